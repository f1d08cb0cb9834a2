import { describe, expect, it } from 'vitest';
import { sum } from './lists.ts';
import { expectBoundsHeld, rentPaid } from './testing/audit.ts';
import { MIXED_SEEDS, playMixed } from './testing/mixed-world.ts';
import type { World } from './testing/world.ts';

const restart = (world: World) => world.restart();

/** Each restart takes up costs that were stored in whole millionths. */
const ROUNDING = 1000;

describe('with missing and wrong durations, slow tasks, caps and spot', () => {
  it('runs every task within every bound through restarts, and charges no more than the rent', () => {
    for (const seed of MIXED_SEEDS) {
      const { world } = playMixed(seed, { atRandomPoints: restart });
      expectBoundsHeld(world);
      const paid = sum(world.accepted.keys(), (id) => world.costOf(id));
      expect(paid, `seed ${seed}`).toBeLessThanOrEqual(rentPaid(world) + ROUNDING);
    }
  });

  it('keeps the promise of each job that takes no longer than it said, whatever the others take', () => {
    let honest = 0;
    for (const seed of MIXED_SEEDS) {
      const { world, answers } = playMixed(seed, { atRandomPoints: restart });
      for (const { job, times, answer } of answers) {
        if (!answer.accepted || job.hasNoDuration) continue;
        if (Math.max(...times) > job.work.taskDuration * answer.terms.estimate.scale) continue;
        honest += 1;
        expect(world.finishOf(job.id), `seed ${seed}, ${job.id}`).toBeLessThanOrEqual(
          answer.terms.promisedBy,
        );
      }
    }
    expect(honest).toBeGreaterThan(MIXED_SEEDS.length / 4);
  });

  it('has the same estimates, limits and counts after a restart', () => {
    let compared = 0;
    const known = (world: World) => ({
      memory: JSON.parse(world.engine.memory()),
      jobs: [...world.accepted.keys()].map((id) => {
        const { prior, timings, scale, aim, waitsFor } = world.engine.planOf(id) ?? {};
        return {
          prior,
          timings,
          scale,
          aim,
          waitsFor,
        };
      }),
    });
    const atRandomPoints = (world: World) => {
      const before = known(world.runUntil(world.now + 1).runUntil(world.now));
      const costs = [...world.accepted.keys()].map((id) => [id, world.costOf(id)] as const);
      world.restart().engine.repair(world.now);
      for (const [id, cost] of costs) expect(Math.abs(world.costOf(id) - cost)).toBeLessThan(10);
      expect(known(world)).toEqual(before);
      compared += before.jobs.filter(({ timings }) => timings?.tasks).length;
    };
    for (const seed of MIXED_SEEDS) playMixed(seed, { atRandomPoints });
    expect(compared).toBeGreaterThan(MIXED_SEEDS.length / 2);
  });

  it('rejects no job on pools without a cap, where its deadline leaves ample time', () => {
    for (const seed of MIXED_SEEDS) {
      const { answers } = playMixed(seed, { editPool: (pool) => ({ ...pool, maxNodes: 10_000 }) });
      for (const { job, times, answer } of answers) {
        const task = Math.max(...times, job.hasNoDuration ? 0 : job.work.taskDuration);
        const run = Math.ceil(times.length / (job.maxParallelism ?? times.length)) * task;
        const isAmple = job.deadline - job.arrival > 2 * run + 600;
        expect(answer.accepted || !isAmple, `seed ${seed}: ${answer.explanation}`).toBe(true);
      }
    }
  });

  it('leaves a node unused only if other nodes took the waiting tasks while it started', () => {
    for (const seed of MIXED_SEEDS) {
      const { world } = playMixed(seed);
      const used = new Set(world.tries.map(({ node }) => node));
      const unused = [...world.nodes.values()].filter(
        ({ id, readyAt, until }) => !used.has(id) && until >= readyAt,
      );
      const withoutCause = unused.filter(
        ({ from, readyAt }) => !world.tries.some(({ start }) => start >= from && start <= readyAt),
      );
      expect(
        withoutCause.map(({ id }) => id),
        `seed ${seed}`,
      ).toEqual([]);
    }
  });
});
