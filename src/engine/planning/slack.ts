// How much of a job's slack may go to saving rent.
import { mostTasks } from '../cost.ts';
import { uncertaintyOf } from '../learning/belief.ts';
import { largest } from '../lists.ts';
import type { Job, Market, Pool, Seconds } from '../model.ts';
import type { Belief } from '../plan.ts';
import type { Span } from '../schedule/records.ts';
import { HOUR } from '../time.ts';

/** From this uncertainty on, any one task may take far longer than all the others. */
const SOME_UNCERTAINTY = 0.05;
/** A task that may take the whole window starts within 1 / (2 + this) of it. */
const HASTE = 3;
/** Any one of many tasks may be the slow one, so haste grows by this power of their number. */
const HASTE_OF_MANY = 0.4;
/** Of hundreds of tasks, one may lie this many deviations above the mean. */
const TO_VERY_SLOW = 3.7;
/** Doubt about the mean is no reason to fear a longer task than this. Only their spread is. */
const LONGEST_IN_DOUBT: Seconds = 4 * HOUR;
/** A namespace's record vouches for no less than this, since its long tasks may all still be running. */
const LEAST_RECORD: Seconds = 2 * HOUR;
/** Over this many task times and start-ups, what stands idle at either end is a small share. */
const THRIFTY_ROUNDS = 60;

/**
 * When a plan for tasks of that length should end, within the window up to the promise. Unless their
 * time is exact, they all start in its first half: the sooner, the more there are and the longer that
 * one may take. `record` is the slowest task of similar jobs, where enough of them have run.
 */
export function aimFor(
  { spec, belief }: { spec: Job; belief: Belief },
  task: Seconds,
  { start, end }: Span,
  record: Seconds = Infinity,
): Seconds {
  const window = Math.max(0, end - start);
  const slowest = Math.min(
    task * Math.exp(TO_VERY_SLOW * uncertaintyOf(belief)),
    Math.max(LONGEST_IN_DOUBT, task * Math.exp(TO_VERY_SLOW * belief.spread)),
    Math.max(LEAST_RECORD, record, task),
  );
  const haste = HASTE * mostTasks(spec) ** HASTE_OF_MANY * (slowest / window) ** 3;
  const wait = window / (2 + haste);
  const reserve = (window - wait) * Math.min(1, uncertaintyOf(belief) / SOME_UNCERTAINTY);
  return end - Math.max(0, reserve - task);
}

/** Over how long waiting tasks are spread: as long as that saves rent, and the Market allows. */
export function queueSpan(task: Seconds, pools: readonly Pool[], { queueTime }: Market): Seconds {
  const round = task + largest(pools, ({ startupTime }) => startupTime);
  const billingStep = largest(pools, ({ billing }) => billing.increment);
  return Math.max(task, Math.min(queueTime, Math.max(THRIFTY_ROUNDS * round, billingStep)));
}
