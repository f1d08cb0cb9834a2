// One long task that resumes, and the pools that it moves between.
import { expect } from 'vitest';
import type { Job, Pool } from '../model.ts';
import { expectBoundsHeld, expectPromisesKept } from './audit.ts';
import { BY_THE_SECOND, DOLLAR, fixed, HOUR, job, market, MINUTE, pool, T0 } from './builders.ts';
import { ResumingWorld } from './resuming-world.ts';

export const STARTUP = 5 * MINUTE;
export const onDemand = pool({
  name: 'on-demand',
  pricePerHour: 3 * DOLLAR,
  billing: BY_THE_SECOND,
  startupTime: STARTUP,
});
export const spot: Pool = { ...onDemand, name: 'spot', pricePerHour: DOLLAR, capacityType: 'spot' };

/** One task of ten hours that fills a node, due in twelve. */
export function training(changes: Partial<Job> = {}) {
  return job({
    work: fixed(1, 10 * HOUR),
    deadline: T0 + 12 * HOUR,
    requests: { cpu: 4 },
    checkpoint: { every: 10 * MINUTE, restoreTime: 2 * MINUTE },
    gracePeriod: 30,
    value: undefined,
    ...changes,
  });
}

export function worldWith(changes: Partial<Job> = {}, pools = [onDemand, spot]) {
  const world = new ResumingWorld(market({ defaultPromise: 'Deadline' }), pools);
  world.accept(training(changes));
  return world;
}

export function expectAllWell(world: ResumingWorld) {
  world.runUntil();
  expectBoundsHeld(world);
  expectPromisesKept(world);
  expect(world.log.filter(({ type }) => type === 'risk')).toEqual([]);
}

export const rents = (world: ResumingWorld) => world.log.filter((action) => action.type === 'rent');
export const evictions = (world: ResumingWorld) => world.log.filter(({ type }) => type === 'evict');
