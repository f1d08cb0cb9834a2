import { hasEnded } from '../../api/parallel-job-status.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import {
  findCondition,
  setCondition,
  type Condition,
  type NewCondition,
} from '../../api/conditions.ts';
import { failureOf, type Cause } from './failure.ts';
import type { JobStatus, PlainJob } from './job.ts';
import { isOutdated, remainingIndexes, type Mirror } from './mirror.ts';
import { progressOf } from './progress.ts';

/** What to do next for a Job. The status is stored first, so that no progress goes with a mirror. */
export interface Step {
  readonly status: JobStatus;
  readonly mirror?: 'create' | 'delete';
}

const COMPLETED: Cause = { reason: 'CompletionsReached', message: 'Every task has finished.' };
const SUSPENDED: Cause = { reason: 'JobSuspended', message: 'The promise is given up.' };
const RESUMED: Cause = { reason: 'JobResumed', message: 'What is left gets a new answer.' };
const EDITED: Cause = {
  reason: 'UnsupportedJob',
  message:
    'spec.parallelism, spec.completions and the paralleljob.dev annotations cannot change ' +
    'under a promise. Suspend and resume the Job to get a new answer.',
};

export function nextStep(stored: PlainJob, mirror: Mirror | undefined, now: Seconds): Step {
  const job = { ...stored, status: withAnswer(stored, mirror, now) };
  const isLive = mirror !== undefined && !isAtRest(mirror);
  const failure = failureOf(job, mirror, now);
  if (failure && isLive) {
    return { status: withTrue(job.status, 'FailureTarget', failure, now), mirror: 'delete' };
  }
  if (failure) return { status: failed(job.status, failure, now) };

  const hasWork = remainingIndexes(job).length > 0;
  if (!hasWork && !isLive) return { status: completed(job.status, now) };
  if (job.spec?.suspend && hasWork) {
    return { status: suspended(job.status, now), mirror: mirror && 'delete' };
  }
  const status = started(job.status, now);
  if (mirror === undefined) return { status, mirror: 'create' };
  // A mirror that has ended with work left over was made before the Job grew.
  return isLive ? { status } : { status, mirror: 'delete' };
}

function isAtRest({ metadata, status }: Mirror): boolean {
  return hasEnded(status) && metadata.deletionTimestamp === undefined;
}

export function failed(status: JobStatus, cause: Cause, now: Seconds): JobStatus {
  return withTrue(withTrue(ended(status, now), 'FailureTarget', cause, now), 'Failed', cause, now);
}

function completed(status: JobStatus, now: Seconds): JobStatus {
  const met = withTrue(ended(status, now), 'SuccessCriteriaMet', COMPLETED, now);
  return { ...withTrue(met, 'Complete', COMPLETED, now), completionTime: wholeSecond(now) };
}

function ended(status: JobStatus, now: Seconds): JobStatus {
  return { ...status, active: 0, startTime: status.startTime ?? wholeSecond(now) };
}

function suspended(status: JobStatus, now: Seconds): JobStatus {
  return { ...withTrue(status, 'Suspended', SUSPENDED, now), startTime: undefined };
}

function started(status: JobStatus, now: Seconds): JobStatus {
  const running = { ...status, startTime: status.startTime ?? wholeSecond(now) };
  if (findCondition(status.conditions, 'Suspended') === undefined) return running;
  return withChange(running, { type: 'Suspended', status: 'False', ...RESUMED }, now);
}

/** The Job's progress, with the conditions that say what its mirror was promised. */
function withAnswer(job: PlainJob, mirror: Mirror | undefined, now: Seconds): JobStatus {
  const shown = ['Accepted', 'AtRisk'];
  const changes = (mirror?.status?.conditions ?? [])
    .filter(({ type }) => shown.includes(type))
    .map(({ type, status, reason, message }) => ({ type, status, reason, message }));
  if (mirror && isOutdated(mirror, job)) {
    changes.push({ type: 'EditRefused', status: 'True', ...EDITED });
  }
  const status = progressOf(job, mirror);
  const isStale = ({ type }: { type: string }): boolean =>
    [...shown, 'EditRefused'].includes(type) && findCondition(changes, type) === undefined;
  const conditions = status.conditions?.filter((condition) => !isStale(condition));
  return changes.reduce<JobStatus>((result, change) => withChange(result, change, now), {
    ...status,
    conditions,
  });
}

function withTrue(status: JobStatus, type: string, cause: Cause, now: Seconds): JobStatus {
  return withChange(status, { type, status: 'True', ...cause }, now);
}

function withChange(status: JobStatus, change: NewCondition<string>, now: Seconds): JobStatus {
  const conditions = status.conditions as Condition[] | undefined;
  return { ...status, conditions: setCondition<string>(conditions, change, now) };
}

function wholeSecond(time: Seconds): string {
  return toTimestamp(Math.floor(time));
}
