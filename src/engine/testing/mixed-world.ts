import { obtainable } from '../../api/availability.ts';
import { Random } from '../../simulator/random.ts';
import { mixedScenario } from '../../simulator/workloads/mixed.ts';
import type { Pool } from '../model.ts';
import { DOLLAR } from './builders.ts';
import { World } from './world.ts';

/** The seeds of `mixedScenario` that the tests play. `SEED=7 RUNS=1000` tries others. */
export const MIXED_SEEDS = Array.from(
  { length: Number(process.env.RUNS ?? 60) },
  (_, n) => 10_000 * Number(process.env.SEED ?? 1) + n,
);

interface Options {
  atRandomPoints?: (world: World) => unknown;
  editPool?: (pool: Pool) => Pool;
}

/** Plays a generated workload to its end, and calls `atRandomPoints` some times on the way. */
export function playMixed(
  seed: number,
  { atRandomPoints, editPool = (pool) => pool }: Options = {},
) {
  const { market, pools, jobs, realTimes, availability } = mixedScenario(seed);
  const world = new World({ ...market, defaultMaxCost: 10_000 * DOLLAR }, pools.map(editPool));
  const hasNodes = ({ name }: Pool) => {
    const supply = availability!.get(name);
    return !supply || obtainable(supply, world.now) > 0;
  };
  world.realTime = ({ job, index }) => realTimes!.get(job)![index];
  world.bootTime = (pool) => (hasNodes(pool) ? pool.startupTime : undefined);

  const random = new Random(seed);
  const runUntil = (time: number) => {
    while (world.now < time) {
      world.runUntil(Math.min(time, world.now + random.exponential(900)));
      for (const node of world.held) if (!hasNodes(node.pool)) world.loseNode(node.id);
      if (random.next() < 0.3) atRandomPoints?.(world);
    }
  };
  const answers = jobs.map((job) => {
    runUntil(job.arrival);
    return { job, times: realTimes!.get(job.id)!, answer: world.submit(job) };
  });
  runUntil(world.now + 4 * 3600);
  return { world: world.runUntil(), answers };
}
