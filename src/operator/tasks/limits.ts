import { optionalToMicros } from '../../api/money.ts';
import { gracePeriodOf } from '../../api/to-engine.ts';
import { podCost } from '../../engine/cost.ts';
import type { Market, Micros, Seconds } from '../../engine/model.ts';
import { defaultLimitFor } from '../../engine/policies/terms.ts';
import { markedUp } from '../../engine/seller-terms.ts';
import { formatDuration, formatMoney } from '../../engine/wording.ts';
import type { Execution } from '../execution/execution.ts';
import type { Timeouts } from '../settings.ts';
import { lastProgressOf, type Task, tasksIn } from './task.ts';

/** A pod that is still there this long after its grace period is deleted by force. */
const STOP_LIMIT: Seconds = 100;
/** Nobody pays for the pods of a job that has ended, so a template cannot keep a node for ever. */
const LONGEST_UNPAID_GRACE: Seconds = 86_400;
/** Long enough for the scheduler to try again after a node has joined or a pod has left. */
const SCHEDULING_LIMIT: Seconds = 20;

/** Of `podStart`, for the later tries of a job that waits. */
const MOST_DOUBLINGS = 3;

/** A job keeps its nodes for this long while the API server refuses all of its pods. */
export const REFUSAL_LIMIT: Seconds = 20;

/** Far longer than a request and the pause before the next one take. */
const NO_POD_LIMIT: Seconds = 60;

/** From a container's end until we hear of it. */
const REPORTING_LAG: Seconds = 2;

/** Keeps a pod that is evicted or refused at once from being made again in a tight loop. */
export const PAUSE: Seconds = 1;

export interface Breach {
  readonly limit: 'stop' | 'scheduling' | 'start' | 'error' | 'run' | 'restarts' | 'evicted';
  readonly cause: string;
}

/** Whether a time limit that runs out makes the job try again, instead of failing it. */
export function waitsOnTimeout({ object }: Execution): boolean {
  return object.spec.onTimeout === 'Wait';
}

/** The limit that a task has passed, if any. Those on its start count time without progress. */
export function breachOf(task: Task, timeouts: Timeouts, now: Seconds): Breach | undefined {
  const { state, stopping } = task;
  if (stopping) {
    return now > endOfGrace(task, stopping.since) + STOP_LIMIT
      ? { limit: 'stop', cause: 'it did not stop' }
      : undefined;
  }
  // Whether an adopted pod takes too long is for its tool to say.
  if (task.execution.isAdopted && state.is !== 'unschedulable') return undefined;
  if (task.isUnwanted && hasHadItsTime(task, now)) {
    const cause = `task ${task.index} overran its plan, and another promise needed its place`;
    return { limit: 'evicted', cause };
  }
  switch (state.is) {
    case 'unschedulable':
      return now - lastProgressOf(task) > Math.min(schedulingLimitOf(task), timeouts.podStart)
        ? { limit: 'scheduling', cause: state.cause }
        : undefined;
    case 'starting':
    case 'waiting':
    case 'broken':
      return breachAtStart(task, state, timeouts, now);
    case 'running':
      return breachWhileRunning(task, state.restarts, timeouts, now);
    default:
      return undefined;
  }
}

/** For an adopted pod: why it must be evicted, if it has cost all that it may. */
export function overCostOf(task: Task, market: Market, now: Seconds): string | undefined {
  const { execution, node, startedAt, duration, stopping } = task;
  const { object, job, terms } = execution;
  if (!object.spec.adopted || stopping) return undefined;
  const { estimate, seller } = terms;
  const costOf = (time: Seconds): Micros => podCost(job, node.pool, time);
  const expected = estimate?.cost === undefined ? 0 : costOf(estimate.scale * duration);
  const limit =
    optionalToMicros(object.spec.adopted.maxCostPerPod) ??
    markedUp(defaultLimitFor(expected, market, seller), seller);
  if (markedUp(costOf(now - startedAt), seller) <= limit) return undefined;
  return `its node time reached the limit of ${formatMoney(limit, market.currency)}`;
}

