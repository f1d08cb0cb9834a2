import { itemTime, speedOn } from '../cost.ts';
import type { Pool, Seconds } from '../model.ts';
import type { Moment } from '../schedule/schedule.ts';
import type { RangeResult } from '../protocol.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { TELLING_RUN, withFinished } from '../learning/timings.ts';
import type { RangeQueue } from '../schedule/range-queue.ts';
import { type Backlog, LENGTH, sizeFor, startupOf, tasksPerPodOf } from '../range-sizes.ts';

/** The runner's clock counts in these, so its tasks may have taken that much more than it says. */
const TICK: Seconds = 0.01;
/** Each change of size is a new plan, so smaller ones than this are not made. */
const LEAST_CHANGE = 1.25;
/** At least this many pods must fit, one after another, before the promise. */
const PODS_TO_PROMISE = 3;

/** Learns from a pod that has lived for `life`, and is still among the job's attempts. */
export function recordRange(
  job: ScheduledJob,
  pool: Pool,
  { tasks, time }: NonNullable<RangeResult['ran']>,
  life: Seconds,
): void {
  const stated = (tasks * itemTime(job.spec)) / speedOn(job.spec, pool);
  if (tasks > 0) job.timings = withFinished(job.timings, stated, time + TICK);
  job.rangeQueue?.times.record(Math.max(0, life - time), job.attempts.size);
}

/** How many tasks the job's next pods should get, by what its runners have measured. */
export function revisedSize(
  job: ScheduledJob,
  queue: RangeQueue,
  { schedule, now }: Moment,
): number {
  const { times, tasksPerPod, waitingTasks } = queue;
  if (!times.hasNews) return tasksPerPod;
  times.hasNews = false;
  if (tasksPerPodOf(job.spec) !== 'auto' || waitingTasks === 0) return tasksPerPod;
  const [booking] = job.bookings;
  const speed = booking ? speedOn(job.spec, schedule.nodeOf(booking).spec) : 1;
  const backlog = {
    tasks: waitingTasks,
    taskTime: (job.belief.scale * itemTime(job.spec)) / speed,
    startup: startupOf(times.startup, job.settings.margin.perTask),
    width: times.mostAtOnce,
  };
  const size = sizeFor(backlog, lengthFor(job, backlog, job.timings.taken >= TELLING_RUN, now));
  const change = Math.max(size / tasksPerPod, tasksPerPod / size);
  return change >= LEAST_CHANGE ? size : tasksPerPod;
}

/** How long the tasks of the next pods should run. */
function lengthFor(job: ScheduledJob, backlog: Backlog, isSure: boolean, now: Seconds): Seconds {
  const { tasks, taskTime, startup, width } = backlog;
  const { promisedBy } = job.terms;
  const wanted = (isSure ? LENGTH.full : LENGTH.first) * startup;
  if (now >= promisedBy) return wanted;
  // Each round takes half of what is left, so that no long pod runs alone at the end. That adds
  // start-ups, for which the promise must have room.
  const hasRoom = job.isInTime((job.expectedBy ?? now) + startup);
  const half = hasRoom ? (tasks * taskTime) / (2 * width) : Infinity;
  const length = Math.min(wanted, half, (promisedBy - now) / PODS_TO_PROMISE);
  return Math.max(LENGTH.shortest * startup, length);
}
