import { describe, expect, it } from 'vitest';
import { fixed, HOUR, MINUTE, T0 } from '../testing/builders.ts';
import type { ResumingWorld } from '../testing/resuming-world.ts';
import {
  evictions,
  expectAllWell,
  onDemand,
  rents,
  STARTUP,
  worldWith,
} from '../testing/training.ts';

describe('a node that is about to be reclaimed', () => {
  function warn(world: ResumingWorld, notice?: number) {
    const [{ id }] = world.held;
    const goneBy = notice === undefined ? undefined : world.now + notice;
    world.tell({ type: 'nodeWarned', node: id, goneBy });
    return id;
  }

  it('is replaced at once, and its task works on until it must save', () => {
    const world = worldWith().runUntil(T0 + HOUR);
    warn(world, 2 * MINUTE);
    expectAllWell(world);
    expect(rents(world).map(({ at }) => at)).toEqual([T0, T0 + HOUR]);
    expect(evictions(world).map(({ at }) => at)).toEqual([T0 + HOUR + 80]);
    expect(world.tries[1]).toMatchObject({
      start: T0 + HOUR + STARTUP,
      saved: HOUR + 80 - STARTUP,
    });
  });

  it('counts only regular saves before the signal, if the pod does not say that it saved', () => {
    const signalAt = T0 + STARTUP + HOUR - 10;
    const world = worldWith({}, [onDemand]).runUntil(signalAt);
    const node = warn(world);
    world.runUntil(signalAt + 20).running[0].savedAt = undefined;
    world.loseNode(node);
    expect(world.runUntil().tries[1].saved).toBe(50 * MINUTE);
  });

  it('has its task save at once, if the warning names no time', () => {
    const world = worldWith().runUntil(T0 + HOUR);
    warn(world);
    expectAllWell(world);
    expect(evictions(world).map(({ at }) => at)).toEqual([T0 + HOUR]);
  });

  it('is replaced on demand, if spot has run out and there is no slack to wait', () => {
    const world = worldWith({ deadline: T0 + 10.5 * HOUR }).runUntil(T0 + HOUR);
    world.empty.add('spot');
    warn(world, 2 * MINUTE);
    expectAllWell(world);
    expect(rents(world).find(({ pool }) => pool === 'on-demand')!.at).toBe(T0 + HOUR);
  });

  it('lets a short task end, and starts no other', () => {
    const short = { work: fixed(20, 3 * MINUTE), checkpoint: undefined, maxParallelism: 1 };
    const world = worldWith(short, [onDemand]).runUntil(T0 + STARTUP + 2 * MINUTE);
    const node = warn(world, 2 * MINUTE);
    expectAllWell(world);
    expect(world.tries.filter((task) => task.node === node)).toMatchObject([
      { outcome: 'finished' },
    ]);
  });

  it('keeps its replacement, if the job is edited while its task saves', () => {
    const world = worldWith({ gracePeriod: 10 * MINUTE }, [onDemand]).runUntil(T0 + HOUR);
    warn(world);
    world.runUntil(world.now + MINUTE).edit('job', { deadline: T0 + 13 * HOUR });
    expectAllWell(world);
    expect(rents(world).map(({ at }) => at)).toEqual([T0, T0 + HOUR]);
  });

  it('keeps its task, if the warning is lifted in time', () => {
    const world = worldWith({}, [onDemand]).runUntil(T0 + HOUR);
    const node = warn(world, 15 * MINUTE);
    world.runUntil(world.now + MINUTE).tell({ type: 'nodeUncordoned', node });
    expectAllWell(world);
    expect(world.tries).toHaveLength(1);
  });

  it('gives up a task that can neither end nor resume, and rents for its next try', () => {
    const world = worldWith({ checkpoint: undefined, gracePeriod: 0 }, [onDemand]).runUntil(
      T0 + HOUR,
    );
    warn(world, 2 * MINUTE);
    expectAllWell(world);
    expect(rents(world).map(({ at }) => at)).toEqual([T0, T0 + HOUR]);
  });
});
