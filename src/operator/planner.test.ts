import { afterEach, expect, test, vi } from 'vitest';
import { Engine } from '../engine/engine.ts';
import { fixed, HOUR, job, market, pool, T0 } from '../engine/testing/builders.ts';
import { Planner } from './planner.ts';

afterEach(() => vi.restoreAllMocks());

/** One seat, and three jobs of an hour that keep their promises only in the order of those. */
function restoredSlowly() {
  const engine = new Engine({ market: market(), nameNode: () => 'node' });
  engine.setPool(pool({ maxNodes: 1, allocatable: { cpu: 1 } }));
  for (const hours of [3, 1, 2]) {
    const terms = { promisedBy: T0 + hours * HOUR, price: 1, cuts: [{ tasks: 1, items: 1 }] };
    const resumed = job({ id: `by-${hours}`, work: fixed(1, HOUR), deadline: terms.promisedBy });
    engine.resume(resumed, terms, { done: [], running: [] }, T0);
  }
  let clock = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (clock += 1000));
  const parts = { rentals: { rent: vi.fn() }, jobs: { reportRisk: vi.fn() }, onFault: vi.fn() };
  const planner = new Planner({ engine, now: () => T0, replan: vi.fn() }, parts);
  return { planner, ...parts };
}

test('long planning lets other work run, and nothing is bought before its end', async () => {
  const { planner, rentals, jobs, onFault } = restoredSlowly();

  const started = planner.restore();
  planner.wake();
  await new Promise(setImmediate);
  expect(planner.isRestoring).toBe(true);
  expect(rentals.rent).not.toHaveBeenCalled();

  await started;
  planner.stop();
  expect(planner.isRestoring).toBe(false);
  expect(rentals.rent).toHaveBeenCalledOnce();
  expect(jobs.reportRisk).not.toHaveBeenCalled();
  expect(onFault).not.toHaveBeenCalled();
});

test('a planner that is stopped meanwhile buys nothing', async () => {
  const { planner, rentals } = restoredSlowly();

  const started = planner.restore();
  planner.stop();
  await started;

  expect(rentals.rent).not.toHaveBeenCalled();
});
