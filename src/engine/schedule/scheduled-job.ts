import type { Belief, PlanSettings } from '../plan.ts';
import { restoreTimeOf } from './checkpoints.ts';
import { itemTime, mayRunOn, speedOn } from '../cost.ts';
import { NO_TIMINGS, TELLING_RUN } from '../learning/timings.ts';
import { slowestOverMean } from '../learning/belief.ts';
import { largest } from '../lists.ts';
import type { Job, Margin, Pool, Seconds, Terms } from '../model.ts';
import { staysWherePlanned } from '../placement/topology.ts';
import type { MeterReading } from '../protocol.ts';
import { countOf, RangeQueue } from './range-queue.ts';
import { INSTANT } from '../time.ts';
import { JobMeter } from './job-meter.ts';
import { type Attempt, type Booking, isAttempt, type Reservation, type Span } from './records.ts';
import type { NodePool } from './node-pool.ts';
import { Refusals } from './refusals.ts';
import type { TaskQueue } from './task-queue.ts';
import { TrackedTasks } from './tracked-tasks.ts';

const TIME_TO_NOTICE: Seconds = 1;
/** No plan waits for a task to take more than this multiple of its time. */
const LONGEST_OVERRUN = 4;
/** A task that has saved more than was planned for it is taken to have this share of that left. */
const LEFT_AFTER_OVERRUN = 0.1;

/** A task of some cut, or the one that a booking is for. */
type Task = Pick<Attempt, 'cut' | 'ranges' | 'saved' | 'tracked' | 'requests'>;

/** An accepted job, until its last task ends. Only the `Schedule` changes its bookings. */
export class ScheduledJob {
  readonly reservations = new Set<Reservation>();
  /** The reservations that wait for no running task. */
  readonly independent = new Set<Reservation>();
  /** Those with a task that is not kept as a fallback. The one that changed last stands last. */
  readonly open = new Set<Reservation>();
  /** These three are by the index of the running task. */
  readonly attempts = new Map<number, Attempt>();
  readonly successors = new Map<number, Reservation>();
  readonly fallbacks = new Map<number, Reservation>();
  readonly tracked = new TrackedTasks();
  /** The bookings that will probably end after the promise. */
  readonly late = new Set<Booking>();
  readonly refusals = new Refusals();
  timings = NO_TIMINGS;
  /** Its `prior`, as its timings and its running tasks have changed it. */
  belief: Belief;
  readonly meter: JobMeter;
  /** How many of its tasks had finished when its durations were last checked, and when that was. */
  lastLook = { tasks: 0, at: -Infinity };
  /** While it is on trial: how many pods it may run, and when the rest of its plan may start. */
  trial: { readonly width: number; readonly from: Seconds } | undefined;
  /** Failed tasks that may not be tried again yet. */
  readonly backingOff = new Set<Attempt>();
  state: 'reserved' | 'confirmed' | 'withdrawn' = 'reserved';
  /** Its pods cannot start, so nothing is planned or rented for it. */
  isBlocked = false;
  /** One of its pods could not start, and none has run since. */
  hasStartProblem = false;
  /** As last reported. */
  isAtRisk = false;

  constructor(
    public spec: Job,
    public terms: Terms,
    /** One for each cut. */
    readonly queues: readonly TaskQueue[],
    public settings: PlanSettings,
    /** Jobs that were promised earlier have lower ones. */
    readonly serial: number,
    spent: MeterReading | undefined,
  ) {
    this.belief = settings.prior;
    this.meter = new JobMeter(spec, spent);
  }

  get id(): string {
    return this.spec.id;
  }

  /** Its only queue, if its pods run ranges of tasks. */
  get rangeQueue(): RangeQueue | undefined {
    const [queue] = this.queues;
    return queue instanceof RangeQueue ? queue : undefined;
  }

  get gracePeriod(): Seconds {
    return this.spec.gracePeriod ?? 0;
  }

  get isActive(): boolean {
    return this.state === 'confirmed';
  }

