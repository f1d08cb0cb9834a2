import { countIndexes, formatIndexRanges, type IndexRanges } from './index-ranges.ts';
import { fromMicros, toMicros } from './money.ts';
import type { ParallelJobSpec } from './parallel-job.ts';
import { policyForTheRest } from './success-policy.ts';

export interface Rest {
  /** The indexes that are to run. */
  readonly left: IndexRanges;
  /** Those that have finished. */
  readonly done: IndexRanges;
  /** How many tasks the spec's `value` was for. */
  readonly outOf: number;
}

/** The spec that runs only some of a fixed split's tasks, for their share of the value. */
export function restOf(spec: ParallelJobSpec, { left, done, outOf }: Rest): ParallelJobSpec {
  const tasks = countIndexes(left);
  if (tasks === outOf) return spec;
  const shareOf = (value: number): number => fromMicros((toMicros(value) * tasks) / outOf);
  return {
    ...spec,
    indexes: formatIndexRanges(left),
    value: spec.value && shareOf(spec.value),
    decay: spec.decay?.map(({ after, value }) => ({ after, value: shareOf(value) })),
    successPolicy: policyForTheRest(spec.successPolicy, done),
  };
}
