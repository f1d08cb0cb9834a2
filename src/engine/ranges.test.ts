import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FIRST_TASKS } from './planning/trial.ts';
import { BY_THE_SECOND, CLUSTER_MARGIN, HOUR, job, market, pool, T0 } from './testing/builders.ts';
import { RangeWorld } from './testing/range-world.ts';

function aWorld(taskTime: number, startup = 3) {
  const pools = [pool({ billing: BY_THE_SECOND, startupTime: 30 })];
  const world = new RangeWorld(market({ ...CLUSTER_MARGIN, slot: 1 }), pools);
  return Object.assign(world, { startup, taskTime: () => taskTime });
}

function inRanges(tasks: number, stated: number | undefined, tasksPerPod, changes = {}) {
  const work = { kind: 'fixed', tasks, taskDuration: stated ?? 1, tasksPerPod } as const;
  return job({ work, hasNoDuration: stated === undefined, value: undefined, ...changes });
}

const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);

describe('a job with a fixed tasksPerPod', () => {
  it('runs ranges of that size, and is priced with one start-up for each', () => {
    const world = aWorld(1);
    const { terms } = world.accept(inRanges(1050, 1, 100));
    const asPods = aWorld(1).accept(inRanges(11, 100, undefined));
    world.runUntil();

    expect(world.sizes).toEqual([...Array<number>(10).fill(100), 50]);
    expect(terms).toEqual({ ...asPods.terms, cuts: [{ tasks: 1050, items: 1050 }] });
    expect(world.finishOf('job')).toBeLessThanOrEqual(terms.promisedBy);
  });

  it('needs no duration, however many tasks a pod has', () => {
    const world = aWorld(0.01);
    world.accept(inRanges(100_000, undefined, 5000));
    expect(world.runUntil().sizes).toEqual(Array(20).fill(5000));
  });
});

describe('a job with tasksPerPod: auto', () => {
  it.each([
    ['no duration', undefined],
    ['the right duration', 0.1],
    ['ten times its duration', 1],
  ])('starts small, grows and shrinks again, given %s', (_, stated) => {
    const world = aWorld(0.1, 20);
    const deadline = T0 + 48 * HOUR;
    const { terms } = world.accept(
      inRanges(300_000, stated, 'auto', { maxParallelism: 4, deadline }),
    );
    const sizes = world.runUntil().tries.map(({ result }) => result.ran.tasks);

    const startupShare = (size: number) => 20 / (20 + 0.1 * size);
    expect(startupShare(sizes[0])).toBeGreaterThan(0.2);
    expect(startupShare(sizes[20])).toBeLessThan(0.05);
    expect(sizes.at(-1)).toBeLessThan(sizes[20] / 8);
    expect(world.finishOf('job')).toBeLessThanOrEqual(terms.promisedBy);
    expect(world.log.filter(({ type }) => type === 'risk')).toEqual([]);
  });

  it('needs one round of pods for very short tasks, though it states no duration', () => {
    const world = aWorld(0.001);
    world.accept(inRanges(20_000, undefined, 'auto', { maxParallelism: 2 }));
    expect(world.runUntil().sizes).toEqual([10_000, 10_000]);
  });

  it('runs long tasks as wide as it may, though its first pods were given them all', () => {
    const world = aWorld(400);
    world.accept(inRanges(40, undefined, 'auto', { maxParallelism: 4 }));
    expect(world.runUntil().finishOf('job')).toBeLessThan(T0 + 11 * 410);
    expect(world.succeeded('job')).toHaveLength(40);
  });

  it('keeps to one task in a pod where tasks are long', () => {
    const world = aWorld(400);
    world.accept(inRanges(50, undefined, 'auto'));
    expect(world.runUntil().sizes).toEqual(Array(50).fill(1));
  });

  it('rents no fleet for a first task that was slow to warm up', () => {
    const world = aWorld(0);
    world.taskTime = (index) => (index < 8 ? 0.1 : 0.001);
    world.accept(inRanges(500_000, undefined, 'auto', { deadline: T0 + HOUR }));
    expect(world.runUntil().nodes.size).toBe(FIRST_TASKS / 4);
  });

  it('takes back the rest of a range whose tasks are far slower than stated', () => {
    const world = aWorld(1);
    world.accept(inRanges(10_000, 0.01, 'auto'));
    world.runUntil();

    expect(world.sizes[0]).toBeGreaterThanOrEqual(4000);
    expect(Math.max(...world.tries.map(({ start, end }) => end - start))).toBeLessThan(600);
    expect(world.succeeded('job')).toEqual(upTo(10_000));
  });

  it('starts with long ranges where the deadline has no room for more start-ups', () => {
    const world = aWorld(0.01);
    world.accept(inRanges(100_000, 0.01, 'auto', { maxParallelism: 10, deadline: T0 + 165 }));
    expect(world.runUntil().sizes).toEqual(Array(10).fill(10_000));
  });

  it('teaches its family the time of one task', () => {
    const world = aWorld(0.05);
    world.accept(inRanges(20_000, undefined, 'auto', { family: 'scan' }));
    world.runUntil();
    const next = { id: 'next', arrival: world.now, family: 'scan' };
    const { explanation } = world.accept(inRanges(20_000, undefined, 'auto', next));
    expect(explanation).toMatch(/took about 0.05s for a task.*first pods run 8\d\d tasks each/);
  });
});

it('runs each task of any job in ranges to success exactly once, through faults', () => {
  const fault = fc.tuple(
    fc.integer({ min: 1, max: 90 }),
    fc.constantFrom('node', 'pod', 'restart'),
  );
  const scenario = fc.record({
    tasks: fc.integer({ min: 1, max: 3000 }),
    stated: fc.constantFrom(undefined, 0.01, 0.5),
    real: fc.constantFrom(0.001, 0.5, 2),
    tasksPerPod: fc.constantFrom('auto', 17, 500),
    maxParallelism: fc.constantFrom(undefined, 1, 3),
    flakyEvery: fc.constantFrom(3, 101, Infinity),
    faults: fc.array(fault, { maxLength: 5 }),
  });
  const property = fc.property(scenario, ({ tasks, maxParallelism, ...given }) => {
    const world = aWorld(given.real);
    const failed = new Set<number>();
    world.fails = (index) =>
      index % given.flakyEvery === 1 && !failed.has(index) && Boolean(failed.add(index));
    world.accept(inRanges(tasks, given.stated, given.tasksPerPod, { maxParallelism }));
    for (const [pause, kind] of given.faults) {
      const [pod] = world.runUntil(world.now + pause).running;
      if (kind === 'restart') world.restart(5);
      else if (pod && kind === 'node') world.loseNode(pod.node);
      else if (pod) world.abort(pod);
    }
    world.runUntil();

    expect(world.succeeded('job')).toEqual(upTo(tasks));
    expect(world.held).toEqual([]);
    for (const { start: now } of world.tries) {
      const atOnce = world.tries.filter(({ start, end }) => start <= now && now < end);
      expect(atOnce.length).toBeLessThanOrEqual(maxParallelism ?? Infinity);
    }
  });
  fc.assert(property, { numRuns: 50 });
});
