import { expect, it } from 'vitest';
import { Engine } from '../engine.ts';
import type { Progress } from '../protocol.ts';
import { DOLLAR, fixed, HOUR, job, market, MINUTE, pool, T0 } from '../testing/builders.ts';

const UNKNOWN = job({
  work: fixed(2000, MINUTE),
  hasNoDuration: true,
  deadline: T0 + 6 * HOUR,
  value: undefined,
  maxCost: 2000 * DOLLAR,
});

function anEngine() {
  let nodes = 0;
  const engine = new Engine({ market: market(), nameNode: () => `node-${nodes++}` });
  engine.tell({ type: 'poolSet', pool: pool() }, T0);
  return engine;
}

function tasksPlannedAfterRestart(progress: Omit<Progress, 'running'>) {
  const { terms } = anEngine().decide(UNKNOWN, T0);
  const engine = anEngine();
  engine.resume(UNKNOWN, terms, { ...progress, running: [] }, T0 + 10 * MINUTE);
  engine.advance(T0 + 10 * MINUTE);
  const { reservations } = engine.planOf(UNKNOWN.id)!;
  return reservations.reduce((sum, each) => sum + each.tasks * each.perNode * each.nodes.length, 0);
}

it("a task that was given up does not end a job's cautious start, as one that finished does", () => {
  const cautious = tasksPlannedAfterRestart({ done: [] });

  expect(tasksPlannedAfterRestart({ done: [], givenUp: [[0, 0]] })).toBeLessThanOrEqual(cautious);
  expect(tasksPlannedAfterRestart({ done: [[0, 0]] })).toBeGreaterThan(cautious);
});
