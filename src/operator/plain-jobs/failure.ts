import { countIndexes, parseIndexRanges } from '../../api/index-ranges.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import { findCondition } from '../../api/conditions.ts';
import type { PlainJob } from './job.ts';
import { remainingIndexes, type Mirror } from './mirror.ts';

export interface Cause {
  readonly reason: string;
  readonly message: string;
}

/** Why the Job must fail, if it must. Where Kubernetes has a reason for it, that one is given. */
export function failureOf(
  job: PlainJob,
  mirror: Mirror | undefined,
  now: Seconds,
): Cause | undefined {
  const target = findCondition(job.status?.conditions, 'FailureTarget');
  if (target) return { reason: target.reason ?? '', message: target.message ?? '' };
  return tooManyFailures(job) ?? failureOfMirror(mirror) ?? outOfTime(job, now);
}

/** When `activeDeadlineSeconds` runs out. */
export function activeUntil({ spec, status }: PlainJob): Seconds {
  const startTime = spec?.suspend ? undefined : status?.startTime;
  if (startTime === undefined) return Infinity;
  return parseTimestamp(startTime) + (spec?.activeDeadlineSeconds ?? Infinity);
}

function tooManyFailures(job: PlainJob): Cause | undefined {
  const { backoffLimit = Infinity, maxFailedIndexes = Infinity } = job.spec ?? {};
  const { failed = 0, failedIndexes } = job.status ?? {};
  const givenUp = countIndexes(parseIndexRanges(failedIndexes));
  if (failed > backoffLimit) {
    const message = `More pods have failed than spec.backoffLimit (${backoffLimit}) allows.`;
    return { reason: 'BackoffLimitExceeded', message };
  }
  if (givenUp > maxFailedIndexes) {
    const message = `More indexes have failed than spec.maxFailedIndexes (${maxFailedIndexes}) allows.`;
    return { reason: 'MaxFailedIndexesExceeded', message };
  }
  return undefined;
}

function failureOfMirror(mirror: Mirror | undefined): Cause | undefined {
  // One that is being deleted was stopped from outside: what it leaves undone runs again.
  if (mirror === undefined || mirror.metadata.deletionTimestamp) return undefined;
  const { phase, conditions } = mirror.status ?? {};
  if (phase !== 'Rejected' && phase !== 'Failed') return undefined;
  const cause = findCondition(conditions, phase === 'Rejected' ? 'Accepted' : 'Failed');
  return { reason: cause?.reason ?? phase, message: cause?.message ?? '' };
}

function outOfTime(job: PlainJob, now: Seconds): Cause | undefined {
  if (now < activeUntil(job) || remainingIndexes(job).length === 0) return undefined;
  const message = 'The Job was active for longer than spec.activeDeadlineSeconds.';
  return { reason: 'DeadlineExceeded', message };
}
