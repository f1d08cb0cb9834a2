import {
  addIndex,
  countIndexes,
  parseIndexRanges,
  type IndexRanges,
} from '../../api/index-ranges.ts';
import { toMicros } from '../../api/money.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { toEngineJob } from '../../api/to-engine.ts';
import { seatCost, speedOn } from '../../engine/cost.ts';
import { itemRange, taskCount } from '../../engine/cuts.ts';
import { sum } from '../../engine/lists.ts';
import type { Job, Micros, Pool, Seconds, Terms } from '../../engine/model.ts';
import type { ReportRisk } from '../../engine/protocol.ts';
import type { ServedJob } from '../kinds.ts';

/** One go at one task. */
export interface Attempt {
  readonly index: number;
  readonly podName: string;
  readonly startedAt: Seconds;
  /** How often the task had failed before. */
  readonly failures: number;
  /** Unset if its node was gone before we heard of it. */
  readonly pool?: Pool;
}

export type Fault =
  | 'TasksFailed'
  | 'TaskTimedOut'
  | 'PodCannotStart'
  | 'DeadlineExceeded'
  | 'SpendingLimitPassed'
  | 'Deleted';

export type End =
  | { readonly at: Seconds; readonly fault?: undefined }
  | {
      readonly at: Seconds;
      readonly fault: Fault;
      readonly message: string;
      readonly index?: number;
    };

/** How far an accepted job has come. It does no I/O, and is rebuilt from the job's status. */
export class Run {
  readonly job: Job;
  readonly tasks: number;
  readonly active = new Map<number, Attempt>();
  done: IndexRanges;
  /** Failures so far, of each unfinished task that has had any. */
  readonly failures = new Map<number, number>();
  failedAttempts: number;
  cost: Micros;
  readonly existingRent: Map<string, Micros>;
  startedAt?: Seconds;
  risk?: ReportRisk;
  end?: End;
  private lastFinish = 0;

  constructor(
    /** Kept current: `retries` can be edited. */
    public object: ServedJob,
    status: ParallelJobStatus,
    readonly terms: Terms,
  ) {
    const { requests, pools, parallelism: maxParallelism } = status;
    this.job = toEngineJob(object, { requests, pools, maxParallelism });
    this.tasks = taskCount(terms.cuts);
    this.done = parseIndexRanges(status.completedIndexes);
    this.failedAttempts = status.failed ?? 0;
    this.cost = toMicros(status.cost ?? 0);
    const existing = Object.entries(status.existingRent ?? {});
    this.existingRent = new Map(existing.map(([pool, rent]) => [pool, toMicros(rent)]));
    if (status.startTime) this.startedAt = parseTimestamp(status.startTime);
    status.retriedIndexes?.forEach((ranges, level) => {
      for (const [first, last] of parseIndexRanges(ranges)) {
        for (let index = first; index <= last; index++) this.failures.set(index, level + 1);
      }
    });
  }

  get remaining(): number {
    return this.tasks - countIndexes(this.done);
  }

  /** The job's own estimate for one task on one pool. */
  durationOf(index: number, pool: Pool): Seconds {
    const { work } = this.job;
    if (work.kind === 'fixed') return work.taskDuration / speedOn(this.job, pool);
    const [first, next] = itemRange(this.terms.cuts, index);
    return (work.work * (next - first)) / work.items / speedOn(this.job, pool);
  }

  /** The worth of the node time used by `now`, that of running tasks included. */
  costAt(now: Seconds): Micros {
    return this.cost + sum(this.active.values(), (attempt) => this.costOf(attempt, now));
  }

  start(attempt: Attempt): void {
    this.active.set(attempt.index, attempt);
    this.startedAt ??= attempt.startedAt;
  }

  succeed(attempt: Attempt, at: Seconds): void {
    this.abort(attempt, at);
    if (this.end) return;
    this.done = addIndex(this.done, attempt.index);
    this.failures.delete(attempt.index);
    this.lastFinish = Math.max(this.lastFinish, at);
    if (this.remaining === 0) this.close({ at: this.lastFinish });
  }

  /** Uses up a retry. With none left, the job fails: more rent would buy no result. */
  fail(attempt: Attempt, at: Seconds, cause: string, fault: Fault = 'TasksFailed'): void {
    this.abort(attempt, at);
    if (this.end) return;
    const { index, podName } = attempt;
    const failures = attempt.failures + 1;
    this.failures.set(index, failures);
    this.failedAttempts++;
    const { retries, maxFailures = Infinity } = this.object.spec;
    const last = `last in pod ${podName}: ${cause}.`;
    if (failures > retries) {
      const times = failures === 1 ? 'once' : `${failures} times`;
      this.close({ at, fault, message: `Task ${index} failed ${times}, ${last}`, index });
    } else if (this.failedAttempts > maxFailures) {
      this.close({ at, fault, message: `More than ${maxFailures} attempts failed, ${last}` });
    }
  }

  /** Ends an attempt that uses no retry. Its node time counts all the same. */
  abort(attempt: Attempt, at: Seconds): void {
    if (this.active.get(attempt.index) === attempt) this.active.delete(attempt.index);
    if (!this.end) this.charge(attempt, at);
  }

  /** The first end counts, and nothing changes after it. */
  close(end: End): void {
    if (this.end) return;
    for (const attempt of this.active.values()) this.charge(attempt, end.at);
    this.end = end;
  }

  private costOf({ pool, startedAt }: Attempt, until: Seconds): Micros {
    return pool ? seatCost(this.job, pool, Math.max(0, until - startedAt)) : 0;
  }

  private charge(attempt: Attempt, until: Seconds): void {
    const { pool } = attempt;
    const cost = this.costOf(attempt, until);
    this.cost += cost;
    if (pool?.existing && cost > 0) {
      this.existingRent.set(pool.name, (this.existingRent.get(pool.name) ?? 0) + cost);
    }
  }
}
