import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import type { Timeouts } from '../settings.ts';
import type { Task } from './task.ts';

/** The most time that a pod gets to stop, whatever its template asks: its seat is needed. */
export const LONGEST_GRACE: Seconds = 120;
/** After this, a pod that was told to stop is deleted by force. */
const STOP_LIMIT: Seconds = LONGEST_GRACE + 10;
/** Long enough for the scheduler to try again after a node has joined or a pod has left. */
const SCHEDULING_LIMIT: Seconds = 20;

/** From a container's end until we hear of it. */
const REPORTING_LAG: Seconds = 2;

/** Keeps a pod that is evicted or refused at once from being made again in a tight loop. */
export const PAUSE: Seconds = 1;

export interface Breach {
  readonly limit: 'stop' | 'scheduling' | 'start' | 'run' | 'restarts' | 'seat';
  readonly cause: string;
}

/** The limit that a task has passed, if any. With these, every attempt ends. */
export function breachOf(task: Task, timeouts: Timeouts, now: Seconds): Breach | undefined {
  const { state, stopping, startedAt, runningSince } = task;
  if (stopping) {
    return now - stopping.since > STOP_LIMIT
      ? { limit: 'stop', cause: 'it did not stop' }
      : undefined;
  }
  const age = now - startedAt;
  if (task.isUnwanted && hasHadItsDue(task, now)) {
    const cause = `task ${task.index} overran its plan, and another promise needed its seat`;
    return { limit: 'seat', cause };
  }
  switch (state.is) {
    case 'unschedulable':
      return age > Math.min(SCHEDULING_LIMIT, timeouts.podStart)
        ? { limit: 'scheduling', cause: state.cause }
        : undefined;
    case 'starting':
    case 'broken': {
      const limit = Math.min(
        timeouts.podStart,
        state.is === 'broken' ? timeouts.podError : Infinity,
      );
      const cause = `it had not started after ${formatDuration(limit)} (${state.cause})`;
      return age > limit ? { limit: 'start', cause } : undefined;
    }
    case 'running': {
      if (task.failures + state.restarts > task.run.object.spec.retries && state.restarts > 0) {
        return {
          limit: 'restarts',
          cause: `its containers were restarted ${state.restarts} times`,
        };
      }
      const limit = Math.max(timeouts.task, timeouts.taskFactor * task.duration);
      if (now - (runningSince ?? now) <= limit) return undefined;
      return { limit: 'run', cause: `it was stopped at the limit of ${formatDuration(limit)}` };
    }
    default:
      return undefined;
  }
}

/** Where the delay is the cluster's own, stopping tasks and starting others only adds to it. */
function hasHadItsDue({ runningSince, startedAt, duration }: Task, now: Seconds): boolean {
  if (runningSince === undefined) return now - startedAt > SCHEDULING_LIMIT;
  return now - runningSince > duration + REPORTING_LAG;
}

/** Doubles from a second to a minute: a promise leaves no time for Kubernetes' six minutes. */
export function retryDelay(failures: number): Seconds {
  return Math.min(60, 2 ** failures);
}
