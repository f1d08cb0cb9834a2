import type { Appraisal, CounterOffer, Rejection, RejectionReason } from '../answer.ts';
import { mayRunOn } from '../cost.ts';
import { largest } from '../lists.ts';
import type { Job, Pool } from '../model.ts';
import { shortestRun } from '../planning/planner.ts';
import { hasNodeFor } from '../planning/pools.ts';
import { timeToStart, type Workload } from '../planning/workload.ts';
import { amountOf } from '../resources.ts';
import { sellerTermsFor } from '../seller-terms.ts';
import { INSTANT, roundDown } from '../time.ts';
import { formatDuration, formatMoney, formatQuantity } from '../wording.ts';
import { explainSum } from './acceptance.ts';
import { laterOffer, valueOffer } from './counter-offers.ts';
import { suggestKeptPool } from './dear-nodes.ts';
import {
  type Proposal,
  reliableWorkload,
  type Situation,
  workloadToPlan,
  worthOf,
} from './policy.ts';
import { expectedCost } from './terms.ts';

/** Rejects a job that no deadline could help, or that lacks a value which the market requires. */
export function screen(job: Job, situation: Situation): Rejection | undefined {
  const { schedule, market, estimate } = situation;
  const { pools } = schedule.fleet;
  if (!pools.some((pool) => mayRunOn(job, pool.spec) && hasNodeFor(job, pool))) {
    const specs = pools.filter((pool) => hasNodeFor(job, pool)).map(({ spec }) => spec);
    return { accepted: false, reason: 'FitsNoPool', explanation: whyNoPool(job, specs) };
  }
  if (estimate.basis === 'none' && (job.value !== undefined || market.requireValue)) {
    return { accepted: false, ...unpriceable(job, situation) };
  }
  const { budget, fits } = reliableWorkload(job, situation);
  const holdsAll = fits.some((fit) => fit.itemsPerTask * budget.tasks >= budget.items);
  if (!holdsAll && estimate.basis !== 'none') {
    const most = Math.max(0, ...fits.map((fit) => fit.itemsPerTask));
    const fix = most > 0 ? `maxTasks to ${Math.ceil(budget.items / most)}, or raise ` : '';
    const cause = `Within maxTaskDuration a task holds at most ${most} of the ${budget.items} items, on the fastest pool. Raise ${fix}maxTaskDuration.`;
    return { accepted: false, reason: 'WorkExceedsBounds', explanation: cause };
  }
  if (market.requireValue && !job.value) {
    const cause = `This market takes no job without a value${job.value === 0 ? ' above 0' : ''}.`;
    return reject('ValueRequired', cause, job, situation);
  }
  return undefined;
}

/** Names the request that no pool meets, or else all those that none meets together. */
function whyNoPool(job: Job, pools: readonly Pool[]): string {
  const closed = pools.find((pool) => mayRunOn(job, { ...pool, namespaces: undefined }));
  if (closed)
    return `Pool ${closed.name} could run it, but its namespaceSelector leaves out this namespace.`;
  const allowed = pools.filter((pool) => mayRunOn({ ...job, requests: {} }, pool));
  if (allowed.length === 0)
    return 'No pool is left that its selectors, volumes and allowSpot permit.';
  const requests = Object.entries(job.requests).map(([name, amount]) => ({
    text: `${name} ${formatQuantity(amount)}`,
    amount,
    most: largest(allowed, ({ allocatable }) => amountOf(allocatable, name)),
  }));
  const unmet = requests.find(({ amount, most }) => amount > most);
  if (unmet) {
    return `One task requests ${unmet.text}, and the pools that it may use have at most ${formatQuantity(unmet.most)} on a node.`;
  }
  return `No pool that it may use has nodes with all of ${requests.map(({ text }) => text).join(', ')}.`;
}

function unpriceable(job: Job, { market }: Situation): Pick<Rejection, 'reason' | 'explanation'> {
  const field = job.work.kind === 'fixed' ? 'taskDuration' : 'divisible.work';
  if (job.value === undefined) {
    const explanation = `This market takes no job without a value. Set value and ${field}.`;
    return { reason: 'ValueRequired', explanation };
  }
  const otherwise = market.requireValue ? '' : ', or run it once without a value';
  const explanation = `Its value cannot be weighed against its cost, since it states no duration and no job of its family has finished. Set ${field}${otherwise}.`;
  return { reason: 'DurationRequired', explanation };
}

