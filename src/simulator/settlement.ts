import { billedTime, rentFor } from '../engine/billing.ts';
import { payment } from '../engine/books.ts';
import { sum } from '../engine/lists.ts';
import type { Micros, RejectionReason, Seconds } from '../engine/model.ts';
import { INSTANT, roundUp } from '../engine/time.ts';
import { valueAt } from '../engine/value.ts';
import type { SimulationResult, Outcome } from './simulate.ts';

/** A policy that promises nothing is held to have rejected the jobs that it did not finish in time. */
export type Refusal = RejectionReason | 'LostDraw' | 'MissedDeadline';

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
export function settle(outcome: Outcome, slot: Seconds): Settlement {
  const { job, verdict, finishedAt, meter } = outcome;
  if (!verdict.accepted) return verdict;
  if (!verdict.terms) return settleInHindsight(outcome, slot);
  const { promisedBy } = verdict.terms;
  const at = finishedAt - INSTANT;
  const paid = payment(job, verdict.terms, {
    how: at === Infinity ? 'abandoned' : 'finished',
    at,
    used: meter.read().cost,
  });
  return {
    accepted: true,
    promisedBy,
    paid,
    kept: at <= promisedBy,
    satisfied: at <= job.deadline,
  };
}

function settleInHindsight(outcome: Outcome, slot: Seconds): Settlement {
  const { job, meter, finishedAt } = outcome;
  const promisedBy = roundUp(finishedAt, slot);
  if (promisedBy > job.deadline) return { accepted: false, reason: 'MissedDeadline' };
  const paid = job.value === undefined ? meter.read().cost : valueAt(job, promisedBy);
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
