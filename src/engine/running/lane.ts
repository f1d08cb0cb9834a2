import type { Berth } from '../fleet/berth.ts';
import type { Booking } from '../fleet/calendar.ts';
import type { Resources, Seconds } from '../model.ts';
import type { Attempt } from './attempt.ts';
import type { Batch } from './batch.ts';
import type { Run } from './run.ts';

export interface LanePlace {
  readonly berth: Berth;
  readonly start: Seconds;
  readonly tasks: number;
  readonly taskTime: Seconds;
}

/**
 * Tasks not yet started, booked back to back on one seat. A lane runs one task at a time, wherever
 * that task ends up; so a job with no more lanes than its `maxParallelism` can never pass it.
 */
export class Lane implements Booking {
  readonly berth: Berth;
  readonly taskTime: Seconds;
  start: Seconds;
  tasks: number;
  /** The running task that it waits for. */
  after: Attempt | undefined;
  /** Tasks on spot nodes whose places it keeps. */
  covers: readonly Attempt[] = [];
  /** Whether it has started a task on its own berth. */
  hasBegun = false;
  /** Whether it has had to wait for a task, which may have ended sooner than it was booked to. */
  hasWaited = false;

  constructor(
    readonly run: Run,
    readonly batch: Batch,
    place: LanePlace,
  ) {
    this.berth = place.berth;
    this.taskTime = place.taskTime;
    this.start = place.start;
    this.tasks = place.tasks;
    batch.planned += place.tasks;
    run.lanes.add(this);
    run.unhitched.add(this);
    place.berth.book(this);
  }

  get end(): Seconds {
    return this.start + this.tasks * this.taskTime;
  }

  get likelyEnd(): Seconds {
    return this.end - this.tasks * this.run.leeway(this.taskTime);
  }

  get isFallBack(): boolean {
    return this.run.course.waitsForSpot && !this.hasBegun;
  }

  get requests(): Resources {
    return this.run.job.requests;
  }

  /** Its places that no spot task has a claim on. */
  get openTasks(): number {
    return this.tasks - this.covers.length;
  }

  follow(attempt: Attempt | undefined): void {
    if (this.after) this.after.next = undefined;
    this.after = attempt;
    if (attempt) {
      attempt.next = this;
      this.hasWaited = true;
      this.run.unhitched.delete(this);
    } else {
      this.run.unhitched.add(this);
    }
    this.berth.changed();
  }

  moveTo(start: Seconds): void {
    this.start = start;
    this.berth.changed();
  }

  /** Gives up the place of one task. */
  shorten(side: 'front' | 'back'): void {
    if (side === 'front') this.start += this.taskTime;
    this.tasks -= 1;
    this.batch.planned -= 1;
    if (this.tasks === 0) this.cancel();
    else this.berth.changed();
  }

  cover(attempt: Attempt): void {
    this.covers = [...this.covers, attempt];
    this.batch.covered += 1;
    attempt.coveredBy = this;
  }

  uncover(attempt: Attempt): void {
    this.covers = this.covers.filter((other) => other !== attempt);
    this.batch.covered -= 1;
    attempt.coveredBy = undefined;
  }

  cancel(): void {
    for (const attempt of this.covers) this.uncover(attempt);
    this.follow(undefined);
    this.batch.planned -= this.tasks;
    this.tasks = 0;
    this.run.lanes.delete(this);
    this.run.unhitched.delete(this);
    this.berth.cancel(this);
  }
}

export function lanesOn(berth: Berth): Lane[] {
  return [...berth.bookings].filter((booking) => booking instanceof Lane);
}
