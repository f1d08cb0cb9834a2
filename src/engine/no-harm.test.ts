// Small workloads on which a scheduler that plans can do worse than one that does not.
import { describe, expect, it } from 'vitest';
import type { Job, Market, Pool } from './model.ts';
import { expectPromisesKept, rentPaid } from './testing/audit.ts';
import {
  BY_THE_SECOND,
  CLUSTER_MARGIN,
  DOLLAR,
  fixed,
  HOUR,
  job,
  market,
  MINUTE,
  pool,
  T0,
} from './testing/builders.ts';
import { World } from './testing/world.ts';

const terms = { billing: BY_THE_SECOND, startupTime: MINUTE };
const small = pool(terms);
const spot = pool({ ...terms, name: 'spot', capacityType: 'spot', pricePerHour: 0.3 * DOLLAR });

/** A cluster's defaults. Each job's tasks take these minutes in turn, or else what they state. */
function cluster(pools: Pool[], minutes: Record<string, number[]>, changes: Partial<Market> = {}) {
  const world = new World(
    market({ ...CLUSTER_MARGIN, defaultPromise: 'Deadline', ...changes }),
    pools,
  );
  world.realTime = ({ job, index, duration }) => {
    const own = minutes[job] ?? minutes.all;
    return own ? own[index % own.length] * MINUTE : duration;
  };
  return world;
}

function stated(tasks: number, minutes: number, hours: number, changes: Partial<Job> = {}) {
  const deadline = (changes.arrival ?? T0) + hours * HOUR;
  return job({ work: fixed(tasks, minutes * MINUTE), value: undefined, deadline, ...changes });
}

function unknown(tasks: number, hours: number, changes: Partial<Job> = {}) {
  return stated(tasks, 1, hours, { hasNoDuration: true, ...changes });
}

function play(world: World, jobs: Job[]) {
  for (const each of jobs) world.accept(each);
  expectPromisesKept(world.runUntil());
  return world;
}

function unusedNodes({ nodes, tries }: World) {
  return [...nodes.keys()].filter((id) => !tries.some(({ node }) => node === id));
}

function withoutSpotNodes(world: World) {
  world.bootTime = ({ name }) => (name === 'spot' ? undefined : MINUTE);
  return world;
}

describe('a deadline is met', () => {
  it('where the last of many short tasks is long', () => {
    play(cluster([small], { job: [...Array(99).fill(5), 60] }), [unknown(100, 2)]);
  });

  it('where the last of many uneven tasks needs most of a long time', () => {
    const uneven = Array.from({ length: 99 }, (_, n) => [5, 10, 20, 40, 120][n % 5]);
    play(cluster([small], { job: [...uneven, 9 * 60] }), [stated(100, 30, 12)]);
  });

  it('where it leaves time for one round of tasks of unknown length', () => {
    play(cluster([small], { job: [10] }), [unknown(100, 0.25)]);
  });

  it('on a full pool, beside a later job with long tasks, and nothing is stopped', () => {
    const later = stated(8, 60, 24, { id: 'later', arrival: T0 + MINUTE });
    const world = play(cluster([{ ...small, maxNodes: 2 }], { job: [10] }), [
      unknown(48, 2),
      later,
    ]);
    expect(world.tries).toHaveLength(56);
  });

  it('where tasks overrun and spot nodes never come', () => {
    play(withoutSpotNodes(cluster([small, spot], { job: [75] })), [stated(4, 60, 12)]);
  });

  it('where a task of unknown length could not run twice, by keeping it off spot', () => {
    const world = play(cluster([small, spot], { job: [270] }), [unknown(4, 8)]);
    expect(world.tries.map((task) => world.poolOf(task))).toEqual(Array(4).fill('small'));
  });

  it('on a dearer pool at once, where the cheapest has no nodes', () => {
    const empty = { ...small, name: 'empty', pricePerHour: DOLLAR / 3 };
    const world = cluster([empty, small], {});
    world.bootTime = ({ name }) => (name === 'empty' ? undefined : MINUTE);
    expect(play(world, [stated(4, 10, 6)]).finishOf('job')).toBeLessThan(T0 + 12 * MINUTE);
  });
});

