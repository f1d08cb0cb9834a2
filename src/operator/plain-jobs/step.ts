import { toTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import {
  findCondition,
  isTrue,
  setCondition,
  type Condition,
  type NewCondition,
} from '../../api/conditions.ts';
import { failureOf, type Cause } from './failure.ts';
import type { JobStatus, PlainJob } from './job.ts';
import { hasOutdatedLimits, isAtRest, isOutdated, type Mirror } from './mirror.ts';
import type { PodCounts } from './pods.ts';
import { progressOf, withStoppedPods } from './progress.ts';
import { hasWorkLeft, metSuccessRule } from './remaining.ts';

/** What to do next for a Job. The status is stored first, so that no progress goes with a mirror. */
export interface JobUpdate {
  readonly status: JobStatus;
  readonly mirror?: 'create' | 'update' | 'delete';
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

/** A Job, and what runs on its behalf. */
export interface JobAndMirror {
  readonly job: PlainJob;
  readonly mirror?: Mirror;
  readonly pods: PodCounts;
}

export function nextStep({ job: stored, mirror, pods }: JobAndMirror, now: Seconds): JobUpdate {
  const job = { ...stored, status: { ...withAnswer(stored, mirror, now), ...pods } };
  const isLive = mirror !== undefined && !isAtRest(mirror);
  // As in Kubernetes, the verdict comes at once and the end when the last pod has stopped.
  const isStill = !isLive && pods.active + pods.terminating === 0;
  const failure = failureOf(job, mirror, now);
  if (failure) {
    const status = withTrue(withStoppedPods(job.status, mirror), 'FailureTarget', failure, now);
    if (isStill) return { status: failed(status, failure, now) };
    return { status, mirror: isLive ? 'delete' : undefined };
  }
  if (hasWorkLeft(job)) return carryOn(job, mirror, now);
  if (isLive) return { status: started(job.status, now) };
  const success = successOf(job);
  const status = withTrue(started(job.status, now), 'SuccessCriteriaMet', success, now);
  return { status: isStill ? completed(status, success, now) : status };
}

function carryOn(job: PlainJob, mirror: Mirror | undefined, now: Seconds): JobUpdate {
  const { spec, status: old = {} } = job;
  if (spec?.suspend) return { status: suspended(old, now), mirror: mirror && 'delete' };
  const isPaused = spec?.parallelism === 0;
  // Tools that wait take a `startTime` for success, so there is none while a rejection may come.
  const hasStarted = isPaused || isTrue(mirror?.status?.conditions, 'Accepted');
  const status = resumed(hasStarted ? started(old, now) : old, now);
  if (mirror === undefined) return isPaused ? { status } : { status, mirror: 'create' };
  // A mirror that has ended with work left over was made before the Job grew.
  if (isPaused || isAtRest(mirror)) return { status, mirror: 'delete' };
  return hasOutdatedLimits(mirror, job) ? { status, mirror: 'update' } : { status };
}

function successOf(job: PlainJob): Cause {
  const rule = metSuccessRule(job);
  if (rule === undefined) return COMPLETED;
  return { reason: 'SuccessPolicy', message: `Rule ${rule} of spec.successPolicy is met.` };
}

export function failed(status: JobStatus, cause: Cause, now: Seconds): JobStatus {
  const ended = { ...started(status, now), active: 0, ready: 0, terminating: 0 };
  return withTrue(withTrue(ended, 'FailureTarget', cause, now), 'Failed', cause, now);
}

function completed(status: JobStatus, cause: Cause, now: Seconds): JobStatus {
  return { ...withTrue(status, 'Complete', cause, now), completionTime: wholeSecond(now) };
}

function suspended(status: JobStatus, now: Seconds): JobStatus {
  return { ...withTrue(status, 'Suspended', SUSPENDED, now), startTime: undefined };
}

function started(status: JobStatus, now: Seconds): JobStatus {
  return { ...status, startTime: status.startTime ?? wholeSecond(now) };
}

function resumed(status: JobStatus, now: Seconds): JobStatus {
  if (findCondition(status.conditions, 'Suspended') === undefined) return status;
  return withChange(status, { type: 'Suspended', status: 'False', ...RESUMED }, now);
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
