import type { Seconds } from '../engine/model.ts';
import type { IndexRange, StartTask } from '../engine/protocol.ts';
import { countOf, splitAt } from '../engine/schedule/range-queue.ts';

export interface RangeRun {
  readonly ran: { readonly tasks: number; readonly time: Seconds };
  /** The tasks that ran, half-open. No simulated task fails, so a pod's tasks are consecutive. */
  readonly items: readonly [number, number];
  readonly rest: readonly IndexRange[];
}

/** Runs a pod's tasks as the runner would. `overrun` gives a task's real time over its estimate. */
export function runRange(
  { index, duration, stopAfter = Infinity }: StartTask,
  ranges: readonly IndexRange[],
  overrun: (index: number) => number,
): RangeRun {
  const count = countOf(ranges);
  let [tasks, time] = [0, 0];
  while (tasks < count && time <= stopAfter) time += (duration / count) * overrun(index + tasks++);
  return { ran: { tasks, time }, items: [index, index + tasks], rest: splitAt(ranges, tasks)[1] };
}
