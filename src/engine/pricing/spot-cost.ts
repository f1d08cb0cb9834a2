import { bareCostOn, longestTask, mayRunOn } from '../cost.ts';
import type { Stock } from '../fleet/stock.ts';
import type { Interruptions } from '../learning/interruptions.ts';
import { largest } from '../lists.ts';
import type { Job, Micros, Seconds } from '../model.ts';
import { type Plan, seatRent, startOf } from '../planning/plan.ts';
import { firmStocks } from '../planning/workload.ts';
import { HOUR } from '../time.ts';

/** What the job costs on its cheapest spot pool, lost tries included, over its cost on demand. */
export function spotPriceShare(job: Job, stocks: readonly Stock[], risks: Interruptions): number {
  const firm = firmStocks(job, stocks);
  const spot = stocks.filter((s) => !firm.includes(s) && mayRunOn(job, s.pool) && s.size > 0);
  if (spot.length === 0) return 1;
  const task = longestTask(job);
  const onSpot = spot.map(({ pool }) => {
    return (bareCostOn(job, pool) * risks.expectedTime(pool.name, task)) / task;
  });
  const onDemand = firm.map(({ pool, worth }) => bareCostOn(job, pool, worth * HOUR));
  return Math.min(...onSpot) / Math.min(...onDemand);
}

/**
 * The likely cost of work that runs on spot nodes until `fallBack` is due: the longer it can wait,
 * the more of it does. Undefined if not even one task could be tried there first.
 */
export function costOnSpot(fallBack: Plan, priceShare: number, now: Seconds): Micros | undefined {
  const oneTry = largest(fallBack.placements, ({ pace, stints }) => {
    return largest(stints, ({ time, tasks }) => time / tasks) + 2 * pace.stock.pool.startupTime;
  });
  const wait = startOf(fallBack) - now;
  if (wait < oneTry) return undefined;
  const shareOnSpot = wait / (fallBack.finish - now);
  const onDemand = seatRent(fallBack, (stock) => stock.worth);
  return onDemand * (shareOnSpot * priceShare + (1 - shareOnSpot));
}
