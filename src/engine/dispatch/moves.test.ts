import { describe, expect, it } from 'vitest';
import { Random } from '../../simulator/random.ts';
import { simulate } from '../../simulator/simulate.ts';
import {
  generatedWindow,
  LONG_TASK,
  longTaskScenario,
  ON_DEMAND,
} from '../../simulator/workloads/long-task.ts';
import { sum } from '../lists.ts';
import type { Market } from '../model.ts';
import { expectBoundsHeld, rentPaid } from '../testing/audit.ts';
import { CLUSTER_MARGIN, DOLLAR, fixed, HOUR, market, MINUTE, T0 } from '../testing/builders.ts';
import { MIXED_SEEDS } from '../testing/mixed-world.ts';
import { ResumingWorld } from '../testing/resuming-world.ts';
import {
  expectAllWell,
  onDemand,
  rents,
  spot,
  STARTUP,
  training,
  worldWith,
} from '../testing/training.ts';

describe('a task that resumes', () => {
  it('runs on spot with little slack, and has no other node rented for it', () => {
    const world = worldWith({ deadline: T0 + 10.5 * HOUR });
    expectAllWell(world);
    expect(rents(world).map(({ pool }) => pool)).toEqual(['spot']);
  });

  it('stays off spot where one loss would make it late', () => {
    const world = worldWith({ deadline: T0 + 10 * HOUR + 15 * MINUTE });
    expectAllWell(world);
    expect(rents(world).map(({ pool }) => pool)).toEqual(['on-demand']);
  });

  it('moves to spot as soon as a later deadline makes that safe', () => {
    const world = worldWith({ deadline: T0 + 10 * HOUR + 15 * MINUTE }).runUntil(T0 + 10 * MINUTE);
    world.edit('job', { deadline: T0 + 20 * HOUR });
    world.runUntil(T0 + 11 * MINUTE);
    expect(rents(world).map(({ pool }) => pool)).toEqual(['on-demand', 'spot']);
    expectAllWell(world);
  });

  it('loses only the time since its last save, and its forecast says so', () => {
    const world = worldWith().runUntil(T0 + STARTUP + 4 * HOUR + 7 * MINUTE);
    world.loseNode(world.held[0].id);
    const end = world.now + STARTUP + 2 * MINUTE + 6 * HOUR;
    world.runUntil(world.now + HOUR);
    expect(world.tries[1].saved).toBe(4 * HOUR);
    expect(world.engine.forecast('job', world.now)!.finish).toBeCloseTo(end);
    expectAllWell(world);
    expect(world.finishOf('job')).toBeCloseTo(end);
  });

  it('waits for spot while its slack allows', () => {
    const world = worldWith({ deadline: T0 + 20 * HOUR }).runUntil(T0 + 2 * HOUR);
    world.runOut('spot');
    world.runUntil(T0 + 6 * HOUR).empty.clear();
    expectAllWell(world);
    expect(world.route()).toEqual(['spot', 'spot']);
  });

  it('goes on demand in time, and moves back without waiting for the new node', () => {
    const world = worldWith().runUntil(T0 + HOUR);
    world.runOut('spot');
    world.runUntil(T0 + 5 * HOUR).empty.clear();
    expectAllWell(world);
    expect(world.route()).toEqual(['spot', 'on-demand', 'spot']);
    const [, before, after] = world.tries;
    expect(before.savedAt).toBe(world.nodes.get(after.node)!.readyAt);
    expect(after.start).toBe(before.savedAt! + 30);
    expect(world.nodes.get(before.node)!.until).toBeLessThanOrEqual(after.start + 1);
  });

  it.each(['node', 'pod'] as const)('takes along a volume that one %s can use', (per) => {
    const world = worldWith({ placement: { volumes: [{ id: 'saves', per }] } }).runUntil(T0 + HOUR);
    world.runOut('spot');
    world.runUntil(T0 + 5 * HOUR).empty.clear();
    expectAllWell(world);
    expect(world.route()).toEqual(['spot', 'on-demand', 'spot']);
  });

  it('stays with the other tasks that use its volume', () => {
    const placement = { volumes: [{ id: 'saves', per: 'node' as const }] };
    const world = worldWith({ placement, work: fixed(2, 10 * HOUR), requests: { cpu: 1 } });
    expectAllWell(world);
    expect(rents(world).map(({ pool }) => pool)).toEqual(['on-demand']);
  });

  it('keeps some slack for later losses, rather than wait until the last moment', () => {
    const world = worldWith({ deadline: T0 + 14 * HOUR });
    world.runOut('spot');
    world.runUntil(T0 + 6 * HOUR).empty.clear();
    expectAllWell(world);
    expect(world.route()).toEqual(['on-demand', 'spot']);
    expect(world.tries[0].start).toBeGreaterThan(T0 + 2 * HOUR);
  });

  it('does not move back for the last minutes of its work', () => {
    const world = worldWith({ deadline: T0 + 20 * HOUR, work: fixed(1, 11 * MINUTE) }, [onDemand]);
    world.runUntil(T0 + STARTUP + 10 * MINUTE);
    world.pools.push(spot);
    world.tell({ type: 'poolSet', pool: spot });
    expectAllWell(world);
    expect(rents(world).map(({ pool }) => pool)).toEqual(['on-demand']);
  });

  it('moves to a spot pool as soon as that is added', () => {
    const world = worldWith({}, [onDemand]).runUntil(T0 + HOUR + MINUTE);
    world.pools.push(spot);
    world.tell({ type: 'poolSet', pool: spot });
    expectAllWell(world);
    expect(rents(world)[1]).toMatchObject({ pool: 'spot', at: T0 + HOUR + MINUTE });
  });

  it('waits out the pause after a failure, and keeps its standby meanwhile', () => {
    const world = worldWith({}, [{ ...onDemand, maxNodes: 1 }, spot]).runUntil(T0 + HOUR);
    world.abort(world.running[0], T0 + HOUR + 10 * MINUTE);
    const rival = { id: 'rival', arrival: world.now, work: fixed(1, 8 * HOUR), allowSpot: false };
    expect(world.submit(training(rival)).accepted).toBe(false);
    expectAllWell(world);
    expect(world.tries[1].start).toBeGreaterThanOrEqual(T0 + HOUR + 10 * MINUTE);
  });

  it('leaves a slower spot node at the last safe moment', () => {
    const world = worldWith({}, [onDemand, { ...spot, speed: 0.75 }]);
    expectAllWell(world);
    expect(world.route()).toEqual(['spot', 'on-demand']);
    expect(world.finishOf('job')).toBeGreaterThan(T0 + 11.5 * HOUR);
  });

  it('prefers a dearer spot pool to one that keeps taking its nodes back', () => {
    const steady = { ...spot, name: 'steady', pricePerHour: 1.2 * DOLLAR };
    const world = worldWith({ deadline: T0 + 20 * HOUR }, [onDemand, spot, steady]);
    for (let time = T0; time < T0 + 5 * HOUR; time += 20 * MINUTE) {
      world.runUntil(time).runOut('spot');
      world.empty.clear();
    }
    expect(world.route()[0]).toBe('spot');
    expect(world.poolOf(world.running[0])).toBe('steady');
    expect(world.tries.length).toBeLessThan(6);
    expectAllWell(world);
  });

  it('keeps its progress over a restart in which its node is lost', () => {
    const world = worldWith().runUntil(T0 + STARTUP + 6 * HOUR + MINUTE);
    world.runOut('spot');
    world.restart(MINUTE);
    expectAllWell(world);
    expect(world.tries[1].saved).toBeGreaterThanOrEqual(6 * HOUR - 10 * MINUTE);
    expect(world.tries[1].saved).toBeLessThanOrEqual(6 * HOUR);
  });

  it('has its progress stored as it goes, with no spot pool too', () => {
    const world = worldWith({}, [onDemand]).runUntil(T0 + STARTUP + 3 * HOUR + MINUTE);
    expect(world.storedPlans.get('job')!.tracked).toMatchObject([{ index: 0, saved: 3 * HOUR }]);
  });

  it('keeps the time of its standby from a later job, after a restart too', () => {
    const world = worldWith({}, [{ ...onDemand, maxNodes: 1 }, spot]).runUntil(T0 + HOUR);
    world.restart();
    const rival = { id: 'rival', arrival: world.now, work: fixed(1, 8 * HOUR), allowSpot: false };
    expect(world.submit(training(rival)).accepted).toBe(false);
  });

  it('shares spot nodes with the other tasks of its job', () => {
    const world = worldWith({ work: fixed(8, 10 * HOUR), requests: { cpu: 1 } });
    expectAllWell(world);
    expect(rents(world).map(({ pool }) => pool)).toEqual(['spot', 'spot']);
  });

  it('runs on spot in a job that is too wide for each task to be tracked', () => {
    const world = worldWith({ work: fixed(300, HOUR), requests: { cpu: 0.04 } });
    expectAllWell(world);
    expect(new Set(world.route())).toEqual(new Set(['spot']));
  });

  it('keeps to maxParallelism, and runs on spot all the same', () => {
    const world = worldWith({ work: fixed(6, 3 * HOUR), maxParallelism: 2 });
    expectAllWell(world);
    expect(new Set(world.route())).toEqual(new Set(['spot']));
  });

  it('goes on from where it was suspended', () => {
    const world = worldWith({}, [onDemand]).runUntil(T0 + STARTUP + 5 * HOUR);
    world.edit('job', { isSuspended: true });
    world.runUntil(world.now + HOUR).edit('job', { isSuspended: false });
    expectAllWell(world);
    expect(world.tries[1].saved).toBe(5 * HOUR);
  });

  it('saves with four hours of slack in 52, where spot comes and goes', () => {
    const runs = [1, 2, 3].map((seed) =>
      simulate(longTaskScenario(generatedWindow(seed, 52 * HOUR), 52 * HOUR)),
    );
    for (const {
      outcomes: [outcome],
    } of runs)
      expect(outcome.finishedAt).toBeLessThanOrEqual(outcome.job.deadline);
    const rentals = runs.flatMap((run) => run.rentals);
    const rent = sum(rentals, ({ pool, start, end }) => pool.pricePerHour * (end - start));
    expect(rent / (runs.length * ON_DEMAND.pricePerHour * LONG_TASK)).toBeLessThan(0.85);
  });

  it('uses spot with the margins that a cluster has by default', () => {
    const world = new ResumingWorld(market({ defaultPromise: 'Deadline', ...CLUSTER_MARGIN }), [
      onDemand,
      spot,
    ]);
    world.slowness = 1.1;
    world.accept(training({ deadline: T0 + 16 * HOUR }));
    world.runUntil(T0 + 9 * HOUR).loseNode(world.held[0].id);
    expectAllWell(world);
    expect(rentPaid(world)).toBeLessThan(12 * DOLLAR);
  });
});

