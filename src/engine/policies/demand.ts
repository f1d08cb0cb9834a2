import type { Rejection } from '../answer.ts';
import { bareCost, bareCostOn, bestRevenue, fastestRun, isFastEnough, totalWork } from '../cost.ts';
import type { Claim } from '../learning/claims.ts';
import type { Job, Micros, Seconds } from '../model.ts';
import { reliablePools, spotPools } from '../planning/pools.ts';
import { priceStep } from '../pricing/prices.ts';
import { HOUR } from '../time.ts';
import { valueAt } from '../value.ts';
import { slotsUntil, weightOf } from './paper.ts';
import { recentBonus, type Situation } from './policy.ts';

/** Work that offers less over its cost is often turned away when demand is high, so it counts only in part. */
const FULL_DEMAND_MARKUP = 1.8;

/** A value is only a claim, so one job moves later prices no more than if it offered this markup. */
const MOST_MARKUP = 32;

/** By this long after its deadline, a job has been given up, or its claim has faded. */
const CLAIM_LASTS: Seconds = 48 * HOUR;

/** A job that could never have run, a typing error perhaps, says nothing about demand. */
export function isRealDemand({ reason }: Rejection): boolean {
  return reason === 'ValueTooLow' || reason === 'NoCapacity';
}

/** Learns from an arrival, accepted or not. `finish` is the time that was best for it. */
export function recordArrival(job: Job, finish: Seconds, situation: Situation): void {
  const { now, market, schedule, memory } = situation;
  const pools = [...reliablePools(job, schedule), ...spotPools(job, schedule, () => false)].map(
    ({ spec }) => spec,
  );
  const duration = fastestRun(job, pools);
  const isPriced = market.policy === 'priced' && duration < Infinity;
  const demand = isPriced ? learnDemand(job, duration, situation) : {};

  const cost = bareCost(job, pools);
  const arrival = {
    bestRevenue: Math.min(bestRevenue(job, pools), MOST_MARKUP * credible(cost, situation)),
    cost,
    weight: weightOf(job, finish, situation),
    work: totalWork(job),
    slots: slotsUntil(job, job.deadline, market),
  };
  memory.periods.record(arrival, now, market);

  const isAccepted = schedule.jobs.byId.has(job.id);
  if (!isAccepted || job.value === undefined) return;
  const claim = { job: job.id, at: now, expiresAt: job.deadline + CLAIM_LASTS };
  memory.claims.add({ ...claim, bestRevenue: arrival.bestRevenue, ...demand }, now);
}

function learnDemand(
  job: Job,
  duration: Seconds,
  situation: Situation,
): Pick<Claim, 'bid' | 'load'> {
  const { now, market, schedule, memory } = situation;
  const able = reliablePools(job, schedule).filter(({ spec }) => isFastEnough(job, spec));
  if (able.length === 0) return {};
  const whole = Math.min(...able.map(({ spec, worth }) => bareCostOn(job, spec, worth * HOUR)));
  const cost = credible(whole, situation);
  const counted = whole > 0 ? cost / whole : 0;
  const step = priceStep(schedule.fleet, market);
  const claim =
    job.value === undefined ? whole : valueAt(job, job.arrival + duration) + recentBonus(situation);
  const offer = Math.min(claim * counted, MOST_MARKUP * cost);
  const decay = Math.min(decayOf(job, Math.max(duration, step), 2 * step) * counted, offer / step);
  const bid = { cost, offer, decay };
  memory.bids.record(bid, now);
  const demand =
    job.value === undefined ? cost : Math.min(cost, (offer - cost) / (FULL_DEMAND_MARKUP - 1));
  const load = { cost: Math.max(0, demand), duration, step };
  memory.arrivals.record(load.cost, duration, now, step);
  return { bid, load };
}

/** However large a job is, it counts for no more than an hour of every pool at its cap. */
function credible(cost: Micros, { schedule }: Situation): Micros {
  return Math.min(cost, schedule.fleet.capacity * HOUR);
}

/** The value lost per second by waiting `wait` longer than `duration`, short of the deadline. */
function decayOf(job: Job, duration: Seconds, wait: Seconds): Micros {
  const valueAfter = (time: Seconds): Micros =>
    valueAt(job, Math.min(job.deadline, job.arrival + time));
  return (valueAfter(duration) - valueAfter(duration + wait)) / wait;
}