/** A node has its pool's `startupTime` for a DRA driver to publish its devices. */
function schedulingLimitOf({ execution, node }: Task): Seconds {
  const hasClaims = execution.object.spec.template.spec.resourceClaims !== undefined;
  return hasClaims ? Math.max(SCHEDULING_LIMIT, node.pool.startupTime) : SCHEDULING_LIMIT;
}

function breachAtStart(
  task: Task,
  state: { readonly is: string; readonly cause: string },
  { podStart, podError }: Timeouts,
  now: Seconds,
): Breach | undefined {
  const after = (limit: Seconds): string =>
    `it had not started after ${formatDuration(limit)} (${state.cause})`;
  // A pull that is only slow would otherwise be cut short on every try.
  const doublings = state.is === 'starting' && task.podUid ? (task.earlierPauses ?? 0) : 0;
  const limit = podStart * 2 ** Math.min(MOST_DOUBLINGS, doublings);
  if (now - lastProgressOf(task) > limit) return { limit: 'start', cause: after(limit) };
  const isLasting = state.is === 'broken' && now - (task.brokenSince ?? now) > podError;
  return isLasting ? { limit: 'error', cause: after(podError) } : undefined;
}

function breachWhileRunning(
  task: Task,
  restarts: number,
  timeouts: Timeouts,
  now: Seconds,
): Breach | undefined {
  const { execution, index, node, failures, runningSince = now } = task;
  if (restarts > 0 && failures + restarts > execution.object.spec.retries) {
    return { limit: 'restarts', cause: `its containers were restarted ${restarts} times` };
  }
  // A runner holds each of its tasks to the limit, so for its pod this is only a backstop.
  const duration = execution.durationOf(index, node.pool);
  const limit = tasksIn(task) * timeLimitOf(execution, duration, timeouts);
  if (now - runningSince <= limit) return undefined;
  return { limit: 'run', cause: `it was stopped at the limit of ${formatDuration(limit)}` };
}

function endOfGrace({ execution, graceEndsAt = 0 }: Task, stoppedAt: Seconds): Seconds {
  const { object, end } = execution;
  const asked = Math.max(stoppedAt + gracePeriodOf(object.spec), graceEndsAt);
  return Math.min(asked, (end?.at ?? Infinity) + LONGEST_UNPAID_GRACE);
}

/** For an attempt without a pod: why it must start again, if not even a request has gone out lately. */
export function stallOf({ index, request, startedAt }: Task, now: Seconds): string | undefined {
  if (now - (request?.sentAt ?? startedAt) <= NO_POD_LIMIT) return undefined;
  return `task ${index} had no pod for ${formatDuration(NO_POD_LIMIT)}`;
}

/** For one task of that stated duration. Where there is none, the deadline and `maxCost` bound it. */
export function timeLimitOf(execution: Execution, duration: Seconds, timeouts: Timeouts): Seconds {
  if (execution.job.hasNoDuration || waitsOnTimeout(execution)) return Infinity;
  return Math.max(timeouts.task, timeouts.taskFactor * duration);
}

/**
 * Whether the pod is held up by something that more nodes would not mend. A slow image pull can look
 * like a missing volume, so a waiting pod gets as long as its task should take, within limits.
 */
export function isStuck(task: Task, timeouts: Timeouts, now: Seconds): boolean {
  const { state, duration, stopping, podUid } = task;
  if (stopping || podUid === undefined || task.execution.isAdopted) return false;
  if (state.is === 'broken') return state.cause.startsWith('CreateContainerConfigError');
  const limit = Math.min(timeouts.podError, Math.max(SCHEDULING_LIMIT, duration));
  return state.is === 'waiting' && now - lastProgressOf(task) > limit;
}

/** Where the delay is the cluster's own, stopping tasks and starting others only adds to it. */
function hasHadItsTime({ runningSince, startedAt, duration, ranges }: Task, now: Seconds): boolean {
  if (runningSince === undefined) return now - startedAt > SCHEDULING_LIMIT;
  // A runner that is stopped keeps what it has finished.
  return now - runningSince > (ranges ? 0 : duration) + REPORTING_LAG;
}

/** Doubles from a second to a minute: a promise leaves no time for Kubernetes' six minutes. */
export function retryDelay(failures: number): Seconds {
  return Math.min(60, 2 ** failures);
}
