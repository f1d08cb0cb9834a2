// One belief about a task's time: how a job's own tasks change it, and what follows from it.
import { sum } from '../lists.ts';
import type { Seconds } from '../model.ts';
import type { Belief, Timings } from '../plan.ts';
import { TELLING_RUN } from './timings.ts';

/** The spread that was believed at first counts for this many tasks. */
const WEIGHT_OF_SPREAD = 3;
const WIDEST_SPREAD = 1.5;
/** A task that has outlasted the mean is taken to run on for at most this share of its age. */
const STILL_TO_RUN = 0.5;
/** Up to this uncertainty, tasks keep the places and times that a plan gives them. */
const STEADY = 0.25;

/** The slowest task seldom lies more than this many deviations above the mean. */
const TO_SLOWEST = 2.6;

/** The slowest of some tasks lies this many spreads above the mean, times the log of their number. */
const SPREADS_PER_LOG_OF_TASKS = 0.62;
/** Other work fills some of the room beside a node's last tasks, and this share of it is lost. */
const TAIL_LOST = 0.6;
/** Half as much is lost where other jobs' pods would fill this many such nodes. */
const NODES_TO_HALVE_TAIL = 4;

/** Standard normal values, with the share of all that each stands for. The top end is the finest. */
const NORMAL = [
  [-1.2, 0.3],
  [0, 0.4],
  [0.85, 0.2],
  [1.55, 0.07],
  [2.1, 0.02],
  [2.5, 0.007],
  [3, 0.003],
] as const;

/** A task that has run for `age` and has not finished. */
export interface Unfinished {
  readonly stated: Seconds;
  readonly age: Seconds;
}

/** The belief after the job's finished and stopped tasks, and after the `running`, oldest first. */
export function revised(prior: Belief, timings: Timings, running: Iterable<Unfinished>): Belief {
  const spread = spreadOf(prior, timings);
  let { tasks, stated, taken } = timings;
  const soFar = tasks > 0 ? taken / stated : prior.scale;
  const countIfSlow = (task: Unfinished): boolean => {
    if (task.age <= soFar * task.stated) return false;
    const surprise = Math.log(task.age / task.stated / soFar);
    tasks += 1;
    stated += task.stated;
    taken += task.age * (1 + Math.min(STILL_TO_RUN, Math.hypot(uncertaintyOf(prior), surprise)));
    return true;
  };
  let usual = tasks > 0 ? stated / tasks : undefined;
  for (const task of running) {
    usual ??= task.stated;
    if (!countIfSlow(task)) break;
  }
  if (usual) countIfSlow({ stated: usual, age: usual * timings.stoppedRatio });
  if (tasks === 0) return prior;

  // The further the tasks are from what was believed, the less that belief is worth.
  const gap = Math.log(taken / stated / prior.scale);
  const error = prior.doubt ** 2 + gap ** 2;
  const noise = spread ** 2 / Math.min(tasks, taken / TELLING_RUN);
  const trust = error > 0 ? error / (error + noise) : 0;
  // An unfinished task tells only the least that it takes.
  const unknown = Math.max(prior.doubt, Math.min(1, Math.abs(gap))) * (1 - timings.tasks / tasks);
  const doubt = Math.hypot(Math.sqrt(trust * noise), unknown);
  return { scale: prior.scale * Math.exp(trust * gap), doubt, spread };
}

/** It goes by the times and not by their logarithms, so tasks that end at once do not widen it. */
function spreadOf(prior: Belief, { tasks, stated, taken, squares }: Timings): number {
  if (tasks < 2) return prior.spread;
  const seen = tasks * Math.max(0, Math.log((squares * stated) / taken ** 2));
  const variance = (WEIGHT_OF_SPREAD * prior.spread ** 2 + seen) / (WEIGHT_OF_SPREAD + tasks - 1);
  return Math.min(WIDEST_SPREAD, Math.sqrt(variance));
}

/** How far the next task's time may be from the believed mean. */
export function uncertaintyOf({ doubt, spread }: Belief): number {
  return Math.hypot(doubt, spread);
}

export function isUncertain(belief: Belief): boolean {
  return uncertaintyOf(belief) > STEADY;
}

/** What the slowest task seldom passes, as a multiple of the mean. */
export function slowestOverMean(belief: Belief): number {
  return Math.exp(TO_SLOWEST * uncertaintyOf(belief));
}

/**
 * How long a node with so many pods stands idle beside its slowest task, as a multiple of the mean.
 * The more pods other jobs run, the sooner more of their kind come to fill that room.
 */
export function tailOverMean(
  { spread }: Pick<Belief, 'spread'>,
  pods: number,
  otherPods: number,
): number {
  const slowest = SPREADS_PER_LOG_OF_TASKS * Math.log(pods) * spread;
  const lost = TAIL_LOST / (1 + otherPods / (NODES_TO_HALVE_TAIL * pods));
  return lost * Math.expm1(slowest);
}

/** The mean of `amount` over the times that a task may take, if it is expected to take `mean`. */
export function meanOver(belief: Belief, mean: Seconds, amount: (time: Seconds) => number): number {
  const median = mean * Math.exp(-(belief.spread ** 2) / 2);
  return sum(NORMAL, ([z, share]) => share * amount(median * Math.exp(z * uncertaintyOf(belief))));
}
