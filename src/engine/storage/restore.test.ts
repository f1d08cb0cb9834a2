import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { cases, runsOf, SEEDS } from '../testing/arbitraries.ts';
import { expectBoundsHeld, expectPromisesKept } from '../testing/audit.ts';
import { CLUSTER_MARGIN, fixed, HOUR, job, market, MINUTE, pool, T0 } from '../testing/builders.ts';
import { World } from '../testing/world.ts';

const crashes = fc.array(
  fc.record({
    happens: fc.boolean(),
    /** How many of the engine's own events pass first, so that it is busy when it dies. */
    events: fc.nat(6),
    downtime: fc.constantFrom(0, 0, 2, 16, 300),
    writesThatLand: fc.array(fc.boolean(), { minLength: 1, maxLength: 5 }),
  }),
  { minLength: 14, maxLength: 14 },
);

describe.each(SEEDS)('with crashes at any write, seed %i', (seed) => {
  it('ends no job later than promised by more than the time that nobody led', () => {
    fc.assert(
      fc.property(cases, crashes, ({ market, pools, jobs }, crash) => {
        const world = new World(market, pools);
        const unled = new Map<string, number>();
        jobs.forEach((job, i) => {
          if (world.submit(job).accepted) unled.set(job.id, 0);
          const { happens, events, downtime, writesThatLand } = crash[i];
          if (!happens) return;
          for (let passed = 0; passed < events; passed++) world.runUntilNextEvent();
          let writes = 0;
          world.crash(() => writesThatLand[writes++ % writesThatLand.length], downtime);
          for (const [id, time] of unled) unled.set(id, time + downtime);
        });
        expectBoundsHeld(world.runUntil());
        expectPromisesKept(world, (id) => unled.get(id)!);
      }),
      runsOf(seed),
    );
  });
});

describe('a restart', () => {
  it('keeps a promise that a new plan would break', () => {
    const world = new World(market(), [pool({ maxNodes: 1, allocatable: { cpu: 2 } })]);
    world.accept(job({ id: 'long', work: fixed(3, 30 * MINUTE) }));
    world.accept(job({ id: 'short', work: fixed(2, 10 * MINUTE) }));
    expectPromisesKept(world.restart().runUntil());
  });

  it('runs promised work on in a pool whose cap has since become zero', () => {
    const world = new World(market(), [pool()]);
    world.accept(job({ work: fixed(2, HOUR), maxParallelism: 1 }));
    world.runUntil(T0 + 10).pools[0] = pool({ maxNodes: 0 });
    expectPromisesKept(world.restart().runUntil(T0 + 3 * HOUR));
    expect(world.finished('job')).toHaveLength(2);
  });

  it('plans a job anew that was stored with no plan', () => {
    const world = new World(market(), [pool()]);
    world.accept(job({ work: fixed(12, 600), maxParallelism: 4 }));
    world.runUntil(T0 + 100).storedPlans.clear();
    expectPromisesKept(world.restart().runUntil());
    expectBoundsHeld(world);
  });

  it('moves no waiting job for a task that started a little late, within its margin', () => {
    const world = new World(market(CLUSTER_MARGIN), [pool({ maxNodes: 1, startupTime: 30 })]);
    world.bootTime = () => 30.5;
    world.accept(job({ id: 'first', work: fixed(8, 10 * MINUTE) }));
    world.accept(job());
    world.runUntil(T0 + MINUTE);
    const stored = world.storedPlans.get('job');
    expect(world.running.map(({ start }) => start)).toEqual(Array(4).fill(T0 + 30.5));
    expect(
      world
        .restart()
        .runUntil(T0 + 2 * MINUTE)
        .storedPlans.get('job'),
    ).toEqual(stored);
    expectPromisesKept(world.runUntil());
  });

  it('leaves the stored plan of a waiting job as it is', () => {
    const world = new World(market(), [pool({ maxNodes: 1, startupTime: 30 })]);
    world.accept(job({ id: 'first', work: fixed(4, HOUR) }));
    world.accept(job());
    const stored = world.storedPlans.get('job');
    world
      .runUntil(T0 + 100)
      .restart(16)
      .runUntil(T0 + 200);
    expect(world.engine.planOf('job')).toEqual(stored);
  });
});

it('stores the plan of 100,000 tasks at a time in a few entries', () => {
  const world = new World(market(), [pool({ maxNodes: 5000, allocatable: { cpu: 32 } })]);
  world.accept(job({ work: fixed(100_000, HOUR), deadline: T0 + HOUR, value: undefined }));
  expect(world.storedPlans.get('job')!.reservations).toMatchObject([{ perNode: 32, tasks: 1 }]);
});
