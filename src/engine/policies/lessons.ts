import { bareCost, bareCostOn, bestRevenue, fastestRun, isFastEnough, totalWork } from '../cost.ts';
import type { Job, Micros, Rejection, Seconds } from '../model.ts';
import { firmStocks } from '../planning/workload.ts';
import { priceStep } from '../pricing/prices.ts';
import { HOUR } from '../time.ts';
import { valueAt } from '../value.ts';
import { slotsUntil, weightOf } from './paper.ts';
import { recentBonus, type Situation } from './policy.ts';

/** Work that offers less over its cost is often turned away in a rush, so it counts only in part. */
const KEEN_MARKUP = 1.8;

/** A value is only a claim, so one job moves later prices no more than if it offered this markup. */
const MOST_MARKUP = 32;

/** A job that could never have run, a slip of the pen perhaps, says nothing about demand. */
export function isRealDemand({ reason }: Rejection): boolean {
  return reason === 'ValueTooLow' || reason === 'NoCapacity';
}

/** Learns from an arrival, accepted or not. `finish` is the time that was best for it. */
export function learnFrom(job: Job, finish: Seconds, situation: Situation): void {
  const { now, market, fleet, memory } = situation;
  const duration = fastestRun(job, fleet.pools);
  if (market.policy === 'priced' && duration < Infinity) learnDemand(job, duration, situation);

  const cost = bareCost(job, fleet.pools);
  const arrival = {
    bestRevenue: Math.min(bestRevenue(job, fleet.pools), MOST_MARKUP * credible(cost, situation)),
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
  const whole = Math.min(...able.map(({ pool, worth }) => bareCostOn(job, pool, worth * HOUR)));
  const cost = credible(whole, situation);
  const counted = whole > 0 ? cost / whole : 0;
  const step = priceStep(fleet, market);
  const claim =
    job.value === undefined ? whole : valueAt(job, job.arrival + duration) + recentBonus(situation);
  const offer = Math.min(claim * counted, MOST_MARKUP * cost);
  const decay = Math.min(decayOf(job, Math.max(duration, step), 2 * step) * counted, offer / step);
  memory.bids.record({ cost, offer, decay }, now);
  const demand =
    job.value === undefined ? cost : Math.min(cost, (offer - cost) / (KEEN_MARKUP - 1));
  memory.arrivals.record(Math.max(0, demand), duration, now, step);
}

/** However large a job is, it counts for no more than an hour of every pool at its cap. */
function credible(cost: Micros, { fleet }: Situation): Micros {
  return Math.min(cost, fleet.capacity * HOUR);
}

/** The value lost per second by waiting `wait` longer than `duration`, short of the deadline. */
function decayOf(job: Job, duration: Seconds, wait: Seconds): Micros {
  const valueAfter = (time: Seconds): Micros =>
    valueAt(job, Math.min(job.deadline, job.arrival + time));
  return (valueAfter(duration) - valueAfter(duration + wait)) / wait;
}
