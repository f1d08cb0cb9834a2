import { mostTasks } from './cost.ts';
import type { Cut, Job, Terms } from './model.ts';

export function taskCount(cuts: readonly Cut[]): number {
  return cuts.reduce((sum, cut) => sum + cut.tasks, 0);
}

/** The half-open items of a cut's `nth` task, where the cut begins at `firstItem`. */
export function itemsOf(cut: Cut, firstItem: number, nth: number): [number, number] {
  const size = Math.floor(cut.items / cut.tasks);
  const larger = cut.items % cut.tasks;
  const start = firstItem + nth * size + Math.min(nth, larger);
  return [start, start + size + (nth < larger ? 1 : 0)];
}

/** The half-open items of the task with this index. */
export function itemRange(cuts: readonly Cut[], index: number): [number, number] {
  let firstItem = 0;
  let nth = index;
  for (const cut of cuts) {
    if (nth < cut.tasks) return itemsOf(cut, firstItem, nth);
    firstItem += cut.items;
    nth -= cut.tasks;
  }
  throw new RangeError(`The job has no task ${index}`);
}

/**
 * `maxTaskDuration` holds for the estimate that the job was cut by, whatever is learned later. It
 * can ask no more of a job that stated no duration and is cut as finely as it may be.
 */
export function withBoundAsAccepted(job: Job, { estimate, cuts }: Terms): Job {
  const { work } = job;
  if (work.kind === 'fixed' || work.maxTaskDuration === undefined) return job;
  const { basis = 'stated', scale = 1 } = estimate ?? {};
  const isFinest = basis !== 'stated' && taskCount(cuts) === mostTasks(job);
  const maxTaskDuration = isFinest ? undefined : work.maxTaskDuration / scale;
  return { ...job, work: { ...work, maxTaskDuration } };
}
