import { describe, expect, it } from 'vitest';
import type { Job } from '../model.ts';
import { expectBoundsHeld, expectPromisesKept } from '../testing/audit.ts';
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

const STARTUP = 90;
const WIDTH = 20;

function play(changes: Partial<Job>, maxNodes = 100) {
  const world = new World(market({ ...CLUSTER_MARGIN, defaultPromise: 'Deadline' }), [
    pool({ billing: BY_THE_SECOND, startupTime: STARTUP, maxNodes }),
  ]);
  world.realTime = () => 10 * MINUTE;
  const terms = { value: undefined, deadline: T0 + 24 * HOUR, maxParallelism: WIDTH };
  world.accept(job({ ...terms, startsAtOnce: true, ...changes }));
  return world;
}

const startedFirst = (world: World) => world.tries.filter(({ start }) => start <= T0 + STARTUP);

describe.each([
  ['a stated duration', (tasks) => ({ work: fixed(tasks, 10 * MINUTE) })],
  ['no duration', (tasks) => ({ work: fixed(tasks, MINUTE), hasNoDuration: true })],
])('a job that starts at once, with %s', (_, workOf) => {
  it.each([3, 20, 21, 90])('runs as many of %i tasks as it may on its first nodes', (tasks) => {
    const world = play(workOf(tasks)).runUntil();
    expect(startedFirst(world)).toHaveLength(Math.min(tasks, WIDTH));
    expectBoundsHeld(world);
    expectPromisesKept(world);
  });

  it('would otherwise start fewer', () => {
    const world = play({ ...workOf(21), startsAtOnce: false }).runUntil();
    expect(startedFirst(world).length).toBeLessThan(WIDTH);
  });

  it('does so across a restart', () => {
    const world = play(workOf(90)).runUntil(T0 + 30);
    world.restart();
    expect(startedFirst(world.runUntil())).toHaveLength(WIDTH);
    expectPromisesKept(world);
  });

  it('takes what there is where the pool is too small', () => {
    const world = play(workOf(90), 2).runUntil();
    expect(startedFirst(world)).toHaveLength(8);
    expectPromisesKept(world);
  });
});
