// An offer is taken a little later, in a new job. So it leaves room for what changes by then.
import type { CounterOffer } from '../answer.ts';
import type { Job, Market, Micros, Seconds } from '../model.ts';
import { FURTHEST, Planner } from '../planning/planner.ts';
import { priceFloor } from '../seller-terms.ts';
import { roundDown, roundUp } from '../time.ts';
import { choose, propose } from './choice.ts';
import { type Proposal, type Situation, workloadToPlan, worthOf } from './policy.ts';
import { expectedCost, nodeTimePrice } from './terms.ts';

const DEADLINES_TRIED = 4;
const MINUTE: Seconds = 60;

/** Paid time runs out, and the rejected job itself counts as demand, so prices drift. */
const PRICE_RISE = 0.1;
/** The bonus is a mean over the period's jobs, which a rejected one can halve. */
const BONUS_LEFT = 0.5;
/** A deadline counts from the job's creation, and its answer may come this much later. */
const TIME_TO_ANSWER: Seconds = 5;

/** A flat value at which the job is accepted, if a plan keeps its deadline and its `maxCost`. */
export function valueOffer(job: Job, situation: Situation): CounterOffer | undefined {
  const { maxCost = Infinity } = job;
  const worthless = { ...job, value: 0, decay: [] };
  const best = choose(worthless, propose(worthless, situation));
  if (best === undefined) return undefined;
  const { market } = situation;
  const floor = priceFloor(job, best.cost, market);
  if (Math.max(nodeTimePrice(job, best, situation), floor, -worthOf(best)) > maxCost) {
    return undefined;
  }
  return { value: Math.min(maxCost, safeValue(job, best, market)) };
}

/** A deadline that can be kept, and a value too if the job's own would not be enough by then. */
export function laterOffer(job: Job, situation: Situation): CounterOffer | undefined {
  const { now, market } = situation;
  const planner = new Planner(workloadToPlan(job, situation), now, {
    start: now,
    end: job.deadline,
  });
  const needsValue = job.value !== undefined || market.requireValue;
  let finish: Seconds | undefined = planner.soonest(roundDown(job.deadline, market.slot))?.finish;
  for (let tries = 0; finish && finish < now + FURTHEST && tries < DEADLINES_TRIED; tries++) {
    const deadline = deadlineFor(finish - job.arrival, market.slot);
    const later = { ...job, deadline: job.arrival + deadline };
    const best = choose(later, propose(later, situation));
    if (best && isSafelyAccepted(later, best, situation)) return { deadline };
    const offer = best && needsValue ? valueOffer(later, situation) : undefined;
    if (offer) return { deadline, ...offer };
    finish += Math.max(market.slot, finish - now);
  }
  return undefined;
}

/** Long enough to hold a slot boundary after `run`, wherever in a slot the job is created. */
export function deadlineFor(run: Seconds, slot: Seconds): Seconds {
  return Math.ceil(roundUp(run + TIME_TO_ANSWER + slot, Math.min(slot, MINUTE)));
}

function safeValue(job: Job, { appraisal, cost }: Proposal, market: Market): Micros {
  const covering = (1 + PRICE_RISE) * appraisal.capacity - BONUS_LEFT * appraisal.bonus;
  return Math.max(priceFloor(job, (1 + PRICE_RISE) * cost, market), Math.round(covering));
}

function isSafelyAccepted(job: Job, best: Proposal, situation: Situation): boolean {
  const { market } = situation;
  if (market.requireValue && job.value === undefined) return false;
  if (job.value !== undefined && best.appraisal.value < safeValue(job, best, market)) return false;
  return expectedCost(job, best, situation) <= (job.maxCost ?? Infinity);
}
