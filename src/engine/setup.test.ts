import { describe, expect, it } from 'vitest';
import { taskCount } from './cuts.ts';
import { Memory } from './memory.ts';
import type { Job } from './model.ts';
import type { StartTask } from './protocol.ts';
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
} from './testing/builders.ts';
import { type Tried, World } from './testing/world.ts';

const PULL = 5 * MINUTE;
const GPUS = pool({
  name: 'g8',
  pricePerHour: 32 * DOLLAR,
  allocatable: { cpu: 8 },
  billing: BY_THE_SECOND,
  startupTime: MINUTE,
});

/** Every node takes five minutes to pull the one image that there is. */
class PullingWorld extends World {
  private readonly pulledAt = new Map<string, number>();

  protected override start(action: StartTask) {
    const pulledAt = this.pulledAt.get(action.node) ?? this.now + PULL;
    this.pulledAt.set(action.node, pulledAt);
    const setup = Math.max(0, pulledAt - this.now);
    const task: Tried = { ...action, start: this.now, end: Infinity, outcome: 'running' };
    this.tries.push(task);
    this.after(setup + action.duration, () => {
      if (task.outcome !== 'running') return;
      this.end(task, 'finished');
      this.tell({ ...task, type: 'podEnded', outcome: 'finished', setup });
    });
  }

  next(id: string, changes: Partial<Job>, within = 8 * HOUR) {
    const times = { arrival: this.now, deadline: this.now + within };
    return job({ id, family: 'infer', value: undefined, ...times, ...changes });
  }
}

/** A world in which one job of eight short tasks has run. */
function afterFirstJob(pools = [GPUS], changes = {}) {
  const world = new PullingWorld(market({ slot: 1, ...changes }), pools);
  world.accept(world.next('first', { work: fixed(8, 5) }));
  world.runUntil();
  return world;
}

describe('an image that takes minutes to pull', () => {
  it.each([{}, CLUSTER_MARGIN])(
    'is priced once for each node, not with each task: %j',
    (margin) => {
      const world = afterFirstJob([{ ...GPUS, maxNodes: 1 }], margin);
      const unknown = { work: fixed(800, 1), hasNoDuration: true, maxCost: 10 * DOLLAR };
      const answer = world.submit(world.next('next', unknown));
      expect(answer).toMatchObject({ accepted: true });
      expect(answer.explanation).toContain('took about 5s for a task');
      const nodeTime = PULL + (800 * 5) / 8;
      expect(answer.terms.price / DOLLAR).toBeCloseTo((32 * nodeTime) / HOUR, 1);
    },
  );

  it.each([
    ['', () => {}],
    [', after a restart too', (world: World) => world.restart()],
  ])('counts in a promise, which is kept with no risk reported%s', (_, meanwhile) => {
    const world = afterFirstJob([{ ...GPUS, maxNodes: 1 }]);
    meanwhile(world);
    const { now } = world;
    const answer = world.submit(world.next('next', { work: fixed(24, MINUTE) }));
    expect(answer.terms.promisedBy - now).toBeCloseTo(MINUTE + PULL + 3 * MINUTE, -1);
    world.runUntil();
    expect(world.finishOf('next')).toBeLessThanOrEqual(answer.terms.promisedBy);
    expect(world.log.filter((action) => action.type === 'risk' && action.job === 'next')).toEqual(
      [],
    );
  });

  it('gets a deadline rejected that leaves no time for it', () => {
    const world = afterFirstJob();
    const hurried = world.next('next', { work: fixed(8, MINUTE) }, 5 * MINUTE);
    expect(world.submit(hurried)).toMatchObject({ reason: 'DeadlineTooSoon' });
  });

  it('makes a job wait for a node that has it, where a new one would be ready sooner', () => {
    const world = afterFirstJob();
    const { now } = world;
    world.accept(world.next('busy', { work: fixed(8, 10 * MINUTE) }));
    world.runUntil(now + MINUTE + PULL + 7 * MINUTE);
    world.accept(world.next('next', { work: fixed(8, MINUTE) }, 5 * MINUTE));
    world.runUntil();
    const nodesOf = (id: string) => new Set(world.finished(id).map(({ node }) => node));
    expect(nodesOf('next')).toEqual(nodesOf('busy'));
  });

  it('is believed by pool, at once if it grows and slowly if a node had it already', () => {
    const { setups } = new Memory();
    const infer = job({ family: 'infer' });
    setups.record(infer, 'slow', 300);
    setups.record(infer, 'fast', 60);
    setups.record(infer, 'slow', 0);
    setups.record(job({ family: 'light' }), 'slow', 3);
    const believed = ['slow', 'fast', 'untried'].map((name) => setups.onNewNode(infer, name));
    expect(believed).toEqual([270, 60, 270]);
    expect(setups.state).toHaveLength(1);
  });
});

describe('divisible work', () => {
  const work = { kind: 'divisible', items: 10_000, work: 1000, maxTasks: 500 } as const;
  const paidFor = pool({ allocatable: { cpu: 100 } });
  const margin = { perTask: 10, share: 0 };
  const tasksWithin = (world: PullingWorld, time: number, changes = {}) =>
    taskCount(world.submit(world.next('cut', { work, ...changes }, time)).terms.cuts);

  it('gives no more than a tenth of its time to starting pods', () => {
    const world = new PullingWorld(market({ slot: 1, margin }), [paidFor]);
    expect(tasksWithin(world, HOUR)).toBe(10);
  });

  it('is cut finer only as far as its deadline needs', () => {
    const world = new PullingWorld(market({ slot: 1, margin }), [paidFor]);
    expect(tasksWithin(world, 70)).toBe(20);
  });

  it('counts the pull in the start of a task', () => {
    const world = afterFirstJob([paidFor]);
    expect(tasksWithin(world, 8 * HOUR, { work: { ...work, work: 12_000 } })).toBe(4);
  });
});
