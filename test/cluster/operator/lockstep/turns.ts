import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import { vi } from 'vitest';

const { setImmediate: afterMicrotasks } = timers;
const FAKED = ['Timeout', 'Interval', 'Immediate'].flatMap((name) => [
  `set${name}`,
  `clear${name}`,
]);

/**
 * A virtual clock, and seeded randomness. All real I/O is done in turns: one at a time, while the
 * clock stands still. So what happens, and in which order, does not depend on the machine.
 */
export class Turns {
  private readonly due = [];

  constructor(start, dice) {
    vi.useFakeTimers({ now: start, toFake: [...FAKED, 'Date', 'performance'] });
    vi.spyOn(timers, 'setTimeout').mockImplementation(sleep);
    vi.spyOn(Math, 'random').mockImplementation(() => dice.between(0, 1));
    vi.spyOn(crypto, 'randomBytes').mockImplementation((length) =>
      Buffer.from(Array.from({ length }, () => dice.whole(0, 255))),
    );
    syncBuiltinESMExports();
  }

  /** Gives `work` a turn after so many seconds. If it throws, so does `runUntil`. */
  after(seconds, work) {
    setTimeout(() => this.due.push(work), Math.round(seconds * 1000));
  }

  async runUntil(isOver) {
    await afterMicrotasks();
    while (!isOver()) {
      if (this.due.length > 0) await this.due.shift()();
      else if (vi.getTimerCount() > 0) vi.advanceTimersToNextTimer();
      else throw new Error('Nothing is left that could happen');
      await afterMicrotasks();
    }
  }

  restoreClock() {
    vi.restoreAllMocks();
    vi.useRealTimers();
    syncBuiltinESMExports();
  }
}

function sleep(milliseconds, _, { signal } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    signal?.addEventListener('abort', reject);
    setTimeout(resolve, milliseconds);
  });
}
