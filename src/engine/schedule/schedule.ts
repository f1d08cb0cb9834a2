import { withBoundAsAccepted } from '../cuts.ts';
import { include } from '../lists.ts';
import type { Job, Seconds, Terms } from '../model.ts';
import type { PlanSettings } from '../plan.ts';
import type { IndexRange, MeterReading, PodTasks } from '../protocol.ts';
import { INSTANT } from '../time.ts';
import { indexesOf } from './task-queue.ts';
import { Bookings } from './bookings.ts';
import { Filters } from './filters.ts';
import { Fleet } from './fleet.ts';
import { Images } from './images.ts';
import { JobIndex } from './job-index.ts';
import { Journal } from './journal.ts';
import { Meter } from './meter.ts';
import type { NodePool } from './node-pool.ts';
import { queuesOf } from './queues.ts';
import { type Attempt, type Booking, type Reservation, type Span } from './records.ts';
import { ScheduledJob } from './scheduled-job.ts';
import type { ScheduledNode } from './scheduled-node.ts';
import { Tracking } from './tracking.ts';

export type NewReservation = Pick<Reservation, 'cut' | 'start' | 'tasks' | 'taskTime'> &
  Partial<Pick<Reservation, 'after' | 'tracked' | 'requests' | 'role'>>;

type JobChanges = Partial<
  Pick<ScheduledJob, 'spec' | 'terms' | 'state' | 'settings' | 'isBlocked' | 'hasStartProblem'>
>;

/** The schedule at one instant. */
export interface Moment {
  readonly schedule: Schedule;
  readonly now: Seconds;
}

/** What a task that starts means for the reservation that it comes from. */
export interface StartMode {
  /** The reservation's next task waits for this one. */
  readonly isNext: boolean;
  /** Which task's time is given up. With `none`, it is kept as a fallback. */
  readonly frees: 'first' | 'last' | 'none';
}

/** Where and when every accepted task runs. Its records change only through these methods. */
export class Schedule {
  readonly jobs = new JobIndex();
  readonly fleet = new Fleet(() => {
    for (const job of this.jobs.unplanned) this.jobs.changed.add(job);
  });
  readonly filters = new Filters(this.jobs.byId, (booking) => this.nodeOf(booking));
  readonly meter = new Meter(({ id }) => {
    const job = this.jobs.byId.get(id);
    if (job) this.jobs.moved.add(job);
  });
  /** The job that was last looked up or planned. If the engine breaks, that one is blamed. */
  jobInHand: string | undefined;
  private jobsAdded = 0;
  private readonly journal = new Journal();
  private readonly bookings = new Bookings(this.jobs, this.fleet, (booking) =>
    this.nodeOf(booking),
  );
  readonly tracking: Tracking = new Tracking(this, this.bookings);

  constructor(readonly images = new Images()) {}

  nodeOf({ node }: Pick<Booking, 'node'>): ScheduledNode {
    return this.fleet.node(node) ?? missing(`node ${node}`);
  }

  jobOf({ job }: Booking): ScheduledJob {
    this.jobInHand = job;
    return this.jobs.byId.get(job) ?? missing(`job ${job}`);
  }

  /** How long the pod waits for its images before its task begins. */
  setupOf(attempt: Attempt): Seconds {
    return this.images.waitOn(this.jobOf(attempt).spec, this.nodeOf(attempt), attempt.start);
  }

  /** Whether one of the job's pods may be there for the span; with `instead`, once that has left. */
  canPlace(job: ScheduledJob, node: ScheduledNode, span: Span, instead?: Booking): boolean {
    return this.filters.canPlace(job.specOf(instead), node, span, instead);
  }

  /**
   * Makes a change to the plans whole, or not at all: it is taken back unless `change` returns true.
   * It may add jobs and nodes and make, move or cancel reservations.
   */
  transact(change: () => boolean): boolean {
    return this.journal.transact(change);
  }

  addNode(pool: NodePool, zone: string | undefined): ScheduledNode {
    const node = this.fleet.addNode(pool, zone);
    this.journal.note(() => this.fleet.removeNode(node));
    return node;
  }

  /** Adds a job whose tasks all wait, but for those that are `taken`. */
  addJob(
    spec: Job,
    terms: Terms,
    settings: PlanSettings,
    { taken = [], spent }: { taken?: readonly IndexRange[]; spent?: MeterReading } = {},
  ): ScheduledJob {
    const queues = queuesOf(spec, terms.cuts, taken, settings.tasksPerPod);
    const bounded = withBoundAsAccepted(spec, terms);
    const job = new ScheduledJob(bounded, terms, queues, settings, this.jobsAdded++, spent);
    this.jobs.byId.set(job.id, job);
    this.filters.track(job);
    this.jobs.markChanged(job);
    this.journal.note(() => this.removeJob(job));
    return job;
  }

  editJob(job: ScheduledJob, changes: JobChanges): void {
    const { spec, terms, settings } = job;
    this.journal.note(() => this.applyTo(job, { spec, terms, settings }));
    this.applyTo(job, changes);
  }

