import { describe, expect, it } from 'vitest';
import { Engine } from './engine.ts';
import type { Job } from './model.ts';
import { expectBoundsHeld, expectPromisesKept, rentPaid } from './testing/audit.ts';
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

/** A cluster's defaults, and nodes on which a task costs a quarter of a dollar an hour. */
function worldOf(realTime: World['realTime'], changes = {}) {
  const pools = [pool({ billing: BY_THE_SECOND, startupTime: MINUTE, maxNodes: 1000 })];
  const world = new World(market({ ...CLUSTER_MARGIN, ...changes }), pools);
  world.realTime = realTime;
  return world;
}

function unknown(tasks: number, changes: Partial<Job> = {}) {
  const deadline = (changes.arrival ?? T0) + 6 * HOUR;
  return job({
    work: fixed(tasks, 60),
    hasNoDuration: true,
    value: undefined,
    deadline,
    ...changes,
  });
}

/** From 0.9 to 1.1, in no order. */
function jitter(n: number) {
  return 0.9 + 0.2 * ((n * 0.618034) % 1);
}

/** Runs a job every hour. Returns each one's promised and real time, in seconds. */
function runHourly(world: World, runs: number, make: (changes: Partial<Job>) => Job) {
  const first = Math.ceil(world.now / HOUR) * HOUR;
  const jobs = Array.from({ length: runs }, (_, i) => {
    const arrival = first + i * HOUR;
    const each = make({ id: `job-${arrival}`, arrival, family: 'hourly' });
    return { ...each, ...world.accept(each).terms };
  });
  world.runUntil();
  return jobs.map(({ id, arrival, promisedBy }) => ({
    promised: promisedBy - arrival,
    real: world.finishOf(id) - arrival,
  }));
}

const NEVER = 1000 * HOUR;

describe('a job with nothing to go on', () => {
  it('is promised the last slot by its deadline, and no price', () => {
    const answer = worldOf(() => 1).accept(unknown(100, { deadline: T0 + HOUR + 30 }));
    expect(answer.terms).toMatchObject({ promisedBy: T0 + HOUR, price: undefined });
    expect(answer.explanation).toContain('depends on what the first tasks show');
    expect(answer.explanation).toContain('the default maxCost, 100');
  });

  it.each([
    [1, 3 * HOUR],
    [500, 2],
    [500, 5 * MINUTE],
    [300, 100 * MINUTE],
  ])('ends in time with %i tasks of %i s', (tasks, seconds) => {
    const world = worldOf(({ index }) => seconds * jitter(index));
    world.accept(unknown(tasks, { maxCost: 1000 * DOLLAR }));
    expectPromisesKept(world.runUntil());
    expectBoundsHeld(world);
  });

  it('wastes little rent', () => {
    const world = worldOf(({ index }) => 300 * jitter(index));
    world.accept(unknown(500));
    expect(rentPaid(world.runUntil()) / world.costOf('job')).toBeLessThan(1.1);
  });

  it('does not keep the large node of a burst for the trickle of tasks that follows', () => {
    const terms = { billing: BY_THE_SECOND, startupTime: MINUTE };
    const large = { name: 'large', allocatable: { cpu: 64 }, pricePerHour: 12 * DOLLAR };
    const world = new World(market(CLUSTER_MARGIN), [pool(terms), pool({ ...terms, ...large })]);
    world.realTime = ({ index }) => 10 * MINUTE * jitter(index);
    world.accept(unknown(1000, { id: 'burst', maxCost: 1000 * DOLLAR }));
    for (let arrival = T0; arrival < T0 + 12 * HOUR; arrival += 5 * MINUTE) {
      world.accept(unknown(1, { id: `job-${arrival}`, arrival }));
    }
    expectPromisesKept(world.runUntil());

    const nodes = [...world.nodes.values()].filter((node) => node.pool.name === 'large');
    expect(nodes).not.toHaveLength(0);
    for (const { until } of nodes) expect(until).toBeLessThan(world.finishOf('burst') + HOUR);
  });

  it('gives up a large node that stays half empty, though it is filled now and then', () => {
    const terms = { billing: BY_THE_SECOND, startupTime: MINUTE };
    const large = { name: 'large', allocatable: { cpu: 32 }, pricePerHour: 6 * DOLLAR };
    const world = new World(market(CLUSTER_MARGIN), [pool(terms), pool({ ...terms, ...large })]);
    world.realTime = ({ index }) => 10 * MINUTE * jitter(index);
    world.accept(unknown(1000, { id: 'burst', maxCost: 1000 * DOLLAR }));
    for (let step = 0; step < 144; step++) {
      const arrival = T0 + step * 5 * MINUTE;
      world.accept(unknown(step % 12 === 0 ? 20 : 4, { id: `job-${step}`, arrival }));
    }
    expectPromisesKept(world.runUntil());

    const nodes = [...world.nodes.values()].filter((node) => node.pool.name === 'large');
    expect(nodes).not.toHaveLength(0);
    for (const { until } of nodes) expect(until).toBeLessThan(world.finishOf('burst') + 4 * HOUR);
  });

  it('keeps to maxParallelism, and cuts divisible work', () => {
    const world = worldOf(({ items }) => 3 * (items![1] - items![0]));
    const work = { kind: 'divisible', items: 10_000, work: 600_000, maxTasks: 40 } as const;
    world.accept(unknown(0, { work, maxParallelism: 5 }));
    expectPromisesKept(world.runUntil());
    expectBoundsHeld(world);
  });

  it('ends in time through restarts', () => {
    const world = worldOf(({ index }) => 900 * jitter(index));
    world.accept(unknown(200));
    for (let i = 1; i < 30; i++) world.runUntil(T0 + i * 7 * MINUTE).restart(10);
    expectPromisesKept(world.runUntil());
    expectBoundsHeld(world);
  });

  it('displaces no promise', () => {
    const world = new World(market(), [pool({ maxNodes: 1 })]);
    world.realTime = (task) => (task.job === 'job' ? 5 * HOUR : task.duration);
    world.accept(unknown(4, { deadline: T0 + 24 * HOUR }));
    const later = job({ id: 'later', arrival: T0 + MINUTE, work: fixed(4, 600) });
    const { terms } = world.accept(later);
    expect(world.runUntil().finishOf('later')).toBeLessThanOrEqual(terms.promisedBy + 1);
  });

  it('is at risk, with the new time, as soon as its first tasks show that it will be late', () => {
    const world = worldOf(() => 20 * MINUTE);
    world.accept(unknown(100, { maxParallelism: 2 }));
    const risk = world.runUntil().log.find(({ type }) => type === 'risk');
    expect(risk.at).toBeLessThanOrEqual(world.finished('job')[0].end);
    expect(risk.expectedBy).toBeGreaterThan(T0 + 6 * HOUR);
  });

  it('has a sound forecast once some tasks have finished', () => {
    const world = worldOf(({ index }) => 300 * jitter(index));
    world.accept(unknown(400));
    const forecast = world.runUntil(T0 + 30 * MINUTE).engine.forecast('job', world.now)!;
    world.runUntil();
    expect((forecast.finish - T0) / (world.finishOf('job') - T0)).toBeCloseTo(1, 0.5);
    expect(forecast.cost / world.costOf('job')).toBeCloseTo(1, 1);
  });

  it('cannot be priced if it has a value', () => {
    const answer = worldOf(() => 1).submit(unknown(4, { value: DOLLAR }));
    expect(answer).toMatchObject({ reason: 'DurationRequired' });
  });
});

