import { describe, expect, it } from 'vitest';
import { expectBoundsHeld, expectPromisesKept } from '../testing/audit.ts';
import { DOLLAR, fixed, HOUR, job, market, MINUTE, pool, T0 } from '../testing/builders.ts';
import { World } from '../testing/world.ts';

const WEEK = 168 * HOUR;

function onOneNode(cpu: number) {
  const node = pool({ maxNodes: 1, startupTime: MINUTE, allocatable: { cpu } });
  return new World(market({ defaultPromise: 'Deadline' }), [node]);
}

describe('an urgent job on a pool that is booked solid', () => {
  const archive = job({ id: 'archive', work: fixed(40, 30 * MINUTE), deadline: T0 + WEEK });
  const urgent = job({ arrival: T0 + 10 * MINUTE, deadline: T0 + 70 * MINUTE });

  it('goes ahead of work that has days to spare, and stops none of it', () => {
    const world = onOneNode(4);
    world.accept(archive);
    world.accept(urgent);
    expectPromisesKept(world.runUntil());
    expectBoundsHeld(world);
    expect(world.tries).toHaveLength(44);
  });

  it('is quoted the same, by a quote that moves nothing', () => {
    const world = onOneNode(4);
    world.accept(archive);
    const plan = world.runUntil(urgent.arrival).engine.planOf('archive');
    const { answer } = world.engine.quote(urgent, world.now);
    expect(world.engine.planOf('archive')).toEqual(plan);
    expect(world.engine.movedJobs()).toEqual([]);
    expect(world.accept(urgent)).toEqual(answer);
  });

  it('is rejected where the move would break a promise, and then nothing has moved', () => {
    const world = onOneNode(4);
    world.accept({ ...archive, deadline: T0 + 305 * MINUTE });
    const plan = world.runUntil(urgent.arrival).engine.planOf('archive');
    expect(world.submit(urgent)).toMatchObject({ reason: 'NoCapacity' });
    expect(world.engine.planOf('archive')).toEqual(plan);
    expectPromisesKept(world.runUntil());
  });
});

describe('beside work that has days to spare', () => {
  function reportAndArchive() {
    const world = onOneNode(1);
    world.accept(job({ id: 'report', work: fixed(1, HOUR), deadline: T0 + 6 * HOUR }));
    world.accept(job({ id: 'archive', work: fixed(15, HOUR), deadline: T0 + WEEK }));
    return world;
  }

  it('a task that overruns runs on', () => {
    const world = reportAndArchive();
    world.realTime = (task) => (task.job === 'report' ? 75 * MINUTE : task.duration);
    expectPromisesKept(world.runUntil());
    expect(world.tries).toHaveLength(16);
  });

  it('a task that fails runs again by its own deadline', () => {
    const world = reportAndArchive();
    world.runUntil(T0 + 50 * MINUTE).abort(world.running[0], world.now + MINUTE);
    expectPromisesKept(world.runUntil());
  });
});

describe("the Market's caps", () => {
  const small = pool({ startupTime: MINUTE });
  const large = { ...small, name: 'large', allocatable: { cpu: 16 }, pricePerHour: 4 * DOLLAR };
  const emptySpot = { ...small, name: 'spot', capacityType: 'spot', pricePerHour: 1000 } as const;

  it.each([{ maxNodes: 1 }, { maxRentPerHour: 4 * DOLLAR }])(
    'count only the nodes that are held at one time: %o',
    (caps) => {
      const world = new World(market(caps), [small, large, emptySpot]);
      world.bootTime = ({ name }) => (name === 'spot' ? undefined : MINUTE);
      const night = { pools: ['small', 'spot'], work: fixed(4, HOUR), deadline: T0 + 18 * HOUR };
      world.accept(job({ id: 'night', value: undefined, ...night }));
      const plan = world.runUntil(T0 + MINUTE).engine.planOf('night');
      world.accept(job({ arrival: T0 + MINUTE, requests: { cpu: 8 }, work: fixed(1, 600) }));
      expect(world.engine.planOf('night')).toEqual(plan);
      expectPromisesKept(world.runUntil());
      expectBoundsHeld(world);
    },
  );

  it('let a job wait for the node of another pool to go', () => {
    const world = new World(market({ maxNodes: 1 }), [small, large]);
    world.accept(job({ id: 'first', work: fixed(4, 50 * MINUTE) }));
    const wide = { requests: { cpu: 8 }, work: fixed(1, 600), deadline: T0 + 3 * HOUR };
    world.accept(job({ arrival: T0 + 5 * MINUTE, ...wide }));
    expectPromisesKept(world.runUntil());
    expectBoundsHeld(world);
  });
});