describe.each(MIXED_SEEDS.slice(0, MIXED_SEEDS.length / 10))(
  'jobs that resume, seed %i',
  (seed) => {
    const slow = { ...spot, name: 'slow', speed: 0.8, pricePerHour: 0.7 * DOLLAR };

    /** Spot comes and goes, and the operator restarts, while a few jobs compete for small pools. */
    function play(changes: Partial<Market>, harm?: (world: ResumingWorld, random: Random) => void) {
      const random = new Random(seed);
      const pools = [onDemand, spot, slow].map((each) => ({
        ...each,
        maxNodes: random.integer(1, 6),
      }));
      const world = new ResumingWorld(market({ defaultPromise: 'Deadline', ...changes }), pools);
      for (let step = 0; step < 60; step++) {
        world.runUntil(world.now + random.exponential(20 * MINUTE));
        if (step < 12 && step % 4 === 0) world.submit(randomJob(`job-${step}`, world.now, random));
        const { name } = pools[random.integer(1, 2)];
        if (world.empty.has(name)) world.empty.delete(name);
        else if (random.next() < 0.5) world.runOut(name);
        harm?.(world, random);
        if (random.next() < 0.1) world.runUntil(world.now + 1).restart();
      }
      expect(world.accepted.size).toBeGreaterThan(0);
      return world;
    }

    function randomJob(id: string, arrival: number, random: Random) {
      const [tasks, hours, maxParallelism] = [5, 4, 5].map((most) => random.integer(1, most));
      const least = Math.ceil(tasks / maxParallelism) * hours * HOUR;
      const deadline = arrival + least * (1.4 + 2 * random.next());
      const requests = { cpu: 2 ** random.integer(0, 2) };
      return training({
        id,
        arrival,
        deadline,
        work: fixed(tasks, hours * HOUR),
        requests,
        maxParallelism,
      });
    }

    it('keep every promise and bound, whatever spot does', () => expectAllWell(play({})));

    it('finish within every bound, though tasks are slow, fail, grow and are warned', () => {
      const world = play(CLUSTER_MARGIN, (world, random) => {
        world.slowness = 1 + (seed % 3) / 3;
        const [task] = random.sample(world.running, 1);
        const fault = task ? random.integer(0, 9) : undefined;
        if (fault === 0) world.abort(task, world.now + MINUTE);
        if (fault === 1) world.enlarge(task, { cpu: 4 });
        if (fault === 2)
          world.tell({ type: 'nodeWarned', node: task.node, goneBy: world.now + 120 });
        if (fault === 3) world.loseNode(task.node);
        if (fault === 4)
          world.edit(task.job, { deadline: world.accepted.get(task.job)!.job.deadline + HOUR });
      });
      expectBoundsHeld(world.runUntil());
    });
  },
);
