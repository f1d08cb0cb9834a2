import { describe, expect, it } from 'vitest';
import type { Job, Market } from '../model.ts';
import { DOLLAR, HOUR, job, market, pool, T0 } from '../testing/builders.ts';
import { World } from '../testing/world.ts';

const SLOT = 600;
const oneTask = { cpu: 4, pods: 1 };
const slow = pool({ name: 'slow', allocatable: oneTask });
const fast = pool({ name: 'fast', allocatable: oneTask, speed: 2, pricePerHour: 3 * DOLLAR });

function worldOf(changes: Partial<Market> = {}) {
  return new World(market({ policy: 'paper', slot: SLOT, ...changes }), [slow, fast]);
}

/** A job in the paper's terms: demand D on the slow type, bound k, and E slots to its deadline. */
function paperJob(demand: number, maxTasks: number, slots: number, changes: Partial<Job> = {}) {
  const work = demand * SLOT;
  return job({
    work: { kind: 'divisible', items: work, work, maxTasks, maxTaskDuration: SLOT },
    deadline: (changes.arrival ?? T0) + slots * SLOT,
    ...changes,
  });
}

function instancesBySlot(world: World, slots: number) {
  const startsIn = (slot: number) => world.tries.filter(({ start }) => start === T0 + slot * SLOT);
  return Array.from({ length: slots }, (_, slot) => startsIn(slot).length);
}

describe('the job scheduling strategy', () => {
  // With only the time term in its weight, a job's estimated cost is least at its deadline.
  const patient = { demandWeight: 0, priors: { jobs: 1, bestRevenue: DOLLAR, cost: 144 * DOLLAR } };

  it.each([
    [6, 1, [6]],
    [6, 2, [3, 3]],
    [6, 3, [2, 2, 2]],
  ])(
    "spreads a demand of %i over %i slots as in the paper's example: %j",
    (demand, slots, spread) => {
      const world = worldOf(patient);
      world.engine.learn(paperJob(1, 5, 1, { arrival: T0 }));
      expect(world.accept(paperJob(demand, 10, slots)).terms.promisedBy).toBe(T0 + slots * SLOT);
      expect(instancesBySlot(world.runUntil(), slots)).toEqual(spread);
    },
  );

  it('rounds an uneven spread up, and runs work early on what that leaves idle', () => {
    const world = worldOf(patient);
    world.engine.learn(paperJob(1, 5, 1));
    world.accept(paperJob(7, 10, 3));
    expect(instancesBySlot(world.runUntil(), 3)).toEqual([3, 3, 1]);
  });

  it('buys the type with the most speed for its price, unless that would pass k', () => {
    expect(worldOf().accept(paperJob(4, 5, 4)).plan).toMatchObject([{ pool: 'slow', tasks: 4 }]);
    expect(worldOf().accept(paperJob(4, 3, 4)).plan).toMatchObject([{ pool: 'fast', tasks: 2 }]);
  });

  it('uses instances that are paid for before it buys', () => {
    const world = worldOf();
    world.accept(paperJob(4, 5, 1, { id: 'first' }));
    expect(world.accept(paperJob(4, 5, 1, { arrival: T0 + SLOT })).plannedRent).toBe(0);
  });
});

describe('the cost and acceptance strategies', () => {
  const priors = { jobs: 100, bestRevenue: 200 * DOLLAR, cost: 1440 * DOLLAR };

  it('charges w/Σw · f(U) · a/T, and adds (1 − θ)/θ · REV*/n', () => {
    const world = worldOf({ priors, revenueWeight: 0.5 });
    // Alone, its demand term is 1; at e = 1 so is its time term: w = 1.
    world.accept(paperJob(10, 30, 1, { id: 'first' }));
    const third = paperJob(2, 30, 3, { arrival: T0 + 2 * SLOT });
    const { options } = world.engine.quote(third, third.arrival);
    // Its demand is the least, so w = 0.5, 0.25 and 0; f(U) · a/T = 1440 · 3/144 = 30.
    expect(options.map(({ capacity }) => capacity / DOLLAR)).toEqual([10, 6, 0]);
    expect(options.map(({ bonus }) => bonus / DOLLAR)).toEqual([2, 2, 2]);
  });

  it.each([
    [7.999999, false],
    [8, true],
  ])('answers a value of %f against a cost of 10 and a bonus of 2: %s', (value, accepted) => {
    const world = worldOf({ priors, revenueWeight: 0.5 });
    expect(world.submit(paperJob(1, 5, 1, { value: Math.round(value * DOLLAR) })).accepted).toBe(
      accepted,
    );
  });

  it('learns f(U), REV* and n from the period before', () => {
    const world = worldOf({ revenueWeight: 0.5, accountingPeriod: HOUR });
    for (const id of ['a', 'b']) world.accept(paperJob(18, 30, 1, { id, value: 10 * DOLLAR }));
    const { appraisal } = world.accept(paperJob(1, 5, 1, { arrival: T0 + HOUR }));
    expect(appraisal).toMatchObject({ capacity: DOLLAR, bonus: 7 * DOLLAR });
  });
});
