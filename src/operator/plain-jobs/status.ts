import {
  type Condition,
  findCondition,
  type NewCondition,
  setCondition,
} from '../../api/conditions.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Cause } from './failure.ts';
import type { JobStatus } from './job.ts';
import type { Mirror } from './mirror.ts';

/** The conditions of its mirror that a Job shows as its own. */
const SHOWN = ['Accepted', 'Late', 'AtRisk', 'RunAtRisk', 'HeldUp', 'NearMaxCost', 'EditRefused'];

const SUSPENDED: Cause = { reason: 'JobSuspended', message: 'The promise is given up.' };
const RESUMED: Cause = { reason: 'JobResumed', message: 'What is left gets a new promise.' };

export function started(status: JobStatus, now: Seconds): JobStatus {
  return { ...status, startTime: status.startTime ?? wholeSecond(now) };
}

export function suspended(status: JobStatus, now: Seconds): JobStatus {
  return { ...withTrue(status, 'Suspended', SUSPENDED, now), startTime: undefined };
}

export function resumed(status: JobStatus, now: Seconds): JobStatus {
  if (findCondition(status.conditions, 'Suspended') === undefined) return status;
  return withChange(status, { type: 'Suspended', status: 'False', ...RESUMED }, now);
}

export function succeeding(status: JobStatus, cause: Cause, now: Seconds): JobStatus {
  return withTrue(started(status, now), 'SuccessCriteriaMet', cause, now);
}

export function completed(status: JobStatus, cause: Cause, now: Seconds): JobStatus {
  const ended = withTrue(succeeding(status, cause, now), 'Complete', cause, now);
  return { ...ended, completionTime: wholeSecond(now) };
}

export function failing(status: JobStatus, cause: Cause, now: Seconds): JobStatus {
  return withTrue(status, 'FailureTarget', cause, now);
}

export function failed(status: JobStatus, cause: Cause, now: Seconds): JobStatus {
  const ended = { ...started(status, now), active: 0, ready: 0, terminating: 0 };
  return withTrue(failing(ended, cause, now), 'Failed', cause, now);
}

/** With what the mirror was promised and how it fares. Without a mirror, with none of that. */
export function withAnswer(
  status: JobStatus,
  { mirror, refusal }: { mirror?: Mirror; refusal?: string },
  now: Seconds,
): JobStatus {
  const shown = new Map<string, NewCondition<string>>();
  for (const { type, status, reason, message } of mirror?.status?.conditions ?? []) {
    if (SHOWN.includes(type)) shown.set(type, { type, status, reason, message });
  }
  if (refusal !== undefined) {
    const type = 'EditRefused';
    shown.set(type, { type, status: 'True', reason: 'UnsupportedJob', message: refusal });
  }
  const conditions = status.conditions?.filter(
    ({ type }) => shown.has(type) || !SHOWN.includes(type),
  );
  return [...shown.values()].reduce<JobStatus>(
    (result, change) => withChange(result, change, now),
    { ...status, conditions },
  );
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
