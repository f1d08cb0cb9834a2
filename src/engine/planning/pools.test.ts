import { describe, expect, it } from 'vitest';
import type { Market } from '../model.ts';
import { expectPromisesKept } from '../testing/audit.ts';
import { BY_THE_SECOND, DOLLAR, fixed, HOUR, job, market, pool, T0 } from '../testing/builders.ts';
import { World } from '../testing/world.ts';

/** Twenty families in three sizes. Each family is a cent a core dearer than the last. */
function catalog(changes = {}, prefix = 'f') {
  return Array.from({ length: 20 }, (_, family) => family).flatMap((family) =>
    [2, 8, 32].map((cpu) =>
      pool({
        name: `${prefix}${family}-${cpu}`,
        allocatable: { cpu },
        pricePerHour: (cpu * (10 + family) * DOLLAR) / 100,
        billing: BY_THE_SECOND,
        ...changes,
      }),
    ),
  );
}

const wide = job({ work: fixed(64, HOUR), deadline: T0 + HOUR + 60 });
const poolsUsed = (world: World) => [
  ...new Set(world.runUntil().tries.map((task) => world.poolOf(task))),
];

function accepted(pools, changes: Partial<Market> = {}, asked = wide) {
  const world = new World(market(changes), pools);
  world.accept(asked);
  return world;
}

describe('among many pools', () => {
  it('the cheapest is used', () => {
    expect(poolsUsed(accepted(catalog()))).toEqual(['f0-2']);
  });

  it('the next best take what its cap leaves', () => {
    const { plannedRent } = new World(market(), catalog({ maxNodes: 1 })).accept(wide);
    // The first family has 42 cores in all, so 22 come from the next three at the least.
    expect(plannedRent / DOLLAR).toBeGreaterThan(6.6);
    expect(plannedRent / DOLLAR).toBeLessThan(7.2);
  });

  it('large nodes are used where the market allows few', () => {
    expect(poolsUsed(accepted(catalog(), { maxNodes: 2 }))).toEqual(['f0-32']);
  });

  it('the next best is tried at once when one has no capacity', () => {
    const world = accepted(catalog());
    world.bootTime = ({ name }) => (name.startsWith('f0-') ? undefined : 0);
    expect(poolsUsed(world)).toEqual(['f1-2']);
    expect(world.tries[0].start).toBe(T0);
    expectPromisesKept(world);
  });

  it('spot work goes on to further pools as the cheapest fill up or have no capacity', () => {
    const spot = catalog({ capacityType: 'spot', maxNodes: 1 }, 's').map((each) => ({
      ...each,
      pricePerHour: each.pricePerHour / 4,
    }));
    const asked = job({ work: fixed(64, 600), value: undefined });
    const world = accepted([...catalog(), ...spot], {}, asked);
    world.bootTime = ({ name }) => (name.startsWith('s0-') ? undefined : 0);
    const used = poolsUsed(world);
    expect(used.length).toBeGreaterThan(1);
    expect(used.filter((name) => !/^s[1-4]-/.test(name))).toEqual([]);
  });
});

it('asks the next zone of a pool at once when one has no capacity', () => {
  const world = new World(market(), [pool({ zones: ['a', 'b'] })]);
  const inZone = [{ key: 'topology.kubernetes.io/zone', operator: 'In', values: ['a', 'b'] }];
  world.bootTime = (_, zone) => (zone === 'a' ? undefined : 0);
  world.accept(job({ placement: { nodeAffinity: [[inZone]] } }));
  expect(world.runUntil().tries[0].start).toBe(T0);
});
