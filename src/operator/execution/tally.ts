import { completionOf, toIndexes, toTaskNumbers } from '../../api/completion.ts';
import {
  commonIndexes,
  countIndexes,
  formatIndexRanges,
  hasIndex,
  type IndexRange,
  type IndexRanges,
  mergeRanges,
  parseIndexRanges,
} from '../../api/index-ranges.ts';
import { LIMITS } from '../../api/limits.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import type { FailedTask, ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { groupBy } from '../../engine/lists.ts';
import { gapsBetween } from '../../engine/schedule/task-queue.ts';

/** How often something has happened, to each unfinished task that it has happened to. */
type Counts = Map<number, number>;

/** What has become of each of a job's tasks, by task number. It is stored in the job's status. */
export class Tally {
  done: IndexRanges;
  /** Tasks that have failed for good. */
  givenUp: IndexRanges;
  /** Adopted tasks that have ended with no result. */
  dropped: IndexRanges;
  readonly failures: Counts;
  /** Evictions, and failures that a rule ignores. */
  readonly freeRetries: Counts;
  failedAttempts: number;
  /** The memory of tasks that were killed for lack of it, as a multiple of the template's. */
  readonly memoryFactors = new Map<number, number>();
  /** By task number. */
  private readonly described = new Map<number, FailedTask>();

  constructor(
    private readonly job: ParallelJob,
    status: ParallelJobStatus,
  ) {
    this.done = this.read(status.completedIndexes);
    this.givenUp = this.read(status.failedIndexes);
    this.dropped = this.read(status.droppedIndexes);
    this.failures = this.readCounts(status.retriedIndexes);
    this.freeRetries = this.readCounts(status.excusedIndexes);
    this.failedAttempts = status.failed ?? 0;
    for (const { memoryFactor, indexes } of status.enlargedTasks ?? []) {
      for (const task of this.tasksIn(indexes)) this.enlarge(task, memoryFactor);
    }
    for (const failure of status.failedTasks ?? []) {
      const [range] = this.read(String(failure.index));
      if (range) this.described.set(range[0], failure);
    }
  }

  /** The tasks that will not run again, and did not finish. */
  get abandoned(): IndexRanges {
    return mergeRanges([...this.givenUp, ...this.dropped]);
  }

  /** How many tasks will not run again. */
  get settled(): number {
    return countIndexes(this.done) + countIndexes(this.givenUp) + countIndexes(this.dropped);
  }

  isSettled(task: number): boolean {
    return [this.done, this.givenUp, this.dropped].some((tasks) => hasIndex(tasks, task));
  }

  /** The index by which the task's user knows it. */
  indexOf(task: number): number {
    return completionOf(this.job, task).index;
  }

  finish(tasks: IndexRange): void {
    this.done = mergeRanges([...this.done, tasks]);
    this.forget(tasks);
  }

  /** Forgets the tasks that an edit has dropped. As in a Job, they run anew if they are added again. */
  keepBelow(tasks: number): void {
    this.done = commonIndexes(this.done, [[0, tasks - 1]]);
    this.givenUp = commonIndexes(this.givenUp, [[0, tasks - 1]]);
    this.dropped = commonIndexes(this.dropped, [[0, tasks - 1]]);
    this.forget([tasks, Infinity]);
  }

  giveUp(task: number): void {
    this.givenUp = mergeRanges([...this.givenUp, [task, task]]);
    this.failures.delete(task);
    this.freeRetries.delete(task);
    this.memoryFactors.delete(task);
  }

  drop(task: number): void {
    this.dropped = mergeRanges([...this.dropped, [task, task]]);
    this.forget([task, task]);
  }

  /** Drops the tasks without a result, but for those that run and those after all of these. */
  dropSkipped(running: readonly number[]): void {
    const started = mergeRanges([
      ...this.done,
      ...this.abandoned,
      ...running.map((task): IndexRange => [task, task]),
    ]);
    const skipped = gapsBetween(started, started.at(-1)?.[1] ?? 0);
    this.dropped = mergeRanges([...this.dropped, ...skipped]);
  }

  memoryFactorOf(task: number): number {
    return this.memoryFactors.get(task) ?? 1;
  }

  /** A task never shrinks, so hearing twice of one pod's end changes nothing. */
  enlarge(task: number, memoryFactor: number): void {
    if (memoryFactor > this.memoryFactorOf(task) && !this.isSettled(task)) {
      this.memoryFactors.set(task, memoryFactor);
    }
  }

  /** Keeps the task's latest failure. Failures that may yet be mended give way first. */
  describe(task: number, failure: FailedTask): void {
    this.described.delete(task);
    this.described.set(task, failure);
    if (this.described.size <= LIMITS.failedTasks) return;
    const all = [...this.described];
    const [dropped] = all.find(([, { final }]) => !final) ?? all[0] ?? [task];
    this.described.delete(dropped);
  }

  toStatus(): ParallelJobStatus {
    return {
      succeeded: countIndexes(this.done),
      failed: this.failedAttempts,
      completedIndexes: this.write(this.done) || undefined,
      failedIndexes: this.write(this.givenUp) || undefined,
      droppedIndexes: this.write(this.dropped) || undefined,
      retriedIndexes: this.writeCounts(this.failures),
      excusedIndexes: this.writeCounts(this.freeRetries),
      enlargedTasks: this.writeMemoryFactors(),
      failedTasks: this.described.size > 0 ? [...this.described.values()] : undefined,
    };
  }

  private forget(tasks: IndexRange): void {
    const { failures, freeRetries, memoryFactors, described } = this;
    for (const each of [failures, freeRetries, memoryFactors, described]) forget(each, tasks);
  }

  private *tasksIn(list: string): Iterable<number> {
    for (const [first, last] of this.read(list)) {
      for (let task = first; task <= last; task++) yield task;
    }
  }

  private read(list: string | undefined): IndexRanges {
    return toTaskNumbers(this.job, parseIndexRanges(list));
  }

  private write(tasks: IndexRanges): string {
    return formatIndexRanges(toIndexes(this.job, tasks));
  }

  /** The first list names the tasks with a count of 1, the second those with 2, and so on. */
  private readCounts(lists: readonly string[] = []): Counts {
    const counts: Counts = new Map();
    lists.forEach((list, level) => {
      for (const task of this.tasksIn(list)) counts.set(task, level + 1);
    });
    return counts;
  }

  private writeCounts(counts: Counts): string[] | undefined {
    const levels: (IndexRange[] | undefined)[] = [];
    for (const [task, count] of counts) (levels[count - 1] ??= []).push([task, task]);
    if (levels.length === 0) return undefined;
    return Array.from(levels, (tasks = []) => this.write(mergeRanges(tasks)));
  }

  private writeMemoryFactors(): ParallelJobStatus['enlargedTasks'] {
    if (this.memoryFactors.size === 0) return undefined;
    const byFactor = groupBy([...this.memoryFactors], ([, factor]) => factor);
    return [...byFactor].map(([memoryFactor, entries]) => ({
      memoryFactor,
      indexes: this.write(mergeRanges(entries.map(([task]) => [task, task]))),
    }));
  }
}

function forget(byTask: Map<number, unknown>, [first, last]: IndexRange): void {
  const tasks = first === last ? [first] : byTask.keys();
  for (const task of tasks) if (first <= task && task <= last) byTask.delete(task);
}
