import { isFastEnough, mayRunOn } from '../../engine/cost.ts';
import { groupBy } from '../../engine/lists.ts';
import type { Job, Pool } from '../../engine/model.ts';
import { INSTANT } from '../../engine/time.ts';
import type { Outcome, SimulationResult } from '../result.ts';
import type { Scenario } from '../scenario.ts';
import { totalRent } from '../settlement.ts';

/** Pools of one size differ only in their price and their supply, as spot and on-demand do. */
export function sizeOf({ allocatable, speed }: Pool): string {
  return JSON.stringify([speed, Object.entries(allocatable).sort()]);
}

/**
 * The cheapest of the runs on each single size and on all sizes, chosen in hindsight. A size whose
 * cap makes more jobs late than all sizes do is passed over.
 */
export function runOnBestSize(
  { pools }: Scenario,
  runOn: (size?: readonly Pool[]) => SimulationResult,
): SimulationResult {
  let best = runOn();
  const deadlines = deadlinesMet(best);
  const rentable = pools.filter(({ existing }) => !existing);
  const sizes = [...groupBy(rentable, sizeOf).values()];
  for (const size of sizes.length > 1 ? sizes : []) {
    const run = runOn(size);
    if (deadlinesMet(run) >= deadlines && totalRent(run) <= totalRent(best)) best = run;
  }
  return best;
}

/** Without the pools that an autoscaler on this size would never use, which only slow its run. */
export function withPoolsFor(size: readonly Pool[], scenario: Scenario): Scenario {
  const suits = (job: Job, pool: Pool): boolean => mayRunOn(job, pool) && isFastEnough(job, pool);
  const misfits = scenario.jobs.filter((job) => !size.some((pool) => suits(job, pool)));
  const pools = scenario.pools.filter(
    (pool) => pool.existing || size.includes(pool) || misfits.some((job) => suits(job, pool)),
  );
  return { ...scenario, pools };
}

export function deadlinesMet({ outcomes }: SimulationResult): number {
  const isInTime = ({ deadline, finishedAt }: Outcome): boolean => finishedAt - INSTANT <= deadline;
  return outcomes.filter(isInTime).length;
}
