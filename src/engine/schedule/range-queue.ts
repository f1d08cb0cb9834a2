import TinyQueue from 'tinyqueue';
import { sum } from '../lists.ts';
import type { Cut, Seconds } from '../model.ts';
import type { IndexRange, PodTasks } from '../protocol.ts';
import { indexesOf, TaskQueue } from './task-queue.ts';
import { PodTimes } from './pod-times.ts';

type Indexes = readonly IndexRange[];

/**
 * The tasks of a job that runs several in a pod. Plans count pods, so `waiting` does too. The lowest
 * indexes go first, which puts retries ahead and keeps the gaps among finished tasks few.
 */
export class RangeQueue extends TaskQueue {
  readonly times = new PodTimes();
  waitingTasks = 0;
  /** The tasks of two groups never share a pod. */
  private readonly groups = new TinyQueue<Indexes>([], (a, b) => firstOf(a) - firstOf(b));

  constructor(
    cut: Cut,
    private readonly taskWork: Seconds,
    public tasksPerPod: number,
  ) {
    super(cut, 0, 0, taskWork);
  }

  override get work(): Seconds {
    return this.tasksPerPod * this.taskWork;
  }

  override workOf({ ranges }: PodTasks): Seconds {
    return (ranges ? countOf(ranges) : 1) * this.taskWork;
  }

  override enqueue(from: number, to = from): void {
    this.add([[from, to]]);
  }

  override requeue(pod: PodTasks): void {
    this.add(indexesOf(pod));
  }

  override dequeue(): PodTasks {
    const group = this.groups.pop();
    if (group === undefined) throw new Error('A pod was planned for which no task waits');
    const [ranges, rest] = splitAt(group, this.tasksPerPod);
    if (rest.length > 0) this.groups.push(rest);
    this.waiting -= 1;
    this.waitingTasks -= countOf(ranges);
    return { index: firstOf(ranges), ranges };
  }

  /** Call it only while no pod is reserved. */
  resize(tasksPerPod: number): void {
    this.tasksPerPod = tasksPerPod;
    this.waiting = sum(this.groups.data, (group) => this.podsFor(group));
    this.held = 0;
  }

  protected override takeAll(): IndexRange[] {
    this.waitingTasks = 0;
    return Array.from({ length: this.groups.length }, () => this.groups.pop() ?? []).flat();
  }

  private add(indexes: Indexes): void {
    const group = indexes
      .map(([first, last]) => [first, Math.min(last, this.lastIndex)] as const)
      .filter(([first, last]) => first <= last);
    if (group.length === 0) return;
    this.groups.push(group);
    this.waiting += this.podsFor(group);
    this.waitingTasks += countOf(group);
  }

  private podsFor(group: Indexes): number {
    return Math.ceil(countOf(group) / this.tasksPerPod);
  }
}

export function countOf(indexes: Indexes): number {
  return sum(indexes, ([first, last]) => last - first + 1);
}

export function firstOf([range]: Indexes): number {
  return range?.[0] ?? Infinity;
}

/** The first `count` indexes, and the others. */
export function splitAt(indexes: Indexes, count: number): [IndexRange[], IndexRange[]] {
  const head: IndexRange[] = [];
  const rest: IndexRange[] = [];
  let wanted = count;
  for (const [first, last] of indexes) {
    const taken = Math.min(wanted, last - first + 1);
    if (taken > 0) head.push([first, first + taken - 1]);
    if (first + taken <= last) rest.push([first + taken, last]);
    wanted -= taken;
  }
  return [head, rest];
}
