import { sum } from '../lists.ts';
import { type RunRecord, type StepRecord, stepsByKey } from './records.ts';

/** A run so far, as a multiple of the same steps in an earlier one. */
export interface Growth {
  readonly tasks: number;
  /** Of the steps that have finished. */
  readonly time: number;
}

export function growthOver(
  example: RunRecord,
  run: RunRecord,
  tasksOf: (step: StepRecord) => number,
): Growth {
  const earlier = stepsByKey(example);
  const pairs = [...stepsByKey(run)].flatMap(([key, step]) => {
    const before = earlier.get(key);
    return before ? [{ step, before }] : [];
  });
  const finished = pairs.filter(({ step }) => step.succeeded);
  return {
    tasks: ratio(
      sum(pairs, ({ step }) => tasksOf(step)),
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
