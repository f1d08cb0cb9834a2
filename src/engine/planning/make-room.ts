import { mayRunOn } from '../cost.ts';
import type { Job, Seconds } from '../model.ts';
import { isAttempt } from '../schedule/records.ts';
import type { Moment } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { INSTANT } from '../time.ts';
import { shortestTask } from './pools.ts';
import { type Pace, replan } from './replan.ts';
import { aimFor } from './slack.ts';

/** One change moves no more jobs than this, so that it takes no longer where thousands wait. */
const MOST_MOVED = 64;

/**
 * Moves other jobs' waiting work, each within its own promise, so that `place` finds room for a job
 * by `until`. Either that succeeds and all the moves are made, or nothing changes.
 */
export function makeRoom(job: Job, until: Seconds, place: () => boolean, moment: Moment): boolean {
  const inTheWay = jobsInTheWay(job, until, moment);
  const dueLater = inTheWay.filter(({ terms }) => terms.promisedBy > until);
  const dueSooner = inTheWay.slice(0, inTheWay.length - dueLater.length);
  return (
    (dueLater.length > 0 && moveAround(place, [], dueLater, moment)) ||
    (dueSooner.length > 0 && moveAround(place, dueSooner, dueLater, moment))
  );
}

/** Packs the jobs `before` as early as they go, calls `place`, and plans the jobs `after` again. */
function moveAround(
  place: () => boolean,
  before: readonly ScheduledJob[],
  after: readonly ScheduledJob[],
  moment: Moment,
): boolean {
  const { schedule } = moment;
  const limits = new Map([...before, ...after].map((job) => [job, latestEnd(job, moment)]));
  const fits = (job: ScheduledJob, pace: Pace): boolean => {
    replan(job, moment, pace);
    return (job.expectedBy ?? Infinity) <= (limits.get(job) ?? 0) + INSTANT;
  };
  return schedule.transact(() => {
    for (const job of limits.keys()) schedule.cancelAll(job);
    return (
      before.every((job) => fits(job, 'soonest')) &&
      place() &&
      after.every((job) => fits(job, 'usual'))
    );
  });
}

/** A move leaves a job the slack that a wrong estimate would need. */
function latestEnd(job: ScheduledJob, { schedule, now }: Moment): Seconds {
  const window = { start: now, end: job.terms.promisedBy };
  return Math.max(job.expectedBy ?? 0, aimFor(job, shortestTask(job, schedule), window));
}

/** The jobs that could move, and hold room which this one could use, earliest promise first. */
function jobsInTheWay(job: Job, until: Seconds, { schedule }: Moment): ScheduledJob[] {
  const { pools, limits } = schedule.fleet;
  const found = new Set<ScheduledJob>();
  for (const pool of pools.filter(({ spec }) => limits.hasCaps || mayRunOn(job, spec))) {
    for (const node of pool.nodes) {
      for (const [booking, owner] of node.bookings) {
        if (isAttempt(booking) || booking.start >= until || owner.id === job.id) continue;
        const hasSlack = owner.isInTime(booking.end + booking.taskTime);
        if (hasSlack || owner.isFallback(booking)) found.add(owner);
      }
    }
  }
  return [...found]
    .filter((other) => !other.hasUnplannedTasks && !other.isOnSpot)
    .sort((a, b) => a.terms.promisedBy - b.terms.promisedBy)
    .slice(-MOST_MOVED);
}
