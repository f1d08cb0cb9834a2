import { expect, it } from 'vitest';
import { Engine } from '../engine.ts';
import { sum } from '../lists.ts';
import type { Progress } from '../protocol.ts';
import { DOLLAR, fixed, HOUR, job, market, MINUTE, pool, T0 } from '../testing/builders.ts';

const UNKNOWN = job({
  work: fixed(2000, MINUTE),
  hasNoDuration: true,
  deadline: T0 + 6 * HOUR,
  value: undefined,
  maxCost: 100 * DOLLAR,
});

function anEngine() {
  let nodes = 0;
  const engine = new Engine({ market: market(), nameNode: () => `node-${nodes++}` });
  engine.tell({ type: 'poolSet', pool: pool() }, T0);
  return engine;
}

/** How many pods at a time are planned after a restart. */
function widthAfterRestart(progress: Omit<Progress, 'running'>) {
  const { terms } = anEngine().decide(UNKNOWN, T0);
  const engine = anEngine();
  const found = { id: 'node', pool: 'small', rentedAt: T0, state: 'ready' } as const;
  engine.tell({ type: 'nodeFound', found }, T0);
  engine.resume(UNKNOWN, terms, { ...progress, running: [] }, T0 + HOUR);
  engine.advance(T0 + HOUR);
  const { reservations } = engine.planOf(UNKNOWN.id)!;
  return sum(reservations, (each) => each.perNode * each.nodes.length);
}

it("a task that was given up does not end a job's cautious start, as one that finished does", () => {
  const hourLong = { index: 0, node: 'node', startedAt: T0, endedAt: T0 + HOUR };
  const cautious = widthAfterRestart({ done: [] });

  const givenUp = widthAfterRestart({ done: [], givenUp: [[0, 0]], ended: [hourLong] });
  const finished = widthAfterRestart({
    done: [[0, 0]],
    ended: [{ ...hourLong, outcome: 'finished' }],
  });
  expect(givenUp).toBeLessThanOrEqual(cautious);
  expect(finished).toBeGreaterThan(2 * cautious);
});
