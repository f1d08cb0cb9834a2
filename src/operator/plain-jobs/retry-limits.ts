import {
  countIndexes,
  missingIndexes,
  commonIndexes,
  parseIndexRanges,
} from '../../api/index-ranges.ts';
import { LIMITS } from '../../api/limits.ts';
import type { ParallelJobSpec } from '../../api/parallel-job.ts';
import { type JobManifest, tasksOf } from './job.ts';

const DEFAULT_BACKOFF_LIMIT = 6;

export type RetryLimits = Pick<ParallelJobSpec, 'retries' | 'maxFailures' | 'maxFailedTasks'>;

/** What one ParallelJob takes on of a Job, and what the Job had used up before it. */
export interface Share {
  /** Unset means all. */
  readonly indexes?: string;
  readonly earlierFailures: number;
}

/** A Job's limits on failures as a ParallelJob states them. Both kinds let them be edited. */
export function retryLimitsOf(
  job: JobManifest,
  share: Share = { earlierFailures: 0 },
): RetryLimits {
  const { backoffLimit, backoffLimitPerIndex, maxFailedIndexes = tasksOf(job) } = job.spec ?? {};
  const perJob =
    backoffLimit ?? (backoffLimitPerIndex === undefined ? DEFAULT_BACKOFF_LIMIT : undefined);
  const mayFail = Math.max(0, maxFailedIndexes - failedOutside(share, job));
  return {
    retries: Math.min(backoffLimitPerIndex ?? perJob ?? 0, LIMITS.retries),
    maxFailures: perJob && Math.max(0, perJob - share.earlierFailures),
    maxFailedTasks:
      backoffLimitPerIndex === undefined ? undefined : Math.min(mayFail, LIMITS.maxFailedTasks),
  };
}

function failedOutside({ indexes }: Share, job: JobManifest): number {
  if (indexes === undefined) return 0;
  const others = missingIndexes(parseIndexRanges(indexes), tasksOf(job));
  return countIndexes(commonIndexes(others, parseIndexRanges(job.status?.failedIndexes)));
}
