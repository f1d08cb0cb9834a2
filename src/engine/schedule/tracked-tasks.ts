import { include } from '../lists.ts';
import type { Resources, Seconds } from '../model.ts';
import type { Reservation } from './records.ts';

/** A task that is planned apart from its cut, since it has less work left or needs more room. */
export class TrackedTask {
  requests: Resources | undefined;
  /** The work that it had saved by `savedAt`, at speed 1. */
  saved: Seconds = 0;
  savedAt: Seconds = 0;
  /** The reservation that keeps its promise. While it runs, that is a standby, if anything. */
  place: Reservation | undefined;
  move: Reservation | undefined;
  /** After a failure, it does not start before then. */
  retryAt: Seconds = -Infinity;
  /** No move is tried before then. */
  staysUntil: Seconds = -Infinity;

  constructor(
    readonly index: number,
    readonly cut: number,
  ) {}
}

/** One job's tracked tasks. Only the `Schedule` changes it. */
export class TrackedTasks {
  readonly byIndex = new Map<number, TrackedTask>();
  readonly waiting = new Set<TrackedTask>();
  /** Those that wait, and have no place. */
  readonly unplanned = new Set<TrackedTask>();
  /** How many of the job's reservations are theirs. */
  reservations = 0;

  /** The task of that index, which is tracked from now on. */
  track({ index, cut }: Pick<TrackedTask, 'index' | 'cut'>): TrackedTask {
    const task = this.byIndex.get(index) ?? new TrackedTask(index, cut);
    this.byIndex.set(index, task);
    return task;
  }

  of({ tracked }: Pick<Reservation, 'tracked'>): TrackedTask | undefined {
    return tracked === undefined ? undefined : this.byIndex.get(tracked);
  }

  setWaiting(task: TrackedTask, waits: boolean): void {
    include(this.waiting, task, waits);
    include(this.unplanned, task, waits && task.place === undefined);
  }

  /** Enters one of a task's reservations, or takes it out. */
  count(task: TrackedTask, reservation: Reservation, sign: 1 | -1): void {
    this.reservations += sign;
    task[reservation.role === 'move' ? 'move' : 'place'] = sign > 0 ? reservation : undefined;
    this.setWaiting(task, this.waiting.has(task));
  }

  forget(task: TrackedTask): void {
    this.setWaiting(task, false);
    this.byIndex.delete(task.index);
  }
}
