import type { Seconds } from '../model.ts';
import type { Timings } from '../plan.ts';

/** A shorter run says more about the clock and about cold caches than about the task. */
export const TELLING_RUN: Seconds = 1;
/** A task of no length would make a plan of no length. */
const SHORTEST_RUN: Seconds = 0.01;

export const NO_TIMINGS: Timings = {
  tasks: 0,
  stated: 0,
  taken: 0,
  squares: 0,
  worstRatio: 0,
  stoppedRatio: 0,
};

export function withFinished(timings: Timings, stated: Seconds, time: Seconds): Timings {
  const taken = Math.max(SHORTEST_RUN, time);
  const ratio = taken / stated;
  const telling = taken < TELLING_RUN ? 0 : ratio;
  return {
    tasks: timings.tasks + 1,
    stated: timings.stated + stated,
    taken: timings.taken + taken,
    squares: timings.squares + stated * telling ** 2,
    worstRatio: Math.max(timings.worstRatio, telling),
    // The task that was stopped may be this one.
    stoppedRatio: ratio < timings.stoppedRatio ? timings.stoppedRatio : 0,
  };
}

export function withStopped(timings: Timings, stated: Seconds, time: Seconds): Timings {
  return { ...timings, stoppedRatio: Math.max(timings.stoppedRatio, time / stated) };
}
