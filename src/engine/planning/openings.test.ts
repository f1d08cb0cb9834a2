import { describe, expect, it } from 'vitest';
import type { Job, Pool } from '../model.ts';
import { expectBoundsHeld } from '../testing/audit.ts';
import {
  BY_THE_SECOND,
  CLUSTER_MARGIN,
  fixed,
  HOUR,
  job,
  market,
  MINUTE,
  pool,
  T0,
} from '../testing/builders.ts';
import { World } from '../testing/world.ts';

/** From 0 to 1, in no order. */
const scatter = (n: number) => (n * 0.618034) % 1;

/** Jobs named `exact` take what they state. The others' tasks take from 2 to 12 minutes. */
function worldOf(changes: Partial<Pool>) {
  const pools = [pool({ startupTime: 2 * MINUTE, ...changes })];
  const world = new World(market({ ...CLUSTER_MARGIN, slot: 10 }), pools);
  let started = 0;
  world.realTime = (task) =>
    task.job.startsWith('exact') ? task.duration : 2 * MINUTE * 6 ** scatter(started++);
  return world;
}

function unknown(id: string, arrival: number, tasks: number) {
  const noDuration = { work: fixed(tasks, 60), hasNoDuration: true, value: undefined };
  return job({ id, arrival, deadline: arrival + 24 * HOUR, ...noDuration });
}

function expectExactJobsOnTime(world: World) {
  const exact = [...world.accepted].filter(([id]) => id.startsWith('exact'));
  expect(exact).not.toHaveLength(0);
  const late = exact.filter(([id, { terms }]) => world.finishOf(id) > terms.promisedBy);
  expect(late.map(([id]) => id)).toEqual([]);
  expectBoundsHeld(world);
}

describe.each([
  ['nodes are billed by the second', { billing: BY_THE_SECOND }],
  ['nodes are billed by the hour', {}],
  ['the pool is at its cap', { maxNodes: 1 }],
])('beside tasks of unknown length, where %s', (_, changes) => {
  it.each([
    ['with a value', {}],
    ['without a value', { value: undefined }],
  ])('an exact job %s keeps its promise', (_, exact: Partial<Job>) => {
    const world = worldOf(changes);
    for (let i = 0; i < 100; i++) {
      const start = T0 + i * 15 * MINUTE;
      world.accept(unknown(`unknown-${i}`, start, 6));
      const arrival = Math.round(start + 14 * MINUTE * scatter(7 * i));
      world.accept(job({ id: `exact-${i}`, arrival, work: fixed(1 + (i % 3), MINUTE), ...exact }));
    }
    expectExactJobsOnTime(world.runUntil());
  });
});

it('keeps a long queue of small tasks from slipping in ahead of a pod that needs the node', () => {
  const world = worldOf({ maxNodes: 1 });
  world.accept(unknown('queue', T0, 300));
  for (let i = 1; i < 10; i++) {
    const wide = { requests: { cpu: 4 }, work: fixed(1, MINUTE) };
    world.accept(job({ id: `exact-${i}`, arrival: T0 + i * 45 * MINUTE, ...wide }));
  }
  expectExactJobsOnTime(world.runUntil());
});

it("keeps the gap after all of a job's tasks once one of them has overrun", () => {
  const world = worldOf({});
  world.realTime = ({ index, duration }) => (index === 0 ? 13 * MINUTE : duration);
  const oneByOne = { requests: { cpu: 4 }, maxParallelism: 1 };
  world.accept(job({ id: 'understated', work: fixed(3, 10 * MINUTE), ...oneByOne }));
  const { plan } = world.accept(job({ arrival: T0 + 16 * MINUTE, work: fixed(1, MINUTE) }));
  const [{ start, taskTime }] = world.engine.planOf('understated')!.reservations;
  expect(plan[0].from - (start + taskTime)).toBeCloseTo(2 * MINUTE + 1);
});
