import { itemsOf } from '../cuts.ts';
import type { Cut, Seconds } from '../model.ts';
import type { PodTasks } from '../protocol.ts';

/** The tasks of one cut. They are alike, so a plan counts them and names one only as it starts. */
export class TaskQueue {
  /** How many of the waiting tasks have a reservation. */
  reserved = 0;
  /** How many may not have one yet. */
  held = 0;
  waiting = 0;
  /** Inclusive ranges of the indexes that wait, the next one last. */
  private readonly ranges: [number, number][] = [];

  constructor(
    private readonly cut: Cut,
    readonly firstIndex: number,
    private readonly firstItem: number,
    private readonly itemWork: Seconds,
  ) {}

  get lastIndex(): number {
    return this.firstIndex + this.cut.tasks - 1;
  }

  /** Its longest task at speed 1. */
  get work(): Seconds {
    return Math.ceil(this.cut.items / this.cut.tasks) * this.itemWork;
  }

  get unplanned(): number {
    return this.waiting - this.reserved - this.held;
  }

  holds(index: number): boolean {
    return index >= this.firstIndex && index <= this.lastIndex;
  }

  items(index: number): [number, number] {
    return itemsOf(this.cut, this.firstItem, index - this.firstIndex);
  }

  workOf({ index }: PodTasks): Seconds {
    const [from, to] = this.items(index);
    return (to - from) * this.itemWork;
  }

  /** Puts indexes at the head of the queue. */
  enqueue(from: number, to = from): void {
    this.ranges.push([from, to]);
    this.waiting += to - from + 1;
  }

  requeue({ index }: PodTasks): void {
    this.enqueue(index);
  }

  dequeue(): PodTasks {
    const head = this.ranges.at(-1);
    if (head === undefined) throw new Error('A task was planned that does not wait');
    const index = head[0]++;
    if (head[0] > head[1]) this.ranges.pop();
    this.waiting -= 1;
    return { index };
  }
}