describe('a job with no duration on a capped pool', () => {
  const capped = () => cluster([{ ...small, maxNodes: 2 }], { all: [5], quick: [0.01] });

  it('is rejected if earlier promises leave no room for it by the first guess', () => {
    const world = capped();
    world.accept(unknown(100, 2, { id: 'first' }));
    expect(world.submit(unknown(100, 2, { arrival: T0 + MINUTE }))).toMatchObject({
      reason: 'NoCapacity',
    });
    expectPromisesKept(world.runUntil());
  });

  it('is not rejected on the guess alone', () => {
    play(capped(), [unknown(2000, 1, { id: 'quick' })]);
  });
});

describe('nodes are rented only for tasks that start on them', () => {
  it('behind many jobs that run one task at a time', () => {
    const serial = Array.from({ length: 40 }, (_, n) =>
      unknown(20, 8, { id: `${n}`, maxParallelism: 1 }),
    );
    const world = play(cluster([small], { all: [10] }), [...serial, unknown(200, 9)]);
    expect(unusedNodes(world)).toEqual([]);
  });

  it.each([
    ['waits for room', {}],
    ['has a plan', { value: 100 * DOLLAR }],
  ])('where the tasks of a job that %s overrun', (_, changes) => {
    const times = [9, 35, 13, 121, 68, 46, 30, 113, 30, 26, 82, 7, 113, 96, 9, 15];
    const sweep = stated(16, 17, 47, { requests: { cpu: 3 }, maxParallelism: 10, ...changes });
    expect(unusedNodes(play(cluster([small], { job: times }), [sweep]))).toEqual([]);
  });

  it('once, where the fallback falls due while a shared node is late', () => {
    const world = cluster([small], {});
    world.bootTime = () => 1.9 * MINUTE;
    for (let minutes = 20; minutes < 60; minutes++) {
      const arrival = T0 + minutes * 24 * HOUR;
      const id = `${minutes}`;
      play(world, [stated(1, 2, minutes / 60, { id, namespace: id, arrival })]);
    }
    expect(unusedNodes(world)).toEqual([]);
  });

  it('and the first gets work as soon as it is ready, though the deadlines are near', () => {
    const jobs = [1, 1, 1, 1, 27].map((tasks, n) =>
      unknown(tasks, 0.5, { id: `${n}`, arrival: T0 + 5 * n }),
    );
    const world = play(cluster([small], { all: [2] }), jobs);
    const [{ id, readyAt }] = world.nodes.values();
    expect(world.tries[0]).toMatchObject({ node: id, start: readyAt });
  });
});

describe('the rent', () => {
  const sized = (cpu: number, price: number) =>
    pool({ ...terms, name: `cpu-${cpu}`, allocatable: { cpu }, pricePerHour: price * DOLLAR });

  it('is hardly raised by a spot pool that has no nodes', () => {
    const jobs = [0, 1, 2, 3].map((n) =>
      unknown(20, 6, { id: `${n}`, arrival: T0 + n * 5 * MINUTE }),
    );
    const rentOn = (pools: Pool[]) =>
      rentPaid(play(withoutSpotNodes(cluster(pools, { all: [5, 1, 4, 11, 10, 2, 3] })), jobs));
    expect(rentOn([small, spot])).toBeLessThan(1.05 * rentOn([small]));
  });

  it('is not that of a fast pool for a task of unknown length with a near deadline', () => {
    const fast = { ...small, name: 'fast', speed: 2, pricePerHour: 6 * small.pricePerHour };
    const world = play(cluster([small, fast], { job: [2] }), [unknown(1, 1 / 3)]);
    expect(world.tries.map((task) => world.poolOf(task))).toEqual(['small']);
  });

  it('is not raised by a spot pool whose nodes are too large for the work', () => {
    const huge = { ...spot, allocatable: { cpu: 32 }, pricePerHour: 2.4 * DOLLAR };
    const rentOn = (pools: Pool[]) => rentPaid(play(cluster(pools, {}), [stated(1, 30, 48)]));
    expect(rentOn([small, huge])).toBe(rentOn([small]));
  });

  it.each([
    ['waits for room', {}],
    ['has a plan', { value: 100 * DOLLAR }],
  ])('is not that of a large node for the one slow task of a job that %s', (_, changes) => {
    const world = cluster([sized(4, 0.22), sized(16, 0.82)], { job: [16, 207, 7, 6, 13, 6, 18] });
    play(world, [stated(7, 17, 21, { requests: { cpu: 2 }, ...changes })]);
    expect(rentPaid(world)).toBeLessThan(1.2 * DOLLAR);
  });

  it('goes to larger nodes where other jobs will fill the room beside slow tasks', () => {
    const poolsOfJob = (others: Job[]) => {
      const pools = [{ ...sized(3, 0.153), maxNodes: 1000 }, sized(31, 1.35)];
      const world = cluster(pools, { all: [10], job: [2] });
      play(world, [...others, unknown(62, 0.5, { arrival: T0 + 5 * MINUTE })]);
      return world.finished('job').map((task) => world.poolOf(task));
    };
    const onLarge = (pools: string[]) => pools.filter((name) => name === 'cpu-31').length;
    expect(onLarge(poolsOfJob([]))).toBe(0);
    const others = stated(620, 10, 0.3, { id: 'others', value: 100 * DOLLAR, pools: ['cpu-3'] });
    expect(onLarge(poolsOfJob([others]))).toBeGreaterThanOrEqual(31);
  });

  it('is not that of a large node for a task that may take the days that it states', () => {
    const world = cluster([sized(3, 0.153), sized(31, 1.224)], {
      all: [1],
      burst: [10],
      job: [2880],
    });
    const model = (id: string, hour: number) =>
      stated(1, 2880, 97, { id, family: 'model', arrival: T0 + hour * HOUR });
    const burst = unknown(1500, 6, { id: 'burst', arrival: T0 + HOUR });
    play(world, [model('a', 0), model('b', 0), model('c', 0), burst, model('job', 1.5)]);
    expect(world.tries.map((task) => world.poolOf(task))).toContain('cpu-31');
    expect(world.poolOf(world.finished('job')[0])).toBe('cpu-3');
  });

  it.each([
    ['by the second', small],
    ['by the hour', pool({ startupTime: MINUTE })],
  ])('is about the same for a padded duration as for none, on nodes billed %s', (_, nodes) => {
    const rentOf = (sweep: Job) =>
      rentPaid(play(cluster([nodes], { job: [2, 9, 5, 4, 7] }), [sweep]));
    expect(rentOf(stated(200, 300, 24))).toBeLessThanOrEqual(1.25 * rentOf(unknown(200, 24)));
  });
});