  /** Gives a job of one cut another number of tasks. It cannot be taken back. */
  setTaskCount(job: ScheduledJob, tasks: number): void {
    this.cancelAll(job);
    const busy = [...job.attempts.values(), ...job.backingOff].flatMap(indexesOf);
    job.queueOf({ cut: 0 }).setTaskCount(tasks, busy);
    for (const task of job.tracked.waiting) if (task.index >= tasks) job.tracked.forget(task);
    this.editJob(job, { terms: { ...job.terms, cuts: [{ tasks, items: tasks }] } });
  }

  private applyTo(job: ScheduledJob, changes: JobChanges): void {
    Object.assign(job, changes);
    if (changes.spec) this.filters.track(job);
    if (changes.settings) this.jobs.moved.add(job);
    for (const booking of job.bookings) this.edit(booking, {});
    this.jobs.markChanged(job);
  }

  /** The job's pods take another time than was planned. Plans that no longer hold them go. */
  rescale(
    job: ScheduledJob,
    changes: Pick<PlanSettings, 'scale' | 'tasksPerPod'>,
    now: Seconds,
  ): void {
    const { scale, tasksPerPod } = job.settings;
    if (changes.scale > scale || changes.tasksPerPod !== tasksPerPod) {
      this.cancelAll(job);
      if (changes.tasksPerPod !== undefined) job.rangeQueue?.resize(changes.tasksPerPod);
    }
    this.editJob(job, { settings: { ...job.settings, ...changes } });
    for (const attempt of job.attempts.values()) {
      const time = this.setupOf(attempt) + job.taskTime(attempt, this.nodeOf(attempt).spec);
      const end = Math.max(now, attempt.start + time);
      if (end < attempt.end && !attempt.hasOverrun) this.edit(attempt, { end });
    }
  }

  /** Sets the bounds of a job's trial, and how many of its waiting tasks may not be planned yet. */
  holdBack(job: ScheduledJob, trial: ScheduledJob['trial'], held: number): void {
    const queue = job.queueOf({ cut: 0 });
    const isSame = queue.held === held && job.trial?.width === trial?.width;
    job.trial = trial;
    queue.held = held;
    if (!isSame) this.jobs.markChanged(job);
  }

  /** Its running tasks keep their places until each has ended. */
  withdraw(job: ScheduledJob): void {
    this.cancelAll(job);
    this.editJob(job, { state: 'withdrawn' });
  }

  removeJob(job: ScheduledJob): void {
    this.jobs.remove(job);
    this.filters.track(job);
  }

  /** Puts a task that has to run again at the head of its queue. */
  requeue(job: ScheduledJob, task: PodTasks & Pick<Attempt, 'cut'>): void {
    const tracked = job.tracked.byIndex.get(task.index);
    if (tracked === undefined) job.queueOf(task).requeue(task);
    else if (job.queueOf(task).holds(task.index)) job.tracked.setWaiting(tracked, true);
    else this.tracking.forget(job, tracked);
    this.jobs.markChanged(job);
  }

  reserve(job: ScheduledJob, node: ScheduledNode, wanted: NewReservation): Reservation {
    const { cut, start, tasks, taskTime, after, tracked, requests, role } = wanted;
    const reservation: Reservation = {
      job: job.id,
      cut,
      node: node.id,
      start,
      end: start + tasks * taskTime,
      tasks,
      taskTime,
      after,
      fallbackFor: [],
      hasStarted: false,
      hasWaited: after !== undefined,
      tracked,
      requests,
      role,
    };
    this.changePlan(
      job,
      () => this.bookings.add(reservation, job),
      () => this.bookings.remove(reservation, job),
    );
    return reservation;
  }

  /** Moves a reservation in time, on its node. */
  move(reservation: Reservation, start: Seconds): void {
    const { start: before, tasks, taskTime } = reservation;
    const moveTo = (start: Seconds) => (): void =>
      this.edit(reservation, { start, end: start + tasks * taskTime });
    this.changePlan(this.jobOf(reservation), moveTo(start), moveTo(before));
  }

  /** Its tasks are planned again before any later job is answered. */
  cancel(reservation: Reservation): void {
    const { successors, reservations } = this.jobOf(reservation);
    const { tracked, role } = reservation;
    // What was to follow a task that has yet to start has lost its turn too.
    const isWaitedFor =
      tracked !== undefined && role === undefined && reservations.has(reservation);
    const next = isWaitedFor ? successors.get(tracked) : undefined;
    this.giveUp(reservation);
    if (next) this.cancel(next);
  }

  /** Cancels the reservation alone. */
  giveUp(reservation: Reservation): void {
    const job = this.jobOf(reservation);
    if (!job.reservations.has(reservation)) return;
    this.changePlan(
      job,
      () => this.bookings.remove(reservation, job),
      () => this.bookings.add(reservation, job),
    );
  }

  cancelAll(job: ScheduledJob): void {
    for (const reservation of [...job.reservations]) this.cancel(reservation);
  }