  get mayBePlanned(): boolean {
    return this.state !== 'withdrawn' && !this.isBlocked && !this.spec.isSuspended;
  }

  /** It stated no duration, and its tasks have yet to tell one. */
  get isOnTrial(): boolean {
    return this.terms.estimate?.basis === 'none' && this.timings.taken < TELLING_RUN;
  }

  /** Some of its tasks have taken longer than it was accepted for. */
  get provedSlow(): boolean {
    const { prior, scale, margin } = this.settings;
    const allowed =
      prior.scale * (1 + margin.share) + margin.perTask / this.queueOf({ cut: 0 }).work;
    return scale > prior.scale || this.timings.worstRatio > allowed + INSTANT;
  }

  /** Whether its tasks may well run longer than their bookings say. */
  get mayOverrun(): boolean {
    return this.settings.waitsFor === 'room' || this.provedSlow;
  }

  get mostPods(): number {
    return this.trial?.width ?? this.spec.maxParallelism ?? Infinity;
  }

  /** What turns its own durations into the time to reserve. */
  get padding(): Margin {
    const { scale, margin } = this.settings;
    return { perTask: margin.perTask, share: scale * (1 + margin.share) - 1 };
  }

  /** How many more pods at one time it may run than it has planned. */
  get spareWidth(): number {
    return this.mostPods - this.independent.size - this.attempts.size;
  }

  /** Whether it has a task that could start now, were there room. */
  get mayStartEarly(): boolean {
    if (!this.isActive || this.open.size === 0 || staysWherePlanned(this.spec)) return false;
    return this.independent.size > 0 || this.spareWidth > 0;
  }

  /** Whether some of its reservations are what tasks on spot nodes would fall back on. */
  get isOnSpot(): boolean {
    return (
      this.fallbacks.size > 0 ||
      [...this.tracked.byIndex.values()].some(({ place }) => place?.role === 'standby')
    );
  }

  get isOver(): boolean {
    if (this.attempts.size > 0) return false;
    if (this.state === 'withdrawn') return true;
    if (this.spec.isAdopted) return false;
    const waiting = this.reservations.size + this.backingOff.size + this.tracked.waiting.size;
    return waiting === 0 && this.queues.every((queue) => !queue.waiting);
  }

  get hasUnplannedTasks(): boolean {
    if (this.spec.isSuspended) return false;
    return this.tracked.unplanned.size > 0 || this.queues.some((queue) => queue.unplanned > 0);
  }

  get isPromisedLate(): boolean {
    return this.terms.promisedBy > this.spec.deadline;
  }

  get isLate(): boolean {
    return this.late.size > 0 || this.hasUnplannedTasks;
  }

  /** When it should be done; undefined while some task has no reservation. */
  get expectedBy(): Seconds | undefined {
    if (this.hasUnplannedTasks || this.spec.isSuspended) return undefined;
    const needed = this.bookings.filter((booking) => !this.isOnStandby(booking));
    return largest(needed, (booking) => this.likelyEnd(booking));
  }

  get bookings(): Booking[] {
    return [...this.reservations, ...this.attempts.values()];
  }

  queueOf({ cut }: Pick<Booking, 'cut'>): TaskQueue {
    const queue = this.queues[cut];
    if (queue === undefined) throw new RangeError(`Job ${this.id} has no cut ${cut}`);
    return queue;
  }

  /** The job as the rules about pods see that task. */
  specOf({ requests }: Pick<Booking, 'requests'> = {}): Job {
    return requests ? { ...this.spec, requests } : this.spec;
  }

  /** The running task that the reservation waits for. */
  predecessorOf({ after }: Reservation): Attempt | undefined {
    return after === undefined ? undefined : this.attempts.get(after);
  }

  /** Whether the booking is needed only if shared nodes do not do its work first. */
  isFallback(booking: Booking): boolean {
    if (isAttempt(booking)) return false;
    if (booking.tracked === undefined)
      return this.settings.waitsFor !== undefined && !booking.hasStarted;
    return this.spec.checkpoint !== undefined && booking.role !== 'move';
  }

