import { describe, expect, it } from 'vitest';
import { expectPromisesKept } from '../testing/audit.ts';
import { CLUSTER_MARGIN, fixed, HOUR, job, market, pool, T0 } from '../testing/builders.ts';
import { World } from '../testing/world.ts';

/** Thirty jobs, an hour apart, whose ten-minute tasks take `realTime`. */
function afterThirtyJobs(realTime: World['realTime']) {
  const world = new World(market({ ...CLUSTER_MARGIN, slot: 1 }), [pool()]);
  world.realTime = realTime;
  for (let i = 0; i < 30; i++) world.accept(job({ id: `job-${i}`, arrival: T0 + i * HOUR }));
  return world.runUntil();
}

function timePlannedForOneTask(world: World) {
  const answer = world.accept(job({ arrival: world.now, work: fixed(1, 600) }));
  return Math.round(answer.plan[0].until - answer.plan[0].from);
}

describe("a cluster's default margin", () => {
  it('starts at ten seconds and a fifth', () => {
    expect(timePlannedForOneTask(new World(market(CLUSTER_MARGIN), [pool()]))).toBe(730);
  });

  it('grows where tasks run long', () => {
    expect(timePlannedForOneTask(afterThirtyJobs(() => 900))).toBe(900);
  });

  it('shrinks to a quarter where tasks are punctual', () => {
    expect(timePlannedForOneTask(afterThirtyJobs(() => 600))).toBe(633);
  });

  it('keeps every promise while it is learned, where tasks stray by up to a tenth', () => {
    const world = afterThirtyJobs(({ index }) => 5 + 600 * (0.9 + index / 15));
    expect(world.accepted.size).toBe(30);
    expectPromisesKept(world);
  });
});
