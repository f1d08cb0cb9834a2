import { describe, expect, it } from 'vitest';
import type { Acceptance } from '../answer.ts';
import { expectBoundsHeld, expectPromisesKept, rentPaid } from '../testing/audit.ts';
import {
  BY_THE_SECOND,
  DOLLAR,
  fixed,
  HOUR,
  job,
  market,
  MINUTE,
  pool,
  T0,
} from '../testing/builders.ts';
import { World } from '../testing/world.ts';

function timesOf(world: World, type: string) {
  return world.log.filter((action) => action.type === type).map(({ at }) => at - T0);
}

describe('renting and releasing', () => {
  it('spends nothing until the answer is confirmed, nor after it is withdrawn', () => {
    const world = new World(market(), [pool()]);
    expect(world.engine.decide(job(), T0).accepted).toBe(true);
    expect(world.engine.advance(T0)).toEqual([]);
    world.tell({ type: 'jobWithdrawn', job: 'job' });
    world.tell({ type: 'jobConfirmed', job: 'job' });
    expect(world.runUntil().log).toEqual([]);
  });

  it.each([
    ['by the hour', { releaseTime: 5 }, fixed(4, 600), HOUR - 5, DOLLAR],
    ['by the hour, renewed', { releaseTime: 5 }, fixed(4, 3700), 2 * HOUR - 5, 2 * DOLLAR],
    ['by the second', { billing: BY_THE_SECOND }, fixed(4, 900), 900, DOLLAR / 4],
    ['with a minimum', { billing: { increment: 1, minimum: 900 } }, fixed(4, 10), 900, DOLLAR / 4],
  ])('releases a node billed %s just before it bills again', (_, terms, work, at, rent) => {
    const world = new World(market(), [pool(terms)]);
    world.accept(job({ work }));
    expect(timesOf(world.runUntil(), 'release')).toEqual([at]);
    expect(rentPaid(world)).toBe(rent);
  });

  it('starts a later job on time that is paid for', () => {
    const world = new World(market(), [pool({ startupTime: 90 })]);
    world.accept(job({ id: 'first' }));
    expect(world.accept(job({ arrival: T0 + 1207 })).plannedRent).toBe(0);
    expect(timesOf(world.runUntil(), 'rent')).toEqual([0]);
    expect(world.finishOf('job')).toBe(T0 + 1807);
  });

  it('starts no task early on a node that would then bill again', () => {
    const world = new World(market(), [pool({ allocatable: { cpu: 1 }, maxNodes: 2 })]);
    const until = (minutes: number) => ({ deadline: T0 + minutes * MINUTE });
    world.accept(job({ id: 'short', work: fixed(1, 55 * MINUTE), ...until(55) }));
    world.accept(job({ id: 'long', work: fixed(1, 70 * MINUTE), ...until(70) }));
    expect(world.accept(job({ work: fixed(1, 40 * MINUTE) })).plannedRent).toBe(0);
    expect(rentPaid(world.runUntil())).toBe(3 * DOLLAR);
  });

  it("gives a deleted job's room to the job that waited for it", () => {
    const world = new World(market(), [pool({ maxNodes: 1 })]);
    world.accept(job({ id: 'first', work: fixed(4, HOUR) }));
    world.accept(job());
    world.runUntil(T0 + MINUTE).tell({ type: 'jobWithdrawn', job: 'first' });
    for (const task of world.running) world.abort(task);
    expect(world.runUntil().finishOf('job')).toBe(T0 + 11 * MINUTE);
  });

  it('runs on existing nodes, within the room that others leave, and never releases them', () => {
    const own = pool({ existing: true, pricePerHour: 0 });
    const world = new World(market(), [own]);
    world.addExisting('ours', own);
    world.tell({ type: 'nodeChanged', node: 'ours', facts: { allocatable: { cpu: 2 } } });
    expect(world.accept(job()).explanation).toMatch(/only as good as the room/);
    expect(timesOf(world.runUntil(), 'start')).toEqual([0, 0, 600, 600]);
    expect(world.log).toHaveLength(4);
  });

  it('uses reserved nodes first, whatever their price', () => {
    const reserved = pool({ name: 'reserved', capacityType: 'reserved', pricePerHour: 9 * DOLLAR });
    const answer = new World(market(), [pool(), reserved]).accept(job());
    expect(answer).toMatchObject({ plannedRent: 0, plan: [{ pool: 'reserved' }] });
  });

  it('drains a removed pool, and rents elsewhere as soon as the running task is done', () => {
    const margin = { perTask: HOUR / 2, share: 0 };
    const world = new World(market({ margin }), [
      pool(),
      pool({ name: 'other', pricePerHour: 2 * DOLLAR }),
    ]);
    world.accept(job({ work: fixed(2, 600), maxParallelism: 1 }));
    world.runUntil(T0 + 1).tell({ type: 'poolRemoved', pool: 'small' });
    expect(world.runUntil().tries.map((task) => [world.poolOf(task), task.start - T0])).toEqual([
      ['small', 0],
      ['other', 600],
    ]);
    expect(timesOf(world, 'release')[0]).toBe(600);
  });
});

