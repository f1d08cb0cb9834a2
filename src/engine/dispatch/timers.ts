import TinyQueue from 'tinyqueue';
import type { Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';

/** At most one timer for each thing. */
export class Timers<T> {
  private readonly times = new Map<T, Seconds>();
  /** Also holds timers that were since moved; they are dropped as they come up. */
  private readonly queue = new TinyQueue<{ thing: T; time: Seconds }>(
    [],
    (a, b) => a.time - b.time,
  );

  set(thing: T, time: Seconds): void {
    if (this.times.get(thing) === time) return;
    if (time === Infinity) {
      this.times.delete(thing);
      return;
    }
    this.times.set(thing, time);
    this.queue.push({ thing, time });
  }

  /** Leaves a timer that is already sooner, since each move leaves an entry behind. */
  setAtLatest(thing: T, time: Seconds): void {
    if (time < (this.times.get(thing) ?? Infinity)) this.set(thing, time);
  }

  next(): Seconds {
    for (let first = this.queue.peek(); first; first = this.queue.peek()) {
      if (this.times.get(first.thing) === first.time) return first.time;
      this.queue.pop();
    }
    return Infinity;
  }

  takeDue(now: Seconds): T[] {
    const due: T[] = [];
    while (this.next() <= now + INSTANT) {
      const first = this.queue.pop();
      if (first === undefined) break;
      this.times.delete(first.thing);
      due.push(first.thing);
    }
    return due;
  }
}
