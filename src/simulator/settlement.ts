import type { RejectionReason } from '../engine/answer.ts';
import { billedTime, rentFor } from '../engine/billing.ts';
import { itemCount } from '../engine/cost.ts';
import { sum } from '../engine/lists.ts';
import type { Market, Micros, Seconds, Terms } from '../engine/model.ts';
import { allowedTime, paidShare, payment } from '../engine/payment.ts';
import type { EngineEvent } from '../engine/protocol.ts';
import { priceOfNodeTime, sellerTermsFor } from '../engine/seller-terms.ts';
import { INSTANT, roundUp } from '../engine/time.ts';
import { valueAt } from '../engine/value.ts';
import type { TaskRun } from './pods.ts';
import type { Outcome, SimulationResult } from './result.ts';

/** A policy that promises nothing is held to have rejected the jobs that it did not finish in time. */
export type Refusal = RejectionReason | 'LostDraw' | 'NeverArrived' | 'MissedDeadline';

export type Settlement =
  | { readonly accepted: false; readonly reason: Refusal }
  | {
      readonly accepted: true;
      readonly promisedBy: Seconds;
      readonly paid: Micros;
      readonly kept: boolean;
      readonly satisfied: boolean;
    };

/** What became of a job, in the terms of the books. */
export function settle(outcome: Outcome, market: Market): Settlement {
  const { verdict, deadline, finishedAt } = outcome;
  if (!verdict.accepted) return verdict;
  if (!verdict.terms) return settleInHindsight(outcome, market);
  const { promisedBy } = verdict.terms;
  const at = finishedAt - INSTANT;
  const paid = paymentOf(outcome, verdict.terms);
  return {
    accepted: true,
    promisedBy,
    paid,
    kept: at <= promisedBy,
    satisfied: at <= deadline,
  };
}

/** What the policy is told once a job has ended, if that had a price to pay. */
export function paymentEvent(outcome: Outcome): EngineEvent | undefined {
  const { job, verdict } = outcome;
  if (!verdict.accepted || !verdict.terms || job.value === undefined) return undefined;
  const share = paidShare(verdict.terms.price ?? 0, paymentOf(outcome, verdict.terms));
  return { type: 'jobPaid', job: job.id, share };
}

function paymentOf(outcome: Outcome, terms: Omit<Terms, 'cuts'>): Micros {
  const { job, finishedAt, itemsLeft, meter, isStopped } = outcome;
  const unfinished = isStopped ? 'abandoned' : 'dropped';
  return payment(job, terms, {
    how: finishedAt === Infinity ? unfinished : 'finished',
    at: finishedAt - INSTANT,
    used: meter.read().cost,
    finishedShare: 1 - itemsLeft / itemCount(job),
    overrun: overrunOf(outcome, terms),
  });
}

function overrunOf({ job, tasks, interrupted }: Outcome, terms: Omit<Terms, 'cuts'>): Seconds {
  const excess = ({ start, end, rental, items: [first, next] = [0, 1] }: TaskRun): Seconds =>
    Math.max(0, end - start - allowedTime(job, terms, next - first, rental.pool) - INSTANT);
  const wasEvicted = interrupted.some((run) => !run.rental.lost && excess(run) > 0);
  return wasEvicted ? Infinity : sum(tasks, excess);
}

function settleInHindsight(outcome: Outcome, market: Market): Settlement {
  const { job, deadline, meter, finishedAt } = outcome;
  const promisedBy = roundUp(finishedAt, market.slot);
  if (promisedBy > deadline) return { accepted: false, reason: 'MissedDeadline' };
  const paid =
    job.value === undefined
      ? priceOfNodeTime(meter.read().cost, sellerTermsFor(job, market))
      : valueAt(job, promisedBy);
  return { accepted: true, promisedBy, paid, kept: true, satisfied: true };
}

/** Rented nodes are billed whole; of existing nodes, only the share that tasks took. */
export function totalRent({ rentals, outcomes }: SimulationResult): Micros {
  const rented = sum(rentals, ({ pool, start, end }) =>
    pool.existing ? 0 : rentFor(pool.pricePerHour, billedTime(pool.billing, end - start)),
  );
  const onExisting = ({ meter }: Outcome): Micros =>
    sum(meter.read().existingRent.values(), (rent) => rent);
  return rented + sum(outcomes, onExisting);
}
