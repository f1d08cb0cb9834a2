import type { Seconds } from '../model.ts';
import type { Reservation } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { replan } from './replan.ts';
import { holdBack } from './widening.ts';

/** The schedule at one instant. */
export interface Moment {
  readonly schedule: Schedule;
  readonly now: Seconds;
}

/** The changed jobs that have tasks with no reservation, earliest promise first. */
export function jobsToRepair({ jobs }: Schedule): ScheduledJob[] {
  if (jobs.unplanned.size === 0) return [];
  return [...jobs.changed]
    .filter((job) => jobs.unplanned.has(job))
    .sort((a, b) => a.terms.promisedBy - b.terms.promisedBy);
}

/** Reserves time for the job's tasks that have none. If that is too late, it may plan them all again. */
export function repair(job: ScheduledJob, moment: Moment, mayPlanAllAgain = true): void {
  if (job.state === 'withdrawn' || job.isBlocked) return;
  moment.schedule.jobInHand = job.id;
  holdBack(job, moment.schedule, moment.now);
  replan(job, moment.schedule, moment.now);
  if (job.hasUnplannedTasks && job.refusals.forgetSome(moment.now)) {
    replan(job, moment.schedule, moment.now);
  }
  if (job.isAtRisk || !mayPlanAllAgain || !job.isLate) return;
  const before = job.expectedBy ?? Infinity;
  tryElsewhere(job, [...job.reservations], () => (job.expectedBy ?? Infinity) <= before, moment);
}

/**
 * Plans some reservations' tasks anew. Unless the result `isBetter`, it puts them back as they
 * were, and returns them.
 */
export function tryElsewhere(
  job: ScheduledJob,
  reservations: readonly Reservation[],
  isBetter: () => boolean,
  { schedule, now }: Moment,
): Reservation[] {
  for (const reservation of reservations) schedule.cancel(reservation);
  const untouched = new Set(job.reservations);
  replan(job, schedule, now);
  if (isBetter()) return [];
  for (const added of [...job.reservations]) if (!untouched.has(added)) schedule.cancel(added);
  return reservations.map((old) => {
    const restored = schedule.reserve(job, schedule.nodeOf(old), old);
    for (const index of old.fallbackFor) schedule.keepAsFallback(restored, { index });
    return restored;
  });
}
