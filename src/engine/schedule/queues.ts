import { itemTime } from '../cost.ts';
import type { Cut, Job } from '../model.ts';
import type { IndexRange } from '../protocol.ts';
import { RangeQueue } from '../ranges/range-queue.ts';
import { TaskQueue } from './task-queue.ts';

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

function gapsBetween(ranges: readonly IndexRange[], count: number): [number, number][] {
  const gaps: [number, number][] = [];
  let next = 0;
  for (const [from, to] of ranges.toSorted((a, b) => a[0] - b[0])) {
    if (from > next) gaps.push([next, from - 1]);
    next = Math.max(next, to + 1);
  }
  if (next < count) gaps.push([next, count - 1]);
  return gaps;
}
