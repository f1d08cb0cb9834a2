import { include } from '../lists.ts';
import type { Fleet } from './fleet.ts';
import type { JobIndex } from './job-index.ts';
import { type Booking, isAttempt, openTasks, type Reservation } from './records.ts';
import type { ScheduledJob } from './scheduled-job.ts';
import type { ScheduledNode } from './scheduled-node.ts';

/** Every change to a booking passes through here, which keeps its job's and its node's indexes true. */
export class Bookings {
  constructor(
    private readonly jobs: JobIndex,
    private readonly fleet: Fleet,
    private readonly nodeOf: (booking: Booking) => ScheduledNode,
  ) {}

  add(booking: Booking, job: ScheduledJob): void {
    if (isAttempt(booking)) {
      job.attempts.set(booking.index, booking);
      this.jobs.pods += 1;
    } else {
      job.reservations.add(booking);
      count(booking, job, 1);
    }
    this.recheck(booking, job);
  }

  remove(booking: Booking, job: ScheduledJob): void {
    const node = this.nodeOf(booking);
    node.unbook(booking);
    this.fleet.touch(node);
    job.late.delete(booking);
    if (isAttempt(booking)) {
      job.attempts.delete(booking.index);
      this.jobs.pods -= 1;
    } else {
      job.reservations.delete(booking);
      job.independent.delete(booking);
      job.open.delete(booking);
      count(booking, job, -1);
    }
  }

  edit<B extends Booking>(booking: B, job: ScheduledJob, changes: Partial<B>): void {
    if (!isAttempt(booking)) count(booking, job, -1);
    Object.assign(booking, changes);
    if (!isAttempt(booking)) count(booking, job, 1);
    this.recheck(booking, job);
  }

  private recheck(booking: Booking, job: ScheduledJob): void {
    const node = this.nodeOf(booking);
    node.book(booking, job);
    this.fleet.touch(node);
    if (!isAttempt(booking)) {
      include(job.independent, booking, booking.after === undefined && booking.role === undefined);
      job.open.delete(booking);
      include(job.open, booking, openTasks(booking) > 0 && booking.tracked === undefined);
    }
    const counts = isAttempt(booking) || booking.role === undefined;
    const isLate = counts && !job.isInTime(booking.end) && !job.isInTime(job.likelyEnd(booking));
    if (isLate === job.late.has(booking)) return;
    include(job.late, booking, isLate);
    this.jobs.changed.add(job);
  }
}

/** Enters a reservation in its job's counts and in its maps by task, or takes it out. */
function count(reservation: Reservation, job: ScheduledJob, sign: 1 | -1): void {
  const { tasks, after, fallbackFor } = reservation;
  const task = job.tracked.of(reservation);
  if (task) job.tracked.count(task, reservation, sign);
  else job.queueOf(reservation).reserved += sign * (tasks - fallbackFor.length);
  const note = (byTask: Map<number, Reservation>, index: number): unknown =>
    sign > 0 ? byTask.set(index, reservation) : byTask.delete(index);
  if (after !== undefined) note(job.successors, after);
  for (const index of fallbackFor) note(job.fallbacks, index);
}