describe('a family', () => {
  it('keeps its early promises, where a task has to follow a slow one', () => {
    const world = cluster(
      [{ ...small, allocatable: { cpu: 7 } }],
      {},
      { defaultPromise: 'Earliest' },
    );
    let count = 0;
    world.realTime = () => 540 + ((count++ * 53) % 121);
    const runs = Array.from({ length: 18 }, (_, n) =>
      unknown(14, 6, { id: `${n}`, family: 'report', arrival: T0 + n * HOUR }),
    );
    const { job: last, terms } = play(world, runs).accepted.get('17')!;
    expect(terms.promisedBy - last.arrival).toBeLessThan(
      1.5 * (world.finishOf('17') - last.arrival),
    );
  });

  it('learns the same, whether or not the operator restarts before the slow task ends', () => {
    const learned = (restarts: boolean) => {
      const world = cluster([small], { job: [60, ...Array(99).fill(1)] });
      world.accept(unknown(100, 6, { family: 'nightly', maxCost: 5 * DOLLAR }));
      while (world.finished('job').length < 99) world.runUntil(world.now + MINUTE);
      if (restarts) world.runUntil(world.now + 1).restart();
      return JSON.parse(world.runUntil().engine.memory()).families;
    };
    expect(learned(true)).toEqual(learned(false));
  });

  it('learns from a job that was stopped at its maxCost', () => {
    const world = cluster([small], { all: [10] });
    world.accept(unknown(1000, 48, { family: 'nightly', maxCost: 2 * DOLLAR }));
    expect(world.runUntil().wasStopped('job')).toBe(true);
    const next = unknown(4, 6, { id: 'next', family: 'nightly', arrival: world.now });
    expect(world.accept(next).terms.estimate!.basis).toBe('history');
  });

  it('is no reason to stop a task within the time that it stated', () => {
    const world = cluster([{ ...small, maxNodes: 1 }], { all: [5], job: [59] });
    const run = (id: string, hour: number) =>
      stated(1, 60, 6, {
        id,
        family: 'model',
        value: 60 * DOLLAR,
        arrival: T0 + hour * HOUR,
        requests: { cpu: 4 },
      });
    const earlier = Array.from({ length: 12 }, (_, n) => run(`${n}`, n));
    const behind = stated(4, 10, 1.5, { id: 'behind', arrival: T0 + 12 * HOUR });
    expect(
      play(world, [...earlier, run('job', 12), behind]).log.filter(({ type }) => type === 'evict'),
    ).toEqual([]);
  });
});
