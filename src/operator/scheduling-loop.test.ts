import { afterEach, expect, test, vi } from 'vitest';
import { Engine } from '../engine/engine.ts';
import { fixed, HOUR, job, market, pool, T0 } from '../engine/testing/builders.ts';
import { SchedulingLoop } from './scheduling-loop.ts';

afterEach(() => vi.restoreAllMocks());

/** Room for one pod, and three jobs of an hour that keep their promises only in the order of those. */
function restoredSlowly() {
  const engine = new Engine({ market: market(), nameNode: () => 'node' });
  engine.tell({ type: 'poolSet', pool: pool({ maxNodes: 1, allocatable: { cpu: 1 } }) }, T0);
  for (const hours of [3, 1, 2]) {
    const terms = { promisedBy: T0 + hours * HOUR, price: 1, cuts: [{ tasks: 1, items: 1 }] };
    const resumed = job({ id: `by-${hours}`, work: fixed(1, HOUR), deadline: terms.promisedBy });
    engine.resume(resumed, terms, { done: [], running: [] }, T0);
  }
  let clock = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (clock += 1000));
  const parts = {
    rentals: { rent: vi.fn() },
    jobs: {
      reportRisk: vi.fn(),
      planMoved: vi.fn(),
      nodeOrdered: vi.fn(),
      finishRestoring: vi.fn(),
    },
    adoption: { restore: vi.fn(), finishRestoring: vi.fn() },
    onFault: vi.fn(),
  };
  const loop = new SchedulingLoop({ engine, now: () => T0 }, parts);
  return { loop, ...parts };
}

test('long planning lets other work run, and nothing is bought before its end', async () => {
  const { loop, rentals, jobs, onFault } = restoredSlowly();

  const started = loop.restore();
  loop.wake();
  await new Promise(setImmediate);
  expect(loop.isRestoring).toBe(true);
  expect(rentals.rent).not.toHaveBeenCalled();

  await started;
  loop.stop();
  expect(loop.isRestoring).toBe(false);
  expect(rentals.rent).toHaveBeenCalledOnce();
  expect(jobs.reportRisk).not.toHaveBeenCalled();
  expect(onFault).not.toHaveBeenCalled();
});

test('a loop that is stopped meanwhile buys nothing', async () => {
  const { loop, rentals } = restoredSlowly();

  const started = loop.restore();
  loop.stop();
  await started;

  expect(rentals.rent).not.toHaveBeenCalled();
});
