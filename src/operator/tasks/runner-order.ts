import { toIndexes } from '../../api/completion.ts';
import type { IndexRanges } from '../../api/index-ranges.ts';
import type { ParallelJobSpec } from '../../api/parallel-job.ts';
import { gracePeriodOf } from '../../api/to-engine.ts';
import type { Seconds } from '../../engine/model.ts';
import { countOf } from '../../engine/schedule/range-queue.ts';
import type { Execution } from '../execution/execution.ts';
import { MOST_FAILURES } from '../runner/report.ts';
import type { RunnerOrder } from '../runner/runner-pod.ts';
import type { Settings } from '../settings.ts';
import { timeLimitOf } from './limits.ts';
import type { Task } from './task.ts';

/** A status names each task that waits for a retry, so a job's pods share out about this many. */
const FAILURES_AT_ONCE = 2000;

/**
 * A pod's ranges must fit one variable, for which Linux allows 128 KiB. The tasks beyond them are
 * never started, and go to a later pod like any others that a runner leaves.
 */
const MOST_RANGES = 4000;

export function runnerOrderOf(task: Task, ranges: IndexRanges, settings: Settings): RunnerOrder {
  const { execution, duration, stopAfter } = task;
  const { spec } = execution.object;
  const indexes = toIndexes(execution.object, ranges).slice(0, MOST_RANGES);
  const limit = Math.min(
    timeLimitOf(execution, duration / countOf(ranges), settings.timeouts),
    activeDeadlineOf(spec),
  );
  return {
    image: settings.runnerImage,
    indexes,
    items: spec.each && indexes.flatMap(([first, last]) => spec.each?.slice(first, last + 1) ?? []),
    mostFailures: mostFailuresOf(execution),
    podLimit: stopAfter,
    taskLimit: limit === Infinity ? undefined : limit,
    grace: gracePeriodOf(spec),
  };
}

function activeDeadlineOf({ template }: ParallelJobSpec): Seconds {
  const asked = template.spec.activeDeadlineSeconds;
  return typeof asked === 'number' ? asked : Infinity;
}

function mostFailuresOf({ object: { spec }, active, tally }: Execution): number {
  // Where one failure can end the job, no further task should start before it has been judged.
  const isDecisive =
    (spec.retries === 0 && !spec.maxFailedTasks) ||
    spec.podFailurePolicy?.rules.some(({ action }) => action === 'FailJob');
  const share = Math.floor((FAILURES_AT_ONCE - tally.failures.size) / Math.max(1, active.size));
  return isDecisive ? 1 : Math.max(1, Math.min(MOST_FAILURES, share));
}
