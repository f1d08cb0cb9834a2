import { itemTime, speedOn } from '../cost.ts';
import type { Pool, Seconds } from '../model.ts';
import type { Moment } from '../schedule/schedule.ts';
import type { RangeResult } from '../protocol.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { TELLING_RUN } from './pod-times.ts';
import type { RangeQueue } from './range-queue.ts';
import { type Backlog, LENGTH, sizeFor, startupOf, tasksPerPodOf } from './sizes.ts';

/** A new estimate leaves this much over what was measured. */
const HEADROOM = 1.1;
/** The estimate is lowered once tasks take less than this share of it. */
const MUCH_SHORTER = 0.6;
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
  const times = job.rangeQueue?.times;
  if (times === undefined) return;
  const stated = (tasks * itemTime(job.spec)) / speedOn(job.spec, pool);
  times.record(stated, time, life);
  times.mostAtOnce = Math.max(times.mostAtOnce, job.attempts.size);
  if (time >= TELLING_RUN) job.timings.record(stated, time);
  // Until then the job stays narrow, so that no fleet is rented for one cold start.
  if (times.isTelling || tasksPerPodOf(job.spec) !== 'auto') job.hasFinishedATask = true;
}

/** Corrects the task time of a job that runs ranges by what its runners measured, and resizes them. */
export function reviseRanges(job: ScheduledJob, queue: RangeQueue, moment: Moment): void {
  if (!queue.times.hasNews) return;
  queue.times.hasNews = false;
  const scale = revisedScale(job, queue);
  const tasksPerPod = revisedSize(job, queue, moment);
  if (scale === job.settings.scale && tasksPerPod === queue.tasksPerPod) return;
  moment.schedule.rescale(job, { scale, tasksPerPod }, moment.now);
}

function revisedScale({ settings, terms }: ScheduledJob, { times }: RangeQueue): number {
  const { scale, margin } = settings;
  const isLonger = times.ratio > scale * (1 + margin.share);
  const isShorter = times.ratio < MUCH_SHORTER * scale;
  const isBetterThanGuess = times.isTelling || terms.estimate?.basis === 'none';
  return (isLonger || isShorter) && isBetterThanGuess ? HEADROOM * times.ratio : scale;
}

function revisedSize(job: ScheduledJob, queue: RangeQueue, { schedule, now }: Moment): number {
  const { times, tasksPerPod, waitingTasks } = queue;
  if (tasksPerPodOf(job.spec) !== 'auto' || waitingTasks === 0) return tasksPerPod;
  const [booking] = job.bookings;
  const speed = booking ? speedOn(job.spec, schedule.nodeOf(booking).spec) : 1;
  const backlog = {
    tasks: waitingTasks,
    taskTime: (times.ratio * itemTime(job.spec)) / speed,
    startup: startupOf(times.startup, job.settings.margin.perTask),
    width: times.mostAtOnce,
  };
  const size = sizeFor(backlog, lengthFor(job, backlog, times.isTelling, now));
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
