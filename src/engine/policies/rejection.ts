import { mayRunOn } from '../cost.ts';
import type {
  Appraisal,
  CounterOffer,
  Job,
  Micros,
  Rejection,
  RejectionReason,
  Seconds,
} from '../model.ts';
import { FURTHEST, Planner, shortestRun } from '../planning/planner.ts';

import { INSTANT, roundDown, roundUp } from '../time.ts';
import { formatDuration, formatMoney } from '../wording.ts';
import { choose, propose } from './choice.ts';
import { explainSum } from './explanation.ts';
import { firmWorkload, isWorthTaking, type Situation, worthOf } from './policy.ts';

const DEADLINES_TRIED = 4;

/** Rejects a job that no deadline could help, or that lacks a value which the market requires. */
export function screen(job: Job, situation: Situation): Rejection | undefined {
  const { fleet, market } = situation;
  if (!fleet.pools.some((pool) => mayRunOn(job, pool))) {
    const needs = Object.entries(job.requests).map(([name, amount]) => `${name} ${amount}`);
    const cause = `No pool that it may use has nodes that hold one task (${needs.join(', ')}).`;
    return { accepted: false, reason: 'FitsNoPool', explanation: cause };
  }
  const { budget, paces } = firmWorkload(job, situation);
  if (!paces.some((pace) => pace.itemsPerTask * budget.tasks >= budget.items)) {
    const most = Math.max(0, ...paces.map((pace) => pace.itemsPerTask));
    const fix = most > 0 ? `maxTasks to ${Math.ceil(budget.items / most)}, or raise ` : '';
    const cause = `Within maxTaskDuration a task holds at most ${most} of the ${budget.items} items, on the fastest pool. Raise ${fix}maxTaskDuration.`;
    return { accepted: false, reason: 'WorkExceedsBounds', explanation: cause };
  }
  if (market.requireValue && job.value === undefined) {
    return reject('ValueRequired', 'This market takes no job without a value.', job, situation);
  }
  return undefined;
}

/** Rejects a job whose best plan is not worth its capacity. */
export function rejectAsTooCheap(job: Job, appraisal: Appraisal, situation: Situation): Rejection {
  const cause = `At best, ${explainSum(appraisal, 'is less than', situation.market.currency)}.`;
  return { ...reject('ValueTooLow', cause, job, situation), appraisal };
}

/** Rejects a job for which no plan keeps the deadline. */
export function rejectAsTooLate(job: Job, situation: Situation): Rejection {
  const { now, market } = situation;
  const workload = firmWorkload(job, situation);
  const left = Math.max(0, roundDown(job.deadline, market.slot) - now);
  const waits = workload.paces.map(({ stock }) =>
    stock.berths.size > 0 ? 0 : stock.pool.startupTime,
  );
  const needed = shortestRun(workload) + Math.min(...waits);
  const within = `${formatDuration(Math.floor(left))} that are left until the last slot boundary before its deadline`;
  if (needed > left + INSTANT && needed < Infinity) {
    const cause = `With start-up and margin it needs ${formatDuration(Math.ceil(needed))}, more than the ${within}.`;
    return reject('DeadlineTooSoon', cause, job, situation);
  }
  const cause = `The pools have no room for it, within their maxNodes, in the ${within}.`;
  return reject('NoCapacity', cause, job, situation);
}

function reject(reason: RejectionReason, cause: string, job: Job, situation: Situation): Rejection {
  const isOnTime = reason === 'ValueTooLow' || reason === 'ValueRequired';
  const counterOffer: CounterOffer | undefined =
    (isOnTime ? offerFor(job, situation) : undefined) ?? laterOffer(job, situation);
  if (counterOffer === undefined) return { accepted: false, reason, explanation: cause };
  const { value, deadline } = counterOffer;
  const changes = [
    deadline === undefined ? [] : `a deadline of ${formatDuration(deadline)}`,
    value === undefined ? [] : `a flat value of ${formatMoney(value, situation.market.currency)}`,
  ].flat();
  const explanation = `${cause} It would be accepted with ${changes.join(' and ')}.`;
  return { accepted: false, reason, counterOffer, explanation };
}

/** The least flat value at which the job is accepted; undefined if no plan keeps its deadline. */
function offerFor(job: Job, situation: Situation): { value: Micros } | undefined {
  const worthless = { ...job, value: 0, decay: [] };
  const best = choose(worthless, propose(worthless, situation));
  return best && { value: Math.max(0, Math.ceil(-worthOf(best))) };
}

/** A deadline that can be kept, and a value too if the job's own would not be enough by then. */
function laterOffer(job: Job, situation: Situation): CounterOffer | undefined {
  const { now, fleet, market } = situation;
  const planner = new Planner(firmWorkload(job, situation), fleet, now, {
    start: now,
    end: job.deadline,
  });
  let finish: Seconds | undefined = planner.soonest(roundDown(job.deadline, market.slot))?.finish;
  for (let tries = 0; finish && finish < now + FURTHEST && tries < DEADLINES_TRIED; tries++) {
    const deadline = Math.ceil(roundUp(finish, market.slot) - job.arrival);
    const later = { ...job, deadline: job.arrival + deadline };
    const best = choose(later, propose(later, situation));
    const lacksValue = market.requireValue && job.value === undefined;
    if (best && !lacksValue && isWorthTaking(later, best)) return { deadline };
    const offer = best && offerFor(later, situation);
    if (offer) return { deadline, ...offer };
    finish += Math.max(market.slot, finish - now);
  }
  return undefined;
}