describe('nodes that fail', () => {
  const dear = pool({ name: 'dear', pricePerHour: 2 * DOLLAR });

  it('moves the work to another pool after a failed purchase', () => {
    const world = new World(market(), [pool(), dear]);
    world.bootTime = ({ name }) => (name === 'small' ? undefined : 0);
    world.accept(job());
    expectPromisesKept(world.runUntil());
    expect(world.log.flatMap((a) => (a.type === 'rent' ? a.pool : []))).toEqual(['small', 'dear']);
  });

  it('backs off further each time where there is no other pool', () => {
    const world = new World(market(), [pool()]);
    world.bootTime = () => (world.now < T0 + 30 ? undefined : 0);
    world.accept(job());
    expect(timesOf(world.runUntil(), 'rent')).toEqual([0, 5, 15, 35]);
  });

  it('waits for a slow node, and does not buy another from a pool that is always slow', () => {
    const world = new World(market(), [pool({ billing: BY_THE_SECOND })]);
    world.bootTime = () => 200;
    world.accept(job());
    expect(timesOf(world.runUntil(), 'rent')).toEqual([0]);
    expect(world.finishOf('job')).toBe(T0 + 800);
  });

  it('sees no risk in a node that is late by less than the margin', () => {
    const world = new World(market({ slot: 1, margin: { perTask: 10, share: 0 } }), [
      pool({ startupTime: 2 }),
    ]);
    world.bootTime = () => 3;
    world.accept(job());
    expect(timesOf(world.runUntil(), 'risk')).toEqual([]);
  });

  it('lets a late node eat into the margin on a pool that is booked solid', () => {
    const margin = { perTask: 0, share: 0.2 };
    const world = new World(market({ margin }), [pool({ maxNodes: 1, startupTime: 30 })]);
    world.bootTime = () => 200;
    for (const id of ['a', 'b', 'c'])
      world.accept(job({ id, work: fixed(4, HOUR), deadline: T0 + 9 * HOUR }));
    expectPromisesKept(world.runUntil());
    expect(timesOf(world, 'risk')).toEqual([]);
  });

  it("runs a lost node's tasks again, and says at once that the promise is at risk", () => {
    const world = new World(market(), [pool()]);
    world.accept(job());
    world.runUntil(T0 + 300).loseNode('small-0');
    expect(world.runUntil().log).toContainEqual({
      type: 'risk',
      job: 'job',
      atRisk: true,
      expectedBy: T0 + 900,
      at: T0 + 300,
    });
    expectBoundsHeld(world);
  });

  it.each<[string, (world: World) => void]>([
    [
      'its node has room again',
      (world) =>
        world.tell({ type: 'nodeChanged', node: 'small-0', facts: { allocatable: { cpu: 4 } } }),
    ],
    ['the cap is raised', (world) => world.tell({ type: 'poolSet', pool: pool({ maxNodes: 2 }) })],
    ['an existing node joins', (world) => world.addExisting('ours', world.pools[1])],
  ])('runs a job that had no place as soon as %s', (_, makeRoom) => {
    const world = new World(market(), [
      pool({ maxNodes: 1 }),
      pool({ name: 'own', existing: true }),
    ]);
    world.roomOnArrival = () => (world.now === T0 ? {} : undefined);
    world.accept(job());
    expect(world.runUntil(T0 + 1).tries).toEqual([]);
    makeRoom(world);
    expect(world.runUntil().finishOf('job')).toBe(T0 + 1 + 10 * MINUTE);
  });

  it('keeps its promises across a restart, and runs nothing twice', () => {
    const world = new World(market(), [pool({ maxNodes: 2, startupTime: 30 })]);
    for (const id of ['a', 'b', 'c'])
      world.accept(job({ id, work: fixed(12, 600), maxParallelism: 4 }));
    world.runUntil(T0 + 1000).restart();
    expectPromisesKept(world.runUntil());
    expect(world.tries).toHaveLength(36);
  });
});