describe('maxCost', () => {
  it('bounds the fleet and the bill where all tasks hang', () => {
    const world = worldOf(() => NEVER);
    world.accept(unknown(100_000));
    world.runUntil(T0 + 48 * HOUR);
    expect(world.wasStopped('job')).toBe(true);
    expect(world.costOf('job') / DOLLAR).toBeCloseTo(100, 2);
    expect(world.nodes.size).toBeLessThan(25);
    expect(world.held).toEqual([]);
  });

  it('counts what was spent before a restart', () => {
    const world = worldOf(() => 10 * MINUTE);
    world.accept(unknown(1000, { maxCost: 5 * DOLLAR }));
    for (let i = 1; i < 20; i++) world.runUntil(T0 + i * 15 * MINUTE).restart();
    expect(world.runUntil().costOf('job') / DOLLAR).toBeCloseTo(5, 2);
  });

  it('rejects a job that is expected to pass it, with both figures', () => {
    const dear = job({ work: fixed(400, HOUR), value: undefined, maxCost: 20 * DOLLAR });
    const answer = worldOf(() => 1).submit(dear);
    expect(answer).toMatchObject({ reason: 'CostTooHigh' });
    expect(answer.explanation).toMatch(/120\.\d+ USD.*20\.00 USD/);
  });

  it("stops a job with a value at the Market's multiple of its estimate", () => {
    const world = worldOf(() => NEVER, { overrunFactor: 3 });
    const { terms } = world.accept(job());
    world.runUntil(T0 + 48 * HOUR);
    expect(world.costOf('job') / terms.estimate!.cost!).toBeCloseTo(3, 2);
  });
});

