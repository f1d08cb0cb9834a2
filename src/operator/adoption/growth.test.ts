import { describe, expect, it } from 'vitest';
import { DOLLAR, HOUR, market, T0 } from '../../engine/testing/builders.ts';
import { isAffordable, roomIn } from './growth.ts';

/** Of its ten tasks, five have ended, two run and three wait. */
const execution = {
  object: { metadata: { namespace: 'team' } },
  job: { arrival: T0, deadline: T0 + 4 * HOUR },
  tasks: 10,
  remaining: 5,
  active: { size: 2 },
};

it('takes new pods for the first half of its time', () => {
  const times = [T0 + 2 * HOUR - 1, T0 + 2 * HOUR];

  expect(times.map((now) => roomIn(execution, now))).toEqual([9993, 3]);
});

describe('under a spending limit', () => {
  const status = { tasks: 10, estimate: { basis: 'stated' }, forecast: { cost: 10 } };

  function mayHave(tasks, isCounted) {
    const standing = () => ({ spent: 10 * DOLLAR, limit: 15 * DOLLAR });
    const budgets = { isCounted, standing, rentStanding: standing, span: { end: T0 } };
    const settings = { hasLimits: true, market: market(), spendingLimits: {} };
    return isAffordable(execution, status, tasks, { budgets, settings });
  }

  it('grows by as many pods as what is left would pay for', () => {
    expect([15, 16].map((tasks) => mayHave(tasks, true))).toEqual([true, false]);
  });

  it('neither grows nor shrinks until a new leader has read the books', () => {
    expect([10, 11].map((tasks) => mayHave(tasks, false))).toEqual([true, false]);
  });
});
