import { expect, it } from 'vitest';
import { HOUR, job, market, pool } from '../../engine/testing/builders.ts';
import { overCostOf } from './limits.ts';

/** An adopted pod that fills a node of 1.00 an hour, and is stated to take 50 hours. */
function isEvictedAfter(hours, { adopted = {}, estimate }) {
  const execution = {
    object: { spec: { adopted } },
    job: job({ requests: { cpu: 4 } }),
    terms: { estimate },
  };
  const task = { execution, node: { pool: pool() }, startedAt: 0, duration: 50 * HOUR };
  return overCostOf(task, market(), hours * HOUR) !== undefined;
}

const stated = { basis: 'stated', scale: 1, cost: 1 };

it.each([
  ['its own max-cost', 7, { adopted: { maxCostPerPod: 7 }, estimate: stated }],
  [
    "the Market's default, if nothing is known of it",
    100,
    { estimate: { basis: 'none', scale: 1 } },
  ],
  ['ten times what it is expected to cost', 500, { estimate: stated }],
])('an adopted pod is evicted at %s', (_, hours, terms) => {
  expect([hours - 1, hours + 1].map((each) => isEvictedAfter(each, terms))).toEqual([false, true]);
});