  /** Starts the next task of the reservation's cut, on its own node or on another. */
  start(from: Reservation, node: ScheduledNode, span: Span, mode: StartMode): Attempt {
    const job = this.jobOf(from);
    const task = job.tracked.of(from);
    if (task) job.tracked.setWaiting(task, false);
    const { index, ranges } = task ? { index: task.index } : job.queueOf(from).dequeue();
    const own = { requests: task?.requests, saved: task?.saved };
    const attempt = this.addAttempt(job, node, { ...span, ...own, cut: from.cut, index, ranges });
    const isAsPlanned = node.id === from.node && from.start <= span.start + INSTANT;
    const { first, other } = this.images.timesIn(from, job, this.nodeOf(from));
    this.images.podStarted(job.spec, node, span.start);
    if (mode.isNext && !task) this.edit(from, { after: index, hasWaited: true });
    if (mode.frees === 'none') this.keepAsFallback(from, attempt);
    else
      this.shorten(from, mode.frees, from.hasStarted || isAsPlanned, isAsPlanned ? first : other);
    if (!isAsPlanned) this.jobs.moved.add(job);
    // A task that resumes is tracked from its start.
    if (job.spec.checkpoint) this.jobs.changed.add(job);
    this.jobs.refile(job);
    return attempt;
  }

  addAttempt(
    job: ScheduledJob,
    node: ScheduledNode,
    pod: Span & PodTasks & Pick<Attempt, 'cut' | 'requests' | 'saved'>,
  ): Attempt {
    const { cut, index, ranges, start, end, requests, saved } = pod;
    const attempt = {
      job: job.id,
      cut,
      node: node.id,
      start,
      end,
      index,
      ranges,
      requests,
      saved,
      hasOverrun: false,
    };
    this.bookings.add(attempt, job);
    this.meter.start(
      attempt,
      { payer: job.meter, node: node.machine?.id ?? node.id, pool: node.spec, requests },
      start,
    );
    return attempt;
  }

  /** Revises when a running task will end. */
  revise(
    attempt: Attempt,
    changes: Partial<Pick<Attempt, 'end' | 'hasOverrun' | 'evictedAt'>>,
  ): void {
    const { end, hasOverrun, evictedAt } = attempt;
    this.journal.note(() => this.edit(attempt, { end, hasOverrun, evictedAt }));
    this.edit(attempt, changes);
    this.jobs.markChanged(this.jobOf(attempt));
  }

  /** Takes an attempt that has ended off its node. Any fallback for it becomes an ordinary task. */
  end(attempt: Attempt, at: Seconds): void {
    const job = this.jobOf(attempt);
    this.meter.stop(attempt, at);
    const { index } = attempt;
    const fallback = job.fallbacks.get(index);
    if (fallback) this.edit(fallback, { fallbackFor: without(fallback.fallbackFor, index) });
    const successor = job.successors.get(index);
    const keepsItsTurn = job.tracked.byIndex.get(index)?.place !== undefined;
    if (successor && !keepsItsTurn) this.edit(successor, { after: undefined });
    this.bookings.remove(attempt, job);
    this.jobs.markChanged(job);
    for (const rival of this.filters.remoteRivals(job.spec)) {
      for (const waiting of rival.independent) this.fleet.touch(this.nodeOf(waiting));
    }
  }

  keepAsFallback(reservation: Reservation, { index }: Pick<Attempt, 'index'>): void {
    this.edit(reservation, { fallbackFor: [...reservation.fallbackFor, index] });
    this.jobs.refile(this.jobOf(reservation));
  }

  /** Gives up the time that was kept in case the attempt's spot node was taken away. */
  dropFallback(attempt: Attempt): void {
    const fallback = this.jobOf(attempt).fallbacks.get(attempt.index);
    if (fallback === undefined) return;
    this.edit(fallback, { fallbackFor: without(fallback.fallbackFor, attempt.index) });
    this.shorten(fallback, 'first');
    this.jobs.moved.add(this.jobOf(attempt));
  }

  private changePlan(job: ScheduledJob, change: () => void, takeBack: () => void): void {
    const { jobs } = this;
    const hadMoved = jobs.moved.has(job);
    change();
    jobs.markChanged(job);
    jobs.moved.add(job);
    this.journal.note(() => {
      takeBack();
      jobs.refile(job);
      include(jobs.moved, job, hadMoved);
    });
  }

  private shorten(
    reservation: Reservation,
    side: 'first' | 'last',
    hasStarted = reservation.hasStarted,
    by = reservation.taskTime,
  ): void {
    if (reservation.tasks === 1) {
      this.bookings.remove(reservation, this.jobOf(reservation));
      return;
    }
    const tasks = reservation.tasks - 1;
    const start = reservation.start + (side === 'first' ? by : 0);
    const taskTime = reservation.taskTime + (reservation.taskTime - by) / tasks;
    this.edit(reservation, { start, end: start + tasks * taskTime, tasks, taskTime, hasStarted });
  }

  private edit<B extends Booking>(booking: B, changes: Partial<B>): void {
    this.bookings.edit(booking, this.jobOf(booking), changes);
  }
}

function without(indexes: readonly number[], index: number): number[] {
  return indexes.filter((other) => other !== index);
}

function missing(what: string): never {
  throw new Error(`The schedule has no ${what}`);
}
