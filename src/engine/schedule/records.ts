import type { Labels, PurchaseTerms, Resources, Seconds } from '../model.ts';
import type { PodTasks } from '../protocol.ts';

export interface Span {
  readonly start: Seconds;
  readonly end: Seconds;
}

/** What is really there, or has been ordered, for a node of the schedule. */
export interface Machine {
  /** The driver's name for it. */
  readonly id: string;
  readonly rentedAt: Seconds;
  readonly boughtAs?: PurchaseTerms;
  readonly isCordoned?: boolean;
  /** Set once the cloud has warned that it takes the machine back. */
  readonly goneBy?: Seconds;
  /** It is not released before this. */
  readonly neededUntil?: Seconds;
  readonly state: 'starting' | 'ready' | 'releasing';
  /** While it is starting or being released: when that should be over. */
  readonly settlesAt: Seconds;
  /** While it is starting: the zone that it was ordered in, if one was named. */
  readonly askedZone?: string;
  /** When it was first due to settle, if it has not. */
  readonly lateSince?: Seconds;
  /** It is so late that plans avoid it. */
  readonly isOverdue?: boolean;
  /** Where it differs from the pool's. */
  readonly allocatable?: Resources;
  readonly labels?: Labels;
}

/** One pod's resources on a node, for a span. */
interface Claim extends Span {
  readonly job: string;
  /** Which of the job's cuts its tasks belong to. */
  readonly cut: number;
  readonly node: string;
  /** Set where its task takes more than its job's others. */
  readonly requests?: Resources;
  /** The index of its one task, if that is planned apart from its cut. */
  readonly tracked?: number;
}

/**
 * Tasks that have yet to start, back to back. A reservation runs one task at a time, wherever that
 * task ends up; so a job with no more reservations than its `maxParallelism` can never pass it.
 */
export interface Reservation extends Claim {
  readonly tasks: number;
  readonly taskTime: Seconds;
  /** The index of the running task that it waits for. */
  readonly after: number | undefined;
  /** The indexes of tasks on spot nodes that would run here if those nodes were taken away. */
  readonly fallbackFor: readonly number[];
  /** It has started a task on its own node. */
  readonly hasStarted: boolean;
  /** It has waited for a task, which may have ended sooner than planned. */
  readonly hasWaited: boolean;
  /**
   * Set on a second place for a tracked task. A `standby` is where it would go on if its spot node
   * were lost, and no machine is rented or kept for that. A `move` is where it is about to go.
   */
  readonly role?: 'standby' | 'move';
}

/** One try at one task, from its start until it is reported ended. `end` is when it should be. */
export interface Attempt extends Claim, PodTasks {
  readonly hasOverrun: boolean;
  /** When it was told to stop. */
  readonly evictedAt?: Seconds;
  /** The work that earlier tries had saved, at speed 1. */
  readonly saved?: Seconds;
}

export type Booking = Reservation | Attempt;

export function isAttempt(booking: Booking): booking is Attempt {
  return 'index' in booking;
}

/** The reservation's tasks that are not kept as a fallback. */
export function openTasks({ tasks, fallbackFor }: Reservation): number {
  return tasks - fallbackFor.length;
}
