import { countIndexes } from '../../api/index-ranges.ts';
import { LIMITS } from '../../api/limits.ts';
import type { ParallelJobSpec } from '../../api/parallel-job.ts';
import type { FailureReason } from './end.ts';
import { type Match, matchOf } from './failure-policy.ts';
import type { Setback } from './outcome.ts';
import { detailsOf } from './failed-tasks.ts';
import type { Tally } from './tally.ts';

/** One go at one task that brought no result. */
export interface FailedTry {
  readonly task: number;
  readonly podName: string;
  readonly setback: Setback;
  /** Its pod had begun to run. */
  readonly hasRun?: boolean;
}

export interface SetbackResult {
  /** `excused` and `retried` both run again, and only the second has used one of its retries. */
  readonly task: 'excused' | 'retried' | 'givenUp';
  /** Set where the whole job fails. */
  readonly job?: { readonly fault: FailureReason; readonly message: string };
}

/** Whether a setback is free, as long as its task has not had too many. */
export function isExcusable(setback: Setback, spec: ParallelJobSpec): boolean {
  const match = ruleFor(setback, spec);
  return match ? match.action === 'Ignore' : setback.is === 'disrupted';
}

/** Applies `podFailurePolicy`, `retries`, `maxFailures` and `maxFailedTasks`, and keeps count. */
export function judge(failed: FailedTry, spec: ParallelJobSpec, tally: Tally): SetbackResult {
  const { task, setback } = failed;
  if (spec.adopted) return giveUpAdopted(failed, spec, tally);
  const match = ruleFor(setback, spec);
  if (!isExcusable(setback, spec)) return count(failed, match, spec, tally);
  const keepsItsWork = failed.hasRun === true && isInterruption(setback, spec);
  if (setback.evidence === undefined || keepsItsWork) return { task: 'excused' };
  // A task that is always evicted before its end would otherwise be paid for until its deadline.
  const used = tally.freeRetries.get(task) ?? 0;
  if (used >= (match ? LIMITS.retries : LIMITS.evictions)) {
    const cause = `${setback.cause}, after ${used} attempts that used no retry`;
    return count({ ...failed, setback: { ...setback, cause } }, match, spec, tally);
  }
  tally.freeRetries.set(task, used + 1);
  return { task: 'excused' };
}

/** Only its tool can retry a pod. One that the tool deleted, or that never ran, has not failed. */
function giveUpAdopted(failed: FailedTry, spec: ParallelJobSpec, tally: Tally): SetbackResult {
  const { task, setback, hasRun } = failed;
  if (setback.is === 'failed' || (hasRun && !setback.wasDeleted)) {
    count(failed, undefined, spec, tally);
    tally.giveUp(task);
  } else {
    tally.drop(task);
  }
  return { task: 'givenUp' };
}

/** A new leader cannot tell a move from any other stop, so no rule judges either by its exit code. */
function ruleFor(setback: Setback, spec: ParallelJobSpec): Match | undefined {
  if (isInterruption(setback, spec)) return undefined;
  return matchOf(spec.podFailurePolicy, setback.evidence);
}

/** Whether a task that resumes was stopped from outside, which is part of its ordinary life. */
function isInterruption(setback: Setback, { checkpoint }: ParallelJobSpec): boolean {
  return checkpoint !== undefined && setback.is === 'disrupted';
}

function count(
  failed: FailedTry,
  match: Match | undefined,
  spec: ParallelJobSpec,
  tally: Tally,
): SetbackResult {
  const { task, podName, setback } = failed;
  const failures = (tally.failures.get(task) ?? 0) + 1;
  tally.failures.set(task, failures);
  tally.failedAttempts++;
  const isLast = failures > spec.retries || match?.action === 'FailIndex' || !!setback.isLastTry;
  if (isLast) tally.giveUp(task);

  const index = tally.indexOf(task);
  const details = detailsOf(setback);
  const job = failureOfJob({ ...failed, index, failures, match }, spec, tally);
  const final = isLast || job !== undefined || undefined;
  tally.describe(task, { index, pod: podName, failures, final, ...details });
  return { task: isLast ? 'givenUp' : 'retried', job };
}

function failureOfJob(
  failed: FailedTry & { index: number; failures: number; match?: Match },
  { maxFailedTasks = 0, maxFailures = Infinity }: ParallelJobSpec,
  tally: Tally,
): SetbackResult['job'] {
  const { index, failures, match, podName, setback } = failed;
  const fault = setback.timedOut ? 'TaskTimedOut' : 'TasksFailed';
  const where = `in pod ${podName}: ${setback.cause}.`;
  if (match?.action === 'FailJob') {
    const rule = `Rule ${match.position} of podFailurePolicy fails the job for that.`;
    return { fault: 'PodFailurePolicy', message: `Task ${index} failed ${where} ${rule}` };
  }
  if (countIndexes(tally.givenUp) > maxFailedTasks) {
    const times = failures === 1 ? 'once' : `${failures} times`;
    const limit = maxFailedTasks > 0 ? 'More tasks failed than maxFailedTasks allows. ' : '';
    return { fault, message: `${limit}Task ${index} failed ${times}, last ${where}` };
  }
  if (tally.failedAttempts > maxFailures) {
    return { fault, message: `More than ${maxFailures} attempts failed, last ${where}` };
  }
  return undefined;
}