/** Rejects a job that is expected to pay, or to use, more than its `maxCost`. */
export function rejectAsTooDear(
  job: Job,
  proposal: Proposal,
  situation: Situation,
): Rejection | undefined {
  const { maxCost = Infinity } = job;
  const expected = expectedCost(job, proposal, situation);
  if (expected <= maxCost) return undefined;
  const [cost, limit] = [expected, maxCost].map((n) => formatMoney(n, situation.market.currency));
  const explanation = `It is expected to cost ${cost}, more than its maxCost of ${limit}. Raise maxCost, or run fewer tasks.`;
  return { accepted: false, reason: 'CostTooHigh', explanation };
}

/** Rejects a job whose best plan is not worth its capacity, or would pay less than the floor. */
export function rejectAsTooCheap(job: Job, appraisal: Appraisal, situation: Situation): Rejection {
  const { market } = situation;
  // The sum would tell a seller's customer what the work costs to run.
  if (sellerTermsFor(job, market)) {
    return reject('ValueTooLow', 'Its value is less than the price of the work.', job, situation);
  }
  const cause =
    worthOf({ appraisal }) < 0
      ? `At best, ${explainSum(appraisal, 'is less than', market.currency)}.`
      : 'Its value will have fallen to 0 when it ends, and this market takes no job without one.';
  return { ...reject('ValueTooLow', cause, job, situation), appraisal };
}

/** Rejects a job for which no plan keeps the deadline. */
export function rejectAsTooLate(job: Job, situation: Situation): Rejection {
  const { now, market } = situation;
  const workload = workloadToPlan(job, situation);
  const left = Math.max(0, roundDown(job.deadline, market.slot) - now);
  const waits = workload.fits.map((fit) => (fit.pool.nodes.size > 0 ? 0 : timeToStart(fit)));
  const needed = shortestRun(workload) + Math.min(...waits);
  const within = `${formatDuration(Math.floor(left))} that are left until the last slot boundary before its deadline`;
  const hint = suggestKeptPool(job, situation);
  if (job.deadline <= job.arrival) {
    return reject('DeadlineTooSoon', 'Its deadline is in the past.', job, situation);
  }
  if (needed > left + INSTANT && needed < Infinity) {
    const cause = `With start-up and margin it needs ${formatDuration(Math.ceil(needed))}, more than the ${within}.`;
    return reject('DeadlineTooSoon', [cause, ...hint].join(' '), job, situation);
  }
  const cause = `The pools have no room for it, within their maxNodes, in the ${within}.`;
  return reject('NoCapacity', [cause, ...shortagesIn(workload), ...hint].join(' '), job, situation);
}

function shortagesIn({ fits }: Workload): string[] {
  return [...new Set(fits.map(({ pool }) => pool))]
    .filter(({ isShort }) => isShort)
    .map(
      ({ spec, supply, size }) =>
        `The cloud has lately given ${supply} of the ${size} nodes of pool ${spec.name}.`,
    );
}

function reject(reason: RejectionReason, cause: string, job: Job, situation: Situation): Rejection {
  const isOnTime = reason === 'ValueTooLow' || reason === 'ValueRequired';
  const offerTo = (each: Job): CounterOffer | undefined =>
    (isOnTime ? valueOffer(each, situation) : undefined) ?? laterOffer(each, situation);
  const counterOffer = offerTo(job);
  if (counterOffer === undefined) {
    const { maxCost, ...unlimited } = job;
    if (maxCost === undefined || !offerTo(unlimited))
      return { accepted: false, reason, explanation: cause };
    const limit = formatMoney(maxCost, situation.market.currency);
    const explanation = `${cause} Its maxCost of ${limit} is too low as well, so there is no counter-offer.`;
    return { accepted: false, reason, explanation };
  }
  const { value, deadline } = counterOffer;
  const changes = [
    deadline === undefined ? [] : `a deadline of ${formatDuration(deadline)}`,
    value === undefined ? [] : `a flat value of ${formatMoney(value, situation.market.currency)}`,
  ].flat();
  const explanation = `${cause} It would be accepted with ${changes.join(' and ')}.`;
  return { accepted: false, reason, counterOffer, explanation };
}