describe('a family', () => {
  it('is promised within 1.5 times its real time from its thirtieth steady run', () => {
    let count = 0;
    const world = worldOf(() => 10 * MINUTE * jitter(count++));
    const runs = runHourly(world, 130, (changes) => unknown(20, changes)).slice(29);
    expect(runs.filter(({ promised, real }) => real > promised)).toEqual([]);
    expect(runs.filter(({ promised, real }) => promised > 1.5 * real)).toEqual([]);
  });

  it('is promised no sooner than its deadline after a handful of runs', () => {
    const runs = runHourly(
      worldOf(() => MINUTE),
      8,
      (changes) => unknown(4, changes),
    );
    expect(runs.map(({ promised }) => promised)).toEqual(Array(8).fill(6 * HOUR));
  });

  it('is believed over a stated duration that is always far off', () => {
    const world = worldOf(() => 5 * MINUTE);
    const overstated = (changes) =>
      unknown(4, { ...changes, hasNoDuration: false, work: fixed(4, HOUR) });
    const runs = runHourly(world, 15, overstated);
    expect(runs[0].promised).toBeGreaterThan(HOUR);
    expect(runs[14].promised).toBeLessThan(10 * MINUTE);
  });

  it("is outweighed by the job's own tasks", () => {
    const world = worldOf((task) => (task.job === 'job' ? 10 : 1) * MINUTE);
    runHourly(world, 3, (changes) => unknown(4, changes));
    const arrival = world.now;
    world.accept(unknown(400, { arrival, family: 'hourly' }));
    const { cost } = world.runUntil(arrival + 25 * MINUTE).engine.forecast('job', world.now)!;
    expect(cost / world.runUntil().costOf('job')).toBeCloseTo(1, 0.3);
    expectPromisesKept(world);
  });

  it('is remembered through a restart, and only in its own namespace', () => {
    const world = worldOf(() => 5 * MINUTE);
    runHourly(world, 12, (changes) => unknown(4, { ...changes, namespace: 'ours' }));
    const basisIn = (namespace: string) =>
      world.accept(unknown(4, { id: namespace, arrival: world.now, family: 'hourly', namespace }))
        .terms.estimate!.basis;
    world.restart();
    expect([basisIn('ours'), basisIn('theirs')]).toEqual(['history', 'none']);
  });

  it('takes bounded memory, and outlasts jobs that never come again', () => {
    const engine = new Engine({ market: market(), nameNode: String });
    engine.tell({ type: 'poolSet', pool: pool() }, T0);
    const learn = (family: string) => engine.learn(unknown(1, { family }), [60]);
    for (let i = 0; i < 3; i++) learn('nightly');
    for (let i = 0; i < 1500; i++) learn(`once-${i}`);
    expect(JSON.parse(engine.memory()).families[0][1]).toHaveLength(1000);
    expect(engine.memory()).toContain('nightly');
  });
});

describe('a stated duration with no record in its family', () => {
  /** Four tasks that are said to take an hour. */
  const stated = (changes: Partial<Job>) =>
    unknown(4, { hasNoDuration: false, work: fixed(4, HOUR), ...changes });

  /** A namespace in which each job has had a family of its own. */
  function after(jobs: number, realTime: World['realTime'], changes = {}) {
    const world = worldOf(realTime, changes);
    runHourly(world, jobs, ({ id, arrival }) => stated({ id, arrival, family: id }));
    return world;
  }

  function isTrusted(world: World, changes: Partial<Job> = {}) {
    const { terms, explanation } = world.accept(stated({ arrival: world.now, ...changes }));
    const trusted = terms.promisedBy < world.now + 5 * HOUR;
    expect(explanation.includes('have often been far off')).toBe(!trusted);
    return trusted;
  }

  const overstated = () => 5 * MINUTE;

  it.each([
    ['far too high', overstated],
    ['far too low for some tasks', ({ index }) => (index === 0 ? 130 : 60) * MINUTE],
  ])("is in doubt where its namespace's have been %s, also after a restart", (_, realTime) => {
    const world = after(20, realTime);
    world.restart();
    expect(isTrusted(world)).toBe(false);
    const { promisedBy } = world.accepted.get('job')!.terms;
    expect(world.runUntil().finishOf('job')).toBeLessThan(promisedBy);
  });

  it('is trusted where they have been about right', () => {
    expect(isTrusted(after(20, ({ index }) => HOUR * jitter(index)))).toBe(true);
  });

  it('is trusted after a handful of wrong ones, and in another namespace', () => {
    expect(isTrusted(after(10, overstated))).toBe(true);
    expect(isTrusted(after(20, overstated), { namespace: 'other' })).toBe(true);
  });

  it('is trusted if the job has a value, or the Market fixes the margin', () => {
    expect(isTrusted(after(20, overstated), { value: 100 * DOLLAR })).toBe(true);
    expect(isTrusted(after(20, overstated, { learnMargin: false }))).toBe(true);
  });

  it('is trusted again once its own family has been right three times', () => {
    const world = after(20, overstated);
    world.realTime = () => HOUR;
    runHourly(world, 3, stated);
    expect(isTrusted(world, { family: 'hourly' })).toBe(true);
  });
});

describe("one namespace's slow tasks", () => {
  it("leave another's promise as it was", () => {
    const promisedAfter = (slowness: number) => {
      const world = worldOf(({ index, duration }) => duration * (index === 0 ? slowness : 1));
      runHourly(world, 25, (changes) => job({ ...changes, namespace: 'slow' }));
      const arrival = T0 + 48 * HOUR;
      return world.accept(job({ arrival, namespace: 'other' })).terms.promisedBy - arrival;
    };
    expect(promisedAfter(5)).toBe(promisedAfter(1));
  });
});
