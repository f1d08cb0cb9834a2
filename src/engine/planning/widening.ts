import { mostTasks, podRate } from '../cost.ts';
import type { Job, Seconds } from '../model.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { reliablePools } from './pools.ts';

/** How many tasks of unknown length start before any has told something. */
const FIRST_WIDTH = 8;
/** All may run once the oldest has taken this share of the time to the promise. */
const FULL_WIDTH_AFTER = 1 / 3;

export function firstWidth(job: Job): number {
  return Math.min(FIRST_WIDTH, mostTasks(job), job.maxParallelism ?? Infinity);
}

/** Keeps out of the plan the tasks that may not start until another has finished. */
export function holdBack(job: ScheduledJob, schedule: Schedule, now: Seconds): void {
  const [queue] = job.queues;
  if (queue === undefined || job.settings.isSteady) return;
  const unfinished = queue.waiting + job.attempts.size + job.backingOff;
  const excess = job.hasFinishedATask ? 0 : unfinished - widthAt(job, schedule, now);
  schedule.holdBack(job, Math.max(0, Math.min(queue.waiting - queue.reserved, excess)));
}

/**
 * The longer its tasks run, the more of them must, to end in time. Since they may all hang, no more
 * run than its `maxCost` would pay for until the promise.
 */
function widthAt(job: ScheduledJob, schedule: Schedule, now: Seconds): number {
  const { spec, terms } = job;
  const window = terms.promisedBy - spec.arrival;
  const rates = reliablePools(spec, schedule).map((pool) => podRate(spec, pool.spec));
  const affordable = Math.floor((terms.maxCost ?? Infinity) / (Math.min(...rates) * window || 1));
  const first = firstWidth(spec);
  if (!job.isProbing) return Math.max(first, affordable);
  const progress = Math.min(1, job.oldestAge(now) / (FULL_WIDTH_AFTER * window));
  const all = Math.min(mostTasks(spec), spec.maxParallelism ?? Infinity);
  return Math.max(first, Math.min(affordable, Math.round(first * (all / first) ** progress)));
}
