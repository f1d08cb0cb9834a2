import TinyQueue from 'tinyqueue';
import type { Seconds } from '../engine/model.ts';
import { INSTANT } from '../engine/time.ts';

interface Entry {
  readonly at: Seconds;
  readonly order: number;
  readonly happen: () => void;
}

/** The virtual clock, and what is due on it. */
export class Agenda {
  private readonly entries = new TinyQueue<Entry>([], (a, b) => a.at - b.at || a.order - b.order);
  private added = 0;

  constructor(public now: Seconds) {}

  add(at: Seconds, happen: () => void): void {
    this.entries.push({ at, order: this.added++, happen });
  }

  next(): Seconds {
    return this.entries.peek()?.at ?? Infinity;
  }

  /** Moves the clock to `time`, and lets all that is due in that instant happen. */
  moveTo(time: Seconds): void {
    this.now = Math.max(this.now, time);
    while (this.next() <= time + INSTANT) {
      this.now = Math.max(this.now, this.next());
      this.entries.pop()?.happen();
    }
  }
}
