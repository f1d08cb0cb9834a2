import { itemsOf } from '../cuts.ts';
import type { Cut, Job, Seconds } from '../model.ts';

/** The tasks of one cut. They are alike, so a plan counts them and names one only as it starts. */
export class Batch {
  /** How many of its tasks have a place in a lane. */
  planned = 0;
  /** How many run on spot nodes while their place in a lane is kept for them. */
  covered = 0;
  waiting = 0;
  /** Inclusive ranges of the indexes that wait, the next one last. */
  private readonly queue: [number, number][] = [];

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
    return this.waiting + this.covered - this.planned;
  }

  items(index: number): [number, number] {
    return itemsOf(this.cut, this.firstItem, index - this.firstIndex);
  }

  workOf(index: number): Seconds {
    const [from, to] = this.items(index);
    return (to - from) * this.itemWork;
  }

  /** Puts indexes at the head of the queue. */
  enqueue(from: number, to = from): void {
    this.queue.push([from, to]);
    this.waiting += to - from + 1;
  }

  dequeue(): number {
    const head = this.queue.at(-1);
    if (head === undefined) throw new Error('A task was planned that does not wait');
    const index = head[0]++;
    if (head[0] > head[1]) this.queue.pop();
    this.waiting -= 1;
    return index;
  }
}

/** A job's batches, with every index queued that is not in the `taken` ranges. */
export function batchesOf(
  { work }: Job,
  cuts: readonly Cut[],
  taken: readonly (readonly [number, number])[],
): Batch[] {
  const itemWork = work.kind === 'fixed' ? work.taskDuration : work.work / work.items;
  const batches: Batch[] = [];
  let [index, item] = [0, 0];
  for (const cut of cuts) {
    batches.push(new Batch(cut, index, item, itemWork));
    index += cut.tasks;
    item += cut.items;
  }
  for (const [from, to] of gapsBetween(taken, index).reverse()) {
    for (const batch of batches) {
      const [first, last] = [Math.max(from, batch.firstIndex), Math.min(to, batch.lastIndex)];
      if (first <= last) batch.enqueue(first, last);
    }
  }
  return batches;
}

function gapsBetween(
  ranges: readonly (readonly [number, number])[],
  count: number,
): [number, number][] {
  const gaps: [number, number][] = [];
  let next = 0;
  for (const [from, to] of ranges.toSorted((a, b) => a[0] - b[0])) {
    if (from > next) gaps.push([next, from - 1]);
    next = Math.max(next, to + 1);
  }
  if (next < count) gaps.push([next, count - 1]);
  return gaps;
}
