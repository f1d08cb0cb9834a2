import type { Seconds } from '../../engine/model.ts';
import { editsOf, type MirrorPatch } from './edits.ts';
import { type Cause, failureOf } from './failure.ts';
import { isIndexed, type JobStatus, type PlainJob, tasksOf } from './job.ts';
import { statusBeforeBackup } from './job-end.ts';
import { isAccepted, isAtRest, isGone, type Mirror, shareOf } from './mirror.ts';
import type { PodCounts } from './pods.ts';
import { progressOf, withAFailure, withStoppedPods } from './progress.ts';
import { hasWorkLeft, isPaused, metSuccessRule } from './remaining.ts';
import {
  completed,
  failed,
  failing,
  resumed,
  started,
  succeeding,
  suspended,
  withAnswer,
} from './status.ts';

/** What to do next for a Job. The status is stored first, so that no progress goes with a mirror. */
export interface JobUpdate {
  readonly status: JobStatus;
  readonly mirror?: 'create' | 'delete' | MirrorPatch;
}

/** A Job, and what runs on its behalf. */
export interface JobAndMirror {
  readonly job: PlainJob;
  readonly mirror?: Mirror;
  readonly pods: PodCounts;
}

/** Unlike a deletion, this leaves the record of what was done and what it cost. */
const CANCEL: MirrorPatch = { spec: { cancel: true } };

const COMPLETED: Cause = { reason: 'CompletionsReached', message: 'Every task has finished.' };

export function nextStep({ job: stored, mirror, pods }: JobAndMirror, now: Seconds): JobUpdate {
  const restored = mirror === undefined && statusBeforeBackup(stored, now);
  if (restored) return { status: restored };

  const job = { ...stored, status: { ...progressOf(stored, mirror), ...pods } };
  const isLive = mirror !== undefined && !isAtRest(mirror);
  // As in Kubernetes, the verdict comes at once and the end when the last pod has stopped.
  const isStill = !isLive && pods.active + pods.terminating === 0;
  const cancel = isLive && !isGone(mirror) && !mirror.spec.cancel ? CANCEL : undefined;
  const answered = isGone(mirror) ? job.status : withAnswer(job.status, { mirror }, now);

  const failure = failureOf(job, mirror, now);
  if (failure) {
    const counted = withAFailure(withStoppedPods(answered, mirror));
    if (isStill) return { status: failed(counted, failure, now) };
    return { status: failing(counted, failure, now), mirror: cancel };
  }
  if (hasWorkLeft(job) || (isLive && endsByItself(job, mirror))) return carryOn(job, mirror, now);
  if (isStill) return { status: completed(answered, successOf(job), now) };
  return { status: succeeding(answered, successOf(job), now), mirror: cancel };
}

/** Of a mirror whose Job has no work left. It cannot shrink to nothing, nor to a part of a part. */
function endsByItself(job: PlainJob, mirror: Mirror): boolean {
  if (!isIndexed(job)) return true;
  return tasksOf(job) > 0 && shareOf(mirror).indexes === undefined && !mirror.spec.cancel;
}

function carryOn(job: PlainJob, mirror: Mirror | undefined, now: Seconds): JobUpdate {
  const withoutMirror = withAnswer(withTimes(job, undefined, now), {}, now);
  if (!mirror) return { status: withoutMirror, mirror: isPaused(job) ? undefined : 'create' };
  if (isGone(mirror)) return { status: withoutMirror };
  // One that has ended was overtaken by an edit. One that has no promise has nothing to keep.
  if (isAtRest(mirror) || (isPaused(job) && !isAccepted(mirror))) {
    return { status: withoutMirror, mirror: 'delete' };
  }
  const status = withTimes(job, mirror, now);
  const { patch, refusal, needsNewAnswer } = editsOf({ ...job, status }, mirror, now);
  if (needsNewAnswer) return { status: withoutMirror, mirror: 'delete' };
  return { status: withAnswer(status, { mirror, refusal }, now), mirror: patch };
}

function withTimes(job: PlainJob, mirror: Mirror | undefined, now: Seconds): JobStatus {
  const { spec, status = {} } = job;
  if (spec?.suspend) return suspended(status, now);
  // Tools that wait take a `startTime` for success, so there is none while a rejection may come.
  const hasStarted = isPaused(job) || isAccepted(mirror);
  return resumed(hasStarted ? started(status, now) : status, now);
}

function successOf(job: PlainJob): Cause {
  const rule = metSuccessRule(job);
  if (rule === undefined) return COMPLETED;
  return { reason: 'SuccessPolicy', message: `Rule ${rule} of spec.successPolicy is met.` };
}
