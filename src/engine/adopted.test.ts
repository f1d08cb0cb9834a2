import { describe, expect, it } from 'vitest';
import { BY_THE_SECOND, fixed, HOUR, job, market, MINUTE, pool, T0 } from './testing/builders.ts';
import { World } from './testing/world.ts';

const STARTUP = MINUTE;

/** One pod of unknown length, due in eight hours, on nodes that are billed by the second. */
function worldWithStep() {
  const pools = [pool({ billing: BY_THE_SECOND, startupTime: STARTUP })];
  const world = new World(market({ defaultPromise: 'Deadline' }), pools);
  world.realTime = () => 20 * MINUTE;
  const unknown = { value: undefined, hasNoDuration: true, deadline: T0 + 8 * HOUR };
  const { terms } = world.accept(job({ ...unknown, work: fixed(1, MINUTE), isAdopted: true }));
  return { world, terms };
}

describe('an adopted job', () => {
  it('takes more tasks after its last has ended, and has no cost limit as a whole', () => {
    const { world, terms } = worldWithStep();
    world.runUntil(T0 + 2 * HOUR);
    expect(world.tries).toMatchObject([{ outcome: 'finished' }]);

    world.edit('job', { work: fixed(3, MINUTE) });
    world.runUntil(T0 + 8 * HOUR);

    expect(world.tries.map(({ outcome }) => outcome)).toEqual(Array(3).fill('finished'));
    expect(terms.maxCost).toBeUndefined();
  });

  it('rents nothing for a task whose node was lost', () => {
    const { world } = worldWithStep();
    while (world.running.length === 0) world.runUntilNextEvent(world.now + MINUTE);

    world.loseNode(world.running[0].node);
    world.runUntil(T0 + 8 * HOUR);

    expect([world.tries.length, world.nodes.size]).toEqual([1, 1]);
  });

  it('starts all of its tasks by `startBy`, where they would otherwise queue', () => {
    const lastStart = (startBy) => {
      const { world } = worldWithStep();
      world.edit('job', { work: fixed(40, MINUTE), startBy });
      world.runUntil(T0 + 8 * HOUR);
      expect(world.tries).toHaveLength(40);
      return Math.max(...world.tries.map(({ start }) => start)) - T0;
    };

    expect(lastStart(T0 + 5 * MINUTE)).toBeLessThanOrEqual(5 * MINUTE);
    expect(lastStart(undefined)).toBeGreaterThan(20 * MINUTE);
  });

  it('keeps an idle node for as long as it is needed', () => {
    const { world } = worldWithStep();
    while (world.running.length === 0) world.runUntilNextEvent(world.now + MINUTE);
    const [{ node }] = world.running;

    world.tell({ type: 'nodeNeeded', node, until: T0 + 3 * HOUR });
    world.runUntil(T0 + 8 * HOUR);

    expect(world.nodes.get(node).until).toBe(T0 + 3 * HOUR);
  });
});