describe('money', () => {
  const filling = job({ work: fixed(20, 600), deadline: T0 + HOUR });
  const latecomer = job({
    id: 'late',
    arrival: T0 + 10,
    work: fixed(16, 600),
    deadline: T0 + HOUR,
  });

  it.each<[string, (world: World) => void]>([
    ['a restart', (world) => world.restart()],
    ['the loss of a node', (world) => world.loseNode('small-0')],
  ])("sells no promise's room in the moment after %s", (_, fault) => {
    const world = new World(market(), [pool({ maxNodes: 1 })]);
    world.accept(filling);
    fault(world.runUntil(T0 + 10));
    world.engine.repair(world.now);
    expect(world.engine.quote(latecomer, world.now).answer).toMatchObject({ reason: 'NoCapacity' });
    expect(world.submit(latecomer)).toMatchObject({ reason: 'NoCapacity' });
  });

  it('does not rent wide for a job that is past its deadline and so pays nothing', () => {
    const world = new World(market(), [pool({ startupTime: 90 })]);
    const small = job({ work: fixed(400, 30), value: 2 * DOLLAR, deadline: T0 + HOUR });
    const { terms } = world.engine.quote(small, T0).answer as Acceptance;
    world.accepted.set(small.id, { job: small, terms });
    world.runUntil(T0 + 2 * HOUR).restart();
    expectBoundsHeld(world.runUntil());
    expect(rentPaid(world)).toBe(DOLLAR);
  });

  it('rents fewer nodes for a job that overruns, the less it pays', () => {
    const nodesFor = (value: number) => {
      const world = new World(market(), [pool()]);
      world.realTime = ({ duration }) => 25 * duration;
      world.accept(job({ work: fixed(40, 60), value, deadline: T0 + HOUR }));
      return world.runUntil().nodes.size;
    };
    expect(nodesFor(DOLLAR)).toBeLessThan(nodesFor(1000 * DOLLAR));
  });

  it('renews no node for new work once the cap is lowered below it', () => {
    const world = new World(market(), [pool()]);
    world.accept(job({ id: 'first' }));
    world.runUntil(T0 + 10).tell({ type: 'poolSet', pool: pool({ maxNodes: 0 }) });
    const arrival = world.now;
    expect(world.submit(job({ arrival, work: fixed(4, HOUR) })).accepted).toBe(false);
    expect(world.accept(job({ arrival })).plannedRent).toBe(0);
  });

  it('tries one node at a time, ever more seldom, where nodes are billed but never join', () => {
    const world = new World(market(), [pool({ startupTime: 90 })]);
    world.bootTime = () => 1e9;
    world.accept(job({ work: fixed(40, 3000), deadline: T0 + HOUR }));
    while (world.now < T0 + 6 * HOUR) {
      world.runUntil(world.now + 30);
      for (const node of world.held.filter(({ from }) => world.now - from >= 390)) {
        node.until = world.now;
        world.tell({ type: 'purchaseFailed', node: node.id });
      }
    }
    const retries = timesOf(world, 'rent').filter((time) => time > 0);
    expect(retries).toEqual([780, 1950, 3900, 7410, 11_400, 15_390, 19_380]);
  });

  it('replaces a lost node as soon as it has stopped counting against the cap', () => {
    const world = new World(market(), [pool({ maxNodes: 1 })]);
    world.accept(job());
    world.runUntil(T0 + 10).loseNode('small-0');
    world.tell({
      type: 'nodeFound',
      found: { id: 'small-0', pool: 'small', rentedAt: T0, state: 'releasing' },
    });
    world.runUntil(T0 + 11).tell({ type: 'nodeGone', node: 'small-0' });
    expect(timesOf(world.runUntil(), 'rent')).toEqual([0, 11]);
  });
});

