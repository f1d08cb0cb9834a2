import { mayRunOn, speedOn } from '../cost.ts';
import type { Berth } from '../fleet/berth.ts';
import { Timings } from '../learning/timings.ts';
import { largest } from '../lists.ts';
import type { Job, Margin, Micros, Seconds, Terms } from '../model.ts';
import { INSTANT } from '../time.ts';
import type { Attempt } from './attempt.ts';
import type { Batch } from './batch.ts';
import type { Lane } from './lane.ts';

export interface Course {
  margin: Margin;
  /** When its plans try to end. What is left before the promise absorbs surprises. */
  readonly aim: Seconds;
  /** Its lanes are booked late, as the fall-back for spot nodes. */
  readonly waitsForSpot: boolean;
}

/** An accepted job, until its last task ends. */
export class Run {
  readonly lanes = new Set<Lane>();
  /** The lanes that wait for no running task. */
  readonly unhitched = new Set<Lane>();
  readonly attempts = new Map<number, Attempt>();
  readonly timings = new Timings();
  /** Tasks that failed and may not be tried again yet. */
  resting = 0;
  state: 'reserved' | 'confirmed' | 'withdrawn' = 'reserved';
  isAtRisk = false;
  /** Whether any of its tasks has run past its booking. */
  hasOverrun = false;
  /** The rent that its new plans added by being fast rather than thrifty. */
  spentOnHaste: Micros = 0;

  constructor(
    readonly job: Job,
    readonly terms: Terms,
    readonly batches: readonly Batch[],
    readonly course: Course,
  ) {}

  get isActive(): boolean {
    return this.state === 'confirmed';
  }

  /** How many more lanes, or tasks outside any lane, its `maxParallelism` allows. */
  get spareLanes(): number {
    return (this.job.maxParallelism ?? Infinity) - this.unhitched.size - this.attempts.size;
  }

  get isOver(): boolean {
    if (this.attempts.size > 0) return false;
    if (this.state === 'withdrawn') return true;
    return this.lanes.size + this.resting === 0 && !this.hasUnplannedTasks;
  }

  get hasUnplannedTasks(): boolean {
    return this.batches.some((batch) => batch.unplanned > 0);
  }

  /** When it should be done; undefined while some task has no booking. */
  get expectedBy(): Seconds | undefined {
    if (this.hasUnplannedTasks) return undefined;
    const endOf = ({ likelyEnd }: Lane | Attempt): Seconds => likelyEnd;
    return Math.max(largest(this.lanes, endOf), largest(this.attempts.values(), endOf));
  }

  isLate(): boolean {
    for (const bookings of [this.lanes, this.attempts.values()]) {
      for (const booking of bookings) {
        if (!this.isInTime(booking.end) && !this.isInTime(booking.likelyEnd)) return true;
      }
    }
    return this.hasUnplannedTasks;
  }

  isInTime(time: Seconds): boolean {
    return time <= this.terms.promisedBy + INSTANT;
  }

  /** How far a task booked for `taskTime` may slip before that is news: half of its margin. */
  leeway(taskTime: Seconds): Seconds {
    const { perTask, share } = this.course.margin;
    return (taskTime - Math.max(0, taskTime - perTask) / (1 + share)) / 2;
  }

  speedOn(berth: Pick<Berth, 'pool'>): number {
    return speedOn(this.job, berth.pool);
  }

  /** What to book for one of the batch's tasks on that pool; Infinity where it may not run. */
  taskTime(batch: Batch, place: Pick<Berth, 'pool'>): Seconds {
    const { work } = this.job;
    const estimate = batch.work / this.speedOn(place);
    const longest = (work.kind === 'divisible' ? work.maxTaskDuration : undefined) ?? Infinity;
    if (estimate > longest + INSTANT || !mayRunOn(this.job, place.pool)) return Infinity;
    return estimate * (1 + this.course.margin.share) + this.course.margin.perTask;
  }

  batchOf(index: number): Batch | undefined {
    return this.batches.find((batch) => index >= batch.firstIndex && index <= batch.lastIndex);
  }
}
