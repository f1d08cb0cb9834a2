import { sum } from '../lists.ts';
import type { StepRecord } from './records.ts';

/** A run so far, as a multiple of the same steps in an earlier one. */
export interface Growth {
  readonly tasks: number;
  /** Of the steps that have finished. */
  readonly time: number;
}

/** Both are by key. */
export function growthOver(
  earlier: ReadonlyMap<string, StepRecord>,
  soFar: ReadonlyMap<string, StepRecord>,
): Growth {
  const pairs = [...soFar].flatMap(([key, step]) => {
    const before = earlier.get(key);
    return before ? [{ step, before }] : [];
  });
  const finished = pairs.filter(({ step }) => step.succeeded);
  return {
    tasks: ratio(
      sum(pairs, ({ step }) => step.tasks),
      sum(pairs, ({ before }) => before.tasks),
    ),
    time: ratio(
      sum(finished, ({ step }) => step.shortest),
      sum(finished, ({ before }) => before.shortest),
    ),
  };
}

function ratio(now: number, before: number): number {
  return now > 0 && before > 0 ? now / before : 1;
}