describe('wrong estimates', () => {
  it('rents no node for each pod of a wide job that overruns, though none is ever full', () => {
    const roomy = pool({ billing: BY_THE_SECOND, allocatable: { cpu: 7.9 }, startupTime: MINUTE });
    const world = new World(market(), [roomy]);
    world.realTime = ({ index, duration }) => duration * (1 + (index % 11) / 10);
    const work = fixed(600, 5 * MINUTE);
    world.accept(job({ work, maxParallelism: 200, deadline: T0 + 17 * MINUTE }));
    world.runUntil();
    expect(world.finished('job')).toHaveLength(600);
    expect(world.nodes.size).toBeLessThan(3 * Math.ceil(200 / 7));
  });

  it('rents more to keep the promise of a job whose tasks prove slow', () => {
    const world = new World(market(), [pool()]);
    world.realTime = ({ duration }) => 2 * duration;
    expect(world.accept(job({ work: fixed(24, 600) })).plan).toMatchObject([{ nodes: 1 }]);
    expectPromisesKept(world.runUntil());
    expect(world.nodes.size).toBeGreaterThan(1);
  });

  it('warns long before the promise where it cannot', () => {
    const world = new World(market(), [pool()]);
    world.realTime = ({ duration }) => 2 * duration;
    const { terms } = world.accept(job({ work: fixed(24, 600), maxParallelism: 4 }));
    expect(terms.promisedBy).toBe(T0 + HOUR);
    expect(timesOf(world.runUntil(), 'risk')[0]).toBeLessThanOrEqual(1200);
  });

  it('takes a warning back as soon as the work ahead ends early', () => {
    const world = new World(market({ margin: { perTask: 0, share: 0.5 } }), [
      pool({ maxNodes: 1 }),
    ]);
    for (const id of ['ahead', 'behind'])
      world.accept(job({ id, work: fixed(4, HOUR), deadline: T0 + 9 * HOUR }));
    world.runUntil(T0 + 20 * MINUTE).loseNode('small-0');
    const risks = world.runUntil().log.filter((it) => it.type === 'risk' && it.job === 'behind');
    expect(risks).toMatchObject([
      { atRisk: true, at: T0 + 20 * MINUTE },
      { atRisk: false, at: T0 + 80 * MINUTE },
    ]);
  });

  it('evicts an overrunning task from the place that another promise needs, once its own has passed', () => {
    const world = new World(market(), [pool({ maxNodes: 1 })]);
    world.realTime = (task) => (task.job === 'slow' ? 3 : 1) * task.duration;
    world.accept(job({ id: 'slow' }));
    const { terms } = world.accept(job({ deadline: T0 + 21 * MINUTE, work: fixed(4, 630) }));
    expect(world.runUntil().finishOf('job')).toBeLessThanOrEqual(terms.promisedBy);
    expect(timesOf(world, 'evict')).toHaveLength(4);
    expectBoundsHeld(world);
  });

  it('lets a task overrun into the time of a later job, until its own promise has passed', () => {
    const world = new World(market(), [pool({ maxNodes: 1, allocatable: { cpu: 1 } })]);
    world.realTime = (task) => (task.job === 'first' ? 590 : task.duration);
    world.accept(job({ id: 'first', work: fixed(1, 570) }));
    world.accept(job({ work: fixed(1, 630) }));
    expect(world.runUntil().finishOf('first')).toBe(T0 + 590);
    expect(timesOf(world, 'evict')).toEqual([]);
  });

  it('learns from twenty finished jobs to promise later', () => {
    const world = new World(market({ learnMargin: true }), [pool()]);
    world.realTime = ({ index, duration }) => (index === 0 ? 2 : 1) * duration;
    const kept = Array.from({ length: 30 }, (_, i) => {
      const { terms } = world.accept(job({ id: `job-${i}`, arrival: T0 + i * HOUR }));
      return world.runUntil(T0 + (i + 1) * HOUR).finishOf(`job-${i}`) <= terms.promisedBy;
    });
    expect(kept).toEqual([...Array(20).fill(false), ...Array(10).fill(true)]);
  });
});
