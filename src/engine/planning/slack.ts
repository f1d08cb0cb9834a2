// How much of a job's slack may go to saving rent.
import { uncertaintyOf } from '../learning/belief.ts';
import { largest } from '../lists.ts';
import type { Belief, Market, Pool, Seconds } from '../model.ts';
import type { Span } from '../schedule/records.ts';
import { HOUR } from '../time.ts';

/** From this uncertainty on, any one task may take far longer than all the others. */
const SOME_UNCERTAINTY = 0.05;
/** Where the slowest task may take the whole window, all start within 1 / (2 + this) of it. */
const HASTE = 3;
/** Of hundreds of tasks, one may lie this many deviations above the mean. */
const TO_VERY_SLOW = 3.7;
/** Yet few take longer than this time, or than this multiple of the mean if that is more. */
const LONGEST = { time: 4 * HOUR, overMean: 3 };
/** Over this many task times and start-ups, what stands idle at either end is a small share. */
const THRIFTY_ROUNDS = 60;

/**
 * When a plan for tasks of that length should end, within the window up to the promise. Unless their
 * time is exact, they all start in its first half, and the sooner the longer that one may take.
 */
export function aimFor(belief: Belief, task: Seconds, { start, end }: Span): Seconds {
  const window = Math.max(0, end - start);
  const slowest = Math.min(
    task * Math.exp(TO_VERY_SLOW * uncertaintyOf(belief)),
    Math.max(LONGEST.time, LONGEST.overMean * task),
  );
  const wait = window / (2 + HASTE * (slowest / window) ** 2);
  const reserve = (window - wait) * Math.min(1, uncertaintyOf(belief) / SOME_UNCERTAINTY);
  return end - Math.max(0, reserve - task);
}

/** Over how long waiting tasks are spread: as long as that saves rent, and the Market allows. */
export function queueSpan(task: Seconds, pools: readonly Pool[], { queueTime }: Market): Seconds {
  const round = task + largest(pools, ({ startupTime }) => startupTime);
  const billingStep = largest(pools, ({ billing }) => billing.increment);
  return Math.max(task, Math.min(queueTime, Math.max(THRIFTY_ROUNDS * round, billingStep)));
}
