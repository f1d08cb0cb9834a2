// A task of uncertain length may overrun at any moment, so no promise rests on its place right after it.
import type { Job, Seconds } from '../model.ts';
import { type Booking, isAttempt, type Reservation, type Span } from './records.ts';
import type { ScheduledJob } from './scheduled-job.ts';
import type { ScheduledNode } from './scheduled-node.ts';

/** An overrun is noticed within this time. */
const TIME_TO_NOTICE: Seconds = 1;
/** Few tasks run over by more than this many times their expected length. */
const RARE_OVERRUN = 3;

const NO_ENDS: ReadonlyMap<Booking, Seconds> = new Map();

/**
 * When another job may count on the place of an uncertain task. That leaves time to rent a node
 * instead. Where none can be rented, it waits out any likely overrun, but not past the owner's
 * promise, after which the task must make way.
 */
export function safeEnd(task: Span, owner: ScheduledJob, { pool }: ScheduledNode): Seconds {
  const timeToRent = TIME_TO_NOTICE + pool.spec.startupTime;
  if (pool.vacancies > 0) return task.end + timeToRent;
  const overrunEnd = task.end + RARE_OVERRUN * (task.end - task.start);
  return Math.max(task.end + timeToRent, Math.min(overrunEnd, owner.terms.promisedBy));
}

/** The safe ends of the node's bookings that the job cannot be sure of. */
export function safeEndsFor(job: Job, node: ScheduledNode): ReadonlyMap<Booking, Seconds> {
  if (!node.hasUncertainTasks) return NO_ENDS;
  const ends = new Map<Booking, Seconds>();
  for (const [booking, owner] of node.bookings) {
    const isUncertain = !owner.settings.isSteady || (owner.hasOverrun && owner.id !== job.id);
    if (isUncertain) ends.set(booking, safeEnd(lastTaskOf(booking), owner, node));
  }
  return ends;
}

/** The reservations on the node that a promise needs to start on time. */
export function steadyReservations(node: ScheduledNode): Reservation[] {
  return node.reservations.filter((booking) => node.bookings.get(booking)?.settings.isSteady);
}

function lastTaskOf(booking: Booking): Span {
  return isAttempt(booking) ? booking : { start: booking.end - booking.taskTime, end: booking.end };
}
