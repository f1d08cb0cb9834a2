import type { Cut } from './model.ts';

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
