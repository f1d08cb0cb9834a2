// A job that nothing is known of is on trial until one of its tasks has finished.
import { podRate } from '../cost.ts';
import { largest, sum } from '../lists.ts';
import type { Job, Micros, Pool, Seconds } from '../model.ts';
import { NO_NODES } from '../schedule/fleet-limits.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { dueAtOnce } from './due-at-once.ts';
import { reliablePools, shortestTask } from './pools.ts';

/** Nodes are rented for this many of a job's tasks before any has told something. */
export const FIRST_TASKS = 8;
/** A guess is no reason to turn a job away, so it claims at most this share of the job's time. */
const SHARE_FOR_GUESS = 0.7;
/** The first tasks get their node's start-up twice over, and this share of the time, to report. */
const SHARE_TO_REPORT = 0.05;

export interface Trial {
  /** Since its tasks may all hang, no more run than its `maxCost` would pay for until the promise. */
  readonly width: number;
  /** How many tasks are planned: as many as the job could run alone, by the first guess. */
  readonly tasks: number;
  /** Until then, no node is rented for that plan. */
  readonly from: Seconds;
}

export function trialOf(
  job: Job,
  { tasks, taskTime }: { tasks: number; taskTime: Seconds },
  { promisedBy, maxCost = Infinity }: { promisedBy: Seconds; maxCost?: Micros },
  schedule: Schedule,
): Trial {
  const pools = reliablePools(job, schedule);
  const window = promisedBy - job.arrival;
  const rate = Math.min(...pools.map(({ spec }) => podRate(job, spec)));
  const affordable = Math.max(FIRST_TASKS, Math.floor(maxCost / (rate * window || 1)));
  const width = Math.min(affordable, job.maxParallelism ?? Infinity);

  const startup = largest(pools, ({ spec }) => spec.startupTime);
  const toReport = Math.min(2 * startup + SHARE_TO_REPORT * window, (1 - SHARE_FOR_GUESS) * window);
  const wait = tasks > FIRST_TASKS ? toReport : 0;
  const waves = Math.max(1, Math.floor((SHARE_FOR_GUESS * window) / taskTime));
  const atOnce = Math.min(width, podsInPools(job, schedule));
  const from = Math.min(job.arrival + wait, job.startBy ?? Infinity);
  return { width, tasks: Math.min(tasks, atOnce * waves), from };
}

/** How many of the job's pods the pools could run at one time, if they ran nothing else. */
export function podsInPools(job: Job, schedule: Schedule): number {
  const { fleet, filters } = schedule;
  const pools = reliablePools(job, schedule);
  const podsOn = (spec: Pool, nodes: number): number => nodes * filters.podsOnNewNode(job, spec);
  const byPools = sum(pools, ({ spec, size }) => podsOn(spec, size));
  const byMarket = largest(pools, ({ spec }) =>
    podsOn(spec, fleet.limits.vacancies(spec, NO_NODES)),
  );
  return Math.max(1, Math.min(byPools, byMarket));
}

/**
 * Holds a job that is on trial to its width, and keeps out of the plan what that could not run.
 * Tasks that are due at once are planned alone, since a plan for all might run fewer side by side.
 */
export function holdBack(job: ScheduledJob, schedule: Schedule): void {
  const queue = job.queueOf({ cut: 0 });
  const due = dueAtOnce(job);
  if (due > 0) {
    schedule.holdBack(job, undefined, queue.waiting - Math.max(queue.reserved, due));
    return;
  }
  if (!job.isOnTrial) {
    schedule.holdBack(job, undefined, 0);
    return;
  }
  const tasks = queue.waiting + job.attempts.size + job.backingOff.size;
  const taskTime = shortestTask(job, schedule);
  const trial = trialOf(job.spec, { tasks, taskTime }, job.terms, schedule);
  schedule.holdBack(job, trial, Math.min(queue.waiting - queue.reserved, tasks - trial.tasks));
}
