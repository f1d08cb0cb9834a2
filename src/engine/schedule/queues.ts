import { itemTime } from '../cost.ts';
import type { Cut, Job } from '../model.ts';
import type { IndexRange } from '../protocol.ts';
import { RangeQueue } from './range-queue.ts';
import { gapsBetween, TaskQueue } from './task-queue.ts';

/** A job's queues, with every index queued that is not in the `taken` ranges. */
export function queuesOf(
  job: Job,
  cuts: readonly Cut[],
  taken: readonly IndexRange[],
  tasksPerPod?: number,
): TaskQueue[] {
  const queues: TaskQueue[] = [];
  let [index, item] = [0, 0];
  for (const cut of cuts) {
    queues.push(
      tasksPerPod === undefined
        ? new TaskQueue(cut, index, item, itemTime(job))
        : new RangeQueue(cut, itemTime(job), tasksPerPod),
    );
    index += cut.tasks;
    item += cut.items;
  }
  for (const [from, to] of gapsBetween(taken, index).reverse()) {
    for (const queue of queues) {
      const [first, last] = [Math.max(from, queue.firstIndex), Math.min(to, queue.lastIndex)];
      if (first <= last) queue.enqueue(first, last);
    }
  }
  return queues;
}
