import { mostTasks, podCost, totalWork } from '../cost.ts';
import { largest } from '../lists.ts';
import type { Cut, Job, Market, Micros, Seconds, SellerTerms, Terms } from '../model.ts';
import { highestPodRate } from '../planning/pools.ts';
import { ownCostLimit, priceOfNodeTime, sellerTermsFor, withoutMarkup } from '../seller-terms.ts';
import { roundDown } from '../time.ts';
import { runsIfLate } from '../value.ts';
import { isPromisedEarly, type Proposal, type Situation } from './policy.ts';

/** A learned cost may be far off, so the default limit leaves this multiple of it. */
const ROOM_OVER_LEARNED_COST = 10;
/** Its tasks may be moved to any pool, and lose their node there, through no fault of the job's. */
const ROOM_ON_DEAREST_POOL = 2;
/** However short its task, a pod takes about this long to start and to stop. */
const SHORTEST_POD: Seconds = 10;

export function termsOf(
  job: Job,
  proposal: Proposal,
  cuts: readonly Cut[],
  situation: Situation,
): Terms {
  const { basis, scale, margin } = situation.estimate;
  const cost = basis === 'none' ? undefined : proposal.cost;
  return {
    promisedBy: promiseOf(job, proposal, situation),
    price: priceOf(job, proposal, situation),
    cuts,
    estimate: { basis, scale, cost },
    maxCost: maxCostOf(job, proposal, situation),
    margin,
    seller: sellerTermsFor(job, situation.market),
  };
}

function promiseOf(job: Job, proposal: Proposal, situation: Situation): Seconds {
  if (isPromisedEarly(job, situation)) return proposal.promisedBy;
  return roundDown(job.deadline, situation.market.slot);
}

/** What the job's owner is told that it costs; unset with nothing to go on. */
function priceOf(job: Job, proposal: Proposal, situation: Situation): Micros | undefined {
  if (job.value !== undefined) return proposal.appraisal.value;
  return situation.estimate.basis === 'none' ? undefined : nodeTimePrice(job, proposal, situation);
}

export function nodeTimePrice(job: Job, { cost }: Proposal, { market }: Situation): Micros {
  return priceOfNodeTime(cost, sellerTermsFor(job, market));
}

/** What `maxCost` is held against at admission: the more of what the job pays and what it uses. */
export function expectedCost(job: Job, proposal: Proposal, situation: Situation): Micros {
  return Math.max(nodeTimePrice(job, proposal, situation), priceOf(job, proposal, situation) ?? 0);
}

/** A job needs a limit if nothing tells how long it runs, or if its deadline does not end it. */
export function defaultMaxCostOf(
  job: Job,
  cost: Micros,
  market: Market,
  seller: SellerTerms | undefined,
): Micros | undefined {
  // An adopted job grows, so its driver holds each pod to a limit instead.
  if (job.isAdopted) return undefined;
  if (!job.hasNoDuration && !runsIfLate(job, market)) return undefined;
  return defaultLimitFor(cost, market, seller);
}

/** For work that is expected to cost so much, and has no limit of its own. */
export function defaultLimitFor(
  cost: Micros,
  market: Market,
  seller: SellerTerms | undefined,
): Micros {
  return Math.max(withoutMarkup(market.defaultMaxCost, seller), ROOM_OVER_LEARNED_COST * cost);
}

function maxCostOf(job: Job, { plan, cost }: Proposal, situation: Situation): Micros | undefined {
  const { market, schedule } = situation;
  const seller = sellerTermsFor(job, market);
  const own = ownCostLimit(job, seller);
  if (job.value === undefined) return own ?? defaultMaxCostOf(job, cost, market, seller);
  // Its price is fixed, so the market bears whatever it uses beyond its estimate.
  const onePod = largest(plan.assignments, ({ fit }) => podCost(job, fit.pool.spec, SHORTEST_POD));
  const overrun = market.overrunFactor * Math.max(cost, onePod * mostTasks(job));
  // It may take as long as it stated, whatever its family has taken.
  const stated = totalWork(job) / (job.hasNoDuration ? 1 : Math.min(1, situation.estimate.scale));
  const onDearestPool = ROOM_ON_DEAREST_POOL * stated * highestPodRate(job, schedule);
  const limit = Math.ceil(Math.max(overrun, onDearestPool));
  return limit > 0 ? Math.min(limit, own ?? Infinity) : own;
}
