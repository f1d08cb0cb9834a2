import type { Levels } from '../learning/replays.ts';
import { zeros } from '../lists.ts';
import type { Seconds } from '../model.ts';
import type { Span } from './records.ts';

const TICKS_PER_STEP = 10;

/** A level that holds over a span. */
export interface Flow extends Span {
  readonly level: number;
}

/** A sum of flows. Adding one costs the same however long it is; times are rounded to ticks. */
export class Timeline {
  private readonly tick: Seconds;
  private readonly changes = new Map<number, number>();
  /** Changes up to and at this tick have been folded into `level`. */
  private present = -Infinity;
  private level = 0;

  constructor(step: Seconds) {
    this.tick = step / TICKS_PER_STEP;
  }

  add({ start, end, level }: Flow, sign: 1 | -1): void {
    this.change(start, sign * level);
    this.change(end, -sign * level);
  }

  read(now: Seconds, steps: number): Levels {
    this.moveTo(Math.round(now / this.tick));
    const means = zeros(steps);
    let { level, present: tick } = this;
    for (let step = 0; step < steps; step++) {
      let total = 0;
      for (let i = 0; i < TICKS_PER_STEP; i++) {
        total += level;
        level += this.changes.get(++tick) ?? 0;
      }
      means[step] = total / TICKS_PER_STEP;
    }
    return means;
  }

  private change(time: Seconds, amount: number): void {
    const tick = Math.round(time / this.tick);
    if (tick <= this.present) this.level += amount;
    else this.changes.set(tick, (this.changes.get(tick) ?? 0) + amount);
  }

  private moveTo(present: number): void {
    if (present <= this.present) return;
    // After a long quiet there are fewer changes to look through than ticks.
    const isLeap = present - this.present > this.changes.size;
    const ticks = isLeap
      ? [...this.changes.keys()].filter((tick) => tick <= present).sort((a, b) => a - b)
      : Array.from({ length: present - this.present }, (_, i) => this.present + 1 + i);
    for (const tick of ticks) {
      this.level += this.changes.get(tick) ?? 0;
      this.changes.delete(tick);
    }
    this.present = present;
  }
}
