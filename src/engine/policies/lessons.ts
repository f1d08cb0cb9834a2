import { bareCost, bareCostOn, fastestRun, isFastEnough, totalWork } from '../cost.ts';
import type { Job, Micros, Seconds } from '../model.ts';
import { firmStocks } from '../planning/workload.ts';
import { priceStep } from '../pricing/prices.ts';
import { HOUR } from '../time.ts';
import { valueAt } from '../value.ts';
import { slotsUntil, weightOf } from './paper.ts';
import { recentBonus, type Situation } from './policy.ts';

/** Work that offers less over its cost is turned away in a rush, so it does not count as demand. */
const KEEN_MARKUP = 1.5;

/** Learns from an arrival, accepted or not. `finish` is the time that was best for it. */
export function learnFrom(job: Job, finish: Seconds, situation: Situation): void {
  const { now, market, fleet, memory } = situation;
  const duration = fastestRun(job, fleet.pools);
  const value = valueAt(job, job.arrival + duration);
  if (market.policy === 'priced' && duration < Infinity) learnDemand(job, duration, situation);

  const cost = bareCost(job, fleet.pools);
  const arrival = {
    bestRevenue: Math.max(0, value - cost),
    cost,
    weight: weightOf(job, finish, situation),
    work: totalWork(job),
    slots: slotsUntil(job, job.deadline, market),
  };
  memory.periods.record(arrival, now, market);
}

function learnDemand(job: Job, duration: Seconds, situation: Situation): void {
  const { now, market, fleet, memory } = situation;
  const able = firmStocks(job, fleet.stocks).filter(({ pool }) => isFastEnough(job, pool));
  if (able.length === 0) return;
  const cost = Math.min(...able.map(({ pool, worth }) => bareCostOn(job, pool, worth * HOUR)));
  const step = priceStep(fleet, market);
  const offer =
    job.value === undefined ? cost : valueAt(job, job.arrival + duration) + recentBonus(situation);
  memory.bids.record({ cost, offer, decay: decayOf(job, Math.max(duration, step), 2 * step) }, now);
  const isKeen = job.value === undefined || offer >= KEEN_MARKUP * cost;
  memory.arrivals.record(isKeen ? cost : 0, duration, now, step);
}

/** The value lost per second by waiting `wait` longer than `duration`, short of the deadline. */
function decayOf(job: Job, duration: Seconds, wait: Seconds): Micros {
  const valueAfter = (time: Seconds): Micros =>
    valueAt(job, Math.min(job.deadline, job.arrival + time));
  return (valueAfter(duration) - valueAfter(duration + wait)) / wait;
}
