import { largest } from '../lists.ts';
import type { Market, Pool, Seconds } from '../model.ts';

/** Over this many task times and start-ups, what stands idle at either end is a small share. */
const THRIFTY_ROUNDS = 60;

/** The share of the time to its promise within which a job's first tasks start, at the latest. */
const FIRST_START_SHARE = 1 / 6;

/** Over how long a queued job's tasks are spread: as long as that saves rent, and the Market allows. */
export function queueSpan(task: Seconds, pools: readonly Pool[], { queueTime }: Market): Seconds {
  const round = task + largest(pools, ({ startupTime }) => startupTime);
  const billingStep = largest(pools, ({ billing }) => billing.increment);
  return Math.max(task, Math.min(queueTime, Math.max(THRIFTY_ROUNDS * round, billingStep)));
}

/** How long the first tasks of a job that nothing is known of may wait for room on a shared node. */
export function firstWait(window: Seconds, { queueTime }: Market): Seconds {
  return Math.min(FIRST_START_SHARE * window, queueTime / 3);
}
