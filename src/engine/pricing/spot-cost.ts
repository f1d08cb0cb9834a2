import { bareCostOn, longestTask, mayRunOn } from '../cost.ts';
import type { Stock } from '../fleet/stock.ts';
import type { Interruptions } from '../learning/interruptions.ts';
import { largest, least } from '../lists.ts';
import type { Job, Micros, Seconds } from '../model.ts';
import { type Plan, seatRent, startOf } from '../planning/plan.ts';
import { firmStocks } from '../planning/workload.ts';
import { HOUR } from '../time.ts';

/** A job's cheapest spot pool. */
export interface SpotOffer {
  /** What the job costs there, lost tries included, over its cost on demand. It is under 1. */
  readonly priceShare: number;
  /** The chance that the pool has nodes at some time within `wait`. */
  readonly chanceWithin: (wait: Seconds) => number;
}

/** Undefined where no spot pool would be cheaper than the pools that the promise rests on. */
export function spotOfferFor(
  job: Job,
  stocks: readonly Stock[],
  risks: Interruptions,
): SpotOffer | undefined {
  const firm = firmStocks(job, stocks);
  const spot = stocks.filter((s) => !firm.includes(s) && mayRunOn(job, s.pool) && s.size > 0);
  const task = longestTask(job);
  const costOn = ({ pool }: Stock): Micros =>
    (bareCostOn(job, pool) * risks.expectedTime(pool.name, task)) / task;
  const best = least(spot, costOn);
  if (best === undefined) return undefined;
  const onDemand = Math.min(...firm.map(({ pool, worth }) => bareCostOn(job, pool, worth * HOUR)));
  const priceShare = costOn(best) / onDemand;
  if (!(priceShare < 1)) return undefined;
  return { priceShare, chanceWithin: (wait) => risks.chanceWithin(best.pool.name, wait) };
}

/**
 * The likely cost of work that runs on spot nodes until `fallBack` is due: the longer it can wait,
 * the more of it does. Undefined if not even one task could be tried there first.
 */
export function costOnSpot(fallBack: Plan, offer: SpotOffer, now: Seconds): Micros | undefined {
  const oneTry = largest(fallBack.placements, ({ pace, stints }) => {
    return largest(stints, ({ time, tasks }) => time / tasks) + 2 * pace.stock.pool.startupTime;
  });
  const wait = startOf(fallBack) - now;
  if (wait < oneTry) return undefined;
  const shareOnSpot = (offer.chanceWithin(wait - oneTry) * wait) / (fallBack.finish - now);
  const onDemand = seatRent(fallBack, (stock) => stock.worth);
  return onDemand * (shareOnSpot * offer.priceShare + (1 - shareOnSpot));
}
