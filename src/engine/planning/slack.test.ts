import { describe, expect, it } from 'vitest';
import type { Seconds } from '../model.ts';
import type { Belief } from '../plan.ts';
import { fixed, HOUR, job, MINUTE } from '../testing/builders.ts';
import { aimFor } from './slack.ts';

const TASK = 30 * MINUTE;
const WINDOW = 10 * HOUR;
const IN_DOUBT = { scale: 1, doubt: 1.5, spread: 0.2 };
const UNEVEN = { scale: 1, doubt: 0.1, spread: 1 };

/** The share of the window within which the last task starts. */
function lastStart(belief: Belief, tasks: number, record?: Seconds) {
  const spec = job({ work: fixed(tasks, TASK) });
  return (aimFor({ spec, belief }, TASK, { start: 0, end: WINDOW }, record) - TASK) / WINDOW;
}

describe('the aim', () => {
  it('is the promise for exact durations, however many tasks there are', () => {
    expect(lastStart({ scale: 1, doubt: 0, spread: 0 }, 1000)).toBe(1 - TASK / WINDOW);
  });

  it('is the sooner, the more tasks there are that could be slow', () => {
    expect(lastStart(IN_DOUBT, 1)).toBeGreaterThan(0.4);
    expect(lastStart(IN_DOUBT, 1000)).toBeLessThan(0.2);
  });

  it('leaves nearly the whole window to tasks that have been seen to differ widely', () => {
    expect(lastStart(UNEVEN, 100)).toBeLessThan(0.01);
  });

  it('is later where no similar job had a long task, but no record counts for under two hours', () => {
    expect(lastStart(UNEVEN, 100, 2 * HOUR)).toBeGreaterThan(0.4);
    expect(lastStart(UNEVEN, 100, MINUTE)).toBe(lastStart(UNEVEN, 100, 2 * HOUR));
  });
});
