import { type Run, savedWork } from './checkpoints.ts';
import type { Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import type { Bookings } from './bookings.ts';
import type { Attempt, Reservation } from './records.ts';
import type { Schedule } from './schedule.ts';
import type { ScheduledJob } from './scheduled-job.ts';
import type { TrackedTask } from './tracked-tasks.ts';

/** The schedule's changes to tracked tasks. No transaction takes them back. */
export class Tracking {
  constructor(
    private readonly schedule: Schedule,
    private readonly bookings: Bookings,
  ) {}

  /** Plans the reservation's first task apart from the others, which follow it if they must. */
  trackFirst(from: Reservation): void {
    const { schedule } = this;
    const job = schedule.jobOf(from);
    const { cut, start, tasks, taskTime } = from;
    const { index } = job.queueOf(from).dequeue();
    const turn = job.spareWidth < 1 && { after: index, hasWaited: true };
    if (tasks === 1) schedule.cancel(from);
    else this.bookings.edit(from, job, { start: start + taskTime, tasks: tasks - 1, ...turn });
    job.tracked.setWaiting(job.tracked.track({ index, cut }), true);
    schedule.reserve(job, schedule.nodeOf(from), {
      cut,
      start,
      tasks: 1,
      taskTime,
      tracked: index,
    });
  }

  /** What the task will have saved by then, with that of its earlier tries. */
  savedBy(attempt: Attempt, time: Seconds, known: Partial<Run> = {}): Seconds {
    const { schedule } = this;
    const job = schedule.jobOf(attempt);
    const { setup = job.settings.margin.perTask + schedule.setupOf(attempt), savedAt } = known;
    // It does no more work once it has been told to stop.
    const until = Math.min(time, savedAt ?? attempt.evictedAt ?? time);
    return savedWork(job.spec, attempt, schedule.nodeOf(attempt).spec, { until, setup, savedAt });
  }

  noteSaved(job: ScheduledJob, task: TrackedTask, saved: Seconds, now: Seconds): void {
    if (saved === task.saved) return;
    Object.assign(task, { saved, savedAt: now });
    this.schedule.jobs.moved.add(job);
  }

  /** The time that the reservation's task needs there now. */
  timeIn(reservation: Reservation): Seconds {
    const { schedule } = this;
    const job = schedule.jobOf(reservation);
    const node = schedule.nodeOf(reservation);
    // A standby is needed only after a loss, by when there may be something to restore.
    const least = reservation.role === 'standby' ? INSTANT : 0;
    const saved = Math.max(job.tracked.of(reservation)?.saved ?? 0, least);
    const setup = schedule.images.waitOn(job.spec, node, reservation.start);
    return setup + job.taskTime({ ...reservation, saved }, node.spec);
  }

  /**
   * Gives a reservation the length that its task now needs, or cancels it where that does not fit.
   * A standby keeps its end, and any other its start, if that is still to come.
   */
  fitToWorkLeft(reservation: Reservation, now: Seconds): void {
    const { schedule } = this;
    const job = schedule.jobOf(reservation);
    const taskTime = this.timeIn(reservation);
    const isStandby = reservation.role === 'standby';
    const start = isStandby ? reservation.end - taskTime : Math.max(now, reservation.start);
    const isSame = Math.abs(taskTime - reservation.taskTime) <= 2 * INSTANT;
    if (isSame && reservation.start >= now) return;
    const span = { start, end: start + taskTime };
    const isPossible = taskTime < Infinity && start >= now;
    if (isPossible && schedule.canPlace(job, schedule.nodeOf(reservation), span, reservation)) {
      this.bookings.edit(reservation, job, { ...span, taskTime });
    } else schedule.cancel(reservation);
  }

  /** A task that has stopped goes on in its standby, or where it was moving to. */
  goOnIn(reservation: Reservation): void {
    const job = this.schedule.jobOf(reservation);
    this.bookings.edit(reservation, job, { role: undefined });
    this.schedule.jobs.moved.add(job);
  }

  forget(job: ScheduledJob, task: TrackedTask): void {
    for (const reservation of [task.place, task.move]) {
      if (reservation) this.schedule.cancel(reservation);
    }
    job.tracked.forget(task);
  }
}