  /** Whether the booking is kept only in case a running task loses its node. */
  isOnStandby(booking: Booking): boolean {
    if (isAttempt(booking) || booking.role !== 'standby') return false;
    return this.attempts.get(booking.tracked ?? -1)?.evictedAt === undefined;
  }

  /** How long its oldest running task has run. */
  oldestAge(now: Seconds): Seconds {
    const [oldest] = this.attempts.values();
    return now - (oldest?.start ?? now);
  }

  isInTime(time: Seconds): boolean {
    return time <= this.terms.promisedBy + INSTANT;
  }

  likelyEnd(booking: Booking): Seconds {
    if (!isAttempt(booking)) return booking.end - booking.tasks * this.leeway(booking.taskTime);
    return booking.end - (booking.hasOverrun ? 0 : this.leeway(booking.end - booking.start));
  }

  /**
   * When another job's promise may count on the place of this task. If its time is uncertain, that
   * leaves time to rent a node instead, or where none can be rented, for it to run long.
   */
  sureEnd({ start, end }: Span, { spec, vacancies }: NodePool): Seconds {
    if (!this.mayOverrun) return end;
    const overrun = vacancies > 0 ? 1 : Math.min(LONGEST_OVERRUN, slowestOverMean(this.belief));
    const slowEnd = Math.min(start + overrun * (end - start), this.terms.promisedBy);
    return Math.max(end + TIME_TO_NOTICE + spec.startupTime, slowEnd);
  }

  /** How far a task planned for `taskTime` may slip before it counts as late: half its margin. */
  leeway(taskTime: Seconds): Seconds {
    const { perTask, share } = this.settings.margin;
    return (taskTime - Math.max(0, taskTime - perTask) / (1 + share)) / 2;
  }

  /** What to reserve for the task on that pool; Infinity where it may not run. */
  taskTime(task: Task, pool: Pool): Seconds {
    const { work } = this.spec;
    const speed = speedOn(this.spec, pool);
    const longest = (work.kind === 'divisible' ? work.maxTaskDuration : undefined) ?? Infinity;
    const mayRun =
      this.ownWork(task) / speed <= longest + INSTANT && mayRunOn(this.specOf(task), pool);
    if (!mayRun) return Infinity;
    const saved = this.savedOf(task);
    return (
      this.workLeft(task, saved) / speed +
      this.settings.margin.perTask +
      restoreTimeOf(this.spec, saved)
    );
  }

  /** The work at speed 1 to plan for, once that much of the task is saved. */
  workLeft(task: Task, saved: Seconds): Seconds {
    const { scale, margin } = this.settings;
    return leftOf(this.ownWork(task) * scale * (1 + margin.share), saved);
  }

  /** What the task is believed to take on that pool, with its pod's start. */
  meanTime(task: Task, pool: Pool): Seconds {
    const saved = this.savedOf(task);
    const work = leftOf(this.belief.scale * this.queueOf(task).work, saved);
    const isMeasured = this.timings.tasks > 0 && !this.rangeQueue;
    const start = (isMeasured ? 0 : this.settings.margin.perTask) + restoreTimeOf(this.spec, saved);
    return work / speedOn(this.spec, pool) + start;
  }

  /** The job's own duration for the attempt's task, with no margin. */
  statedTime(attempt: Pick<Attempt, 'cut' | 'index' | 'ranges'>, pool: Pool): Seconds {
    return this.queueOf(attempt).workOf(attempt) / speedOn(this.spec, pool);
  }

  private ownWork(task: Task): Seconds {
    return task.ranges ? countOf(task.ranges) * itemTime(this.spec) : this.queueOf(task).work;
  }

  private savedOf(task: Task): Seconds {
    return task.saved ?? this.tracked.of(task)?.saved ?? 0;
  }
}

function leftOf(work: Seconds, saved: Seconds): Seconds {
  return saved < work ? work - saved : LEFT_AFTER_OVERRUN * saved;
}
