import type { Job, Micros, Seconds, Terms } from './model.ts';
import { INSTANT, roundDown } from './time.ts';
import { valueAt } from './value.ts';

/** Keeps REV* positive, and so OBJ defined, in a period whose jobs were all charged at cost. */
const LEAST_BEST_REVENUE: Micros = 1;

export type Ending =
  /** Every task finished. */
  | { readonly how: 'finished'; readonly at: Seconds }
  /** It failed by its own fault, or was deleted; `used` is the worth of its node time. */
  | { readonly how: 'abandoned'; readonly used: Micros };

/** What an accepted job pays in the end. */
export function payment(job: Job, terms: Terms, ending: Ending): Micros {
  if (ending.how === 'abandoned') return Math.min(ending.used, terms.price);
  if (ending.at <= terms.promisedBy + INSTANT) return terms.price;
  if (ending.at > job.deadline) return 0;
  return job.value === undefined ? terms.price : valueAt(job, ending.at);
}

/** When the accounting period that holds `time` began. Periods count from the Unix epoch. */
export function periodStart(time: Seconds, accountingPeriod: Seconds): Seconds {
  return roundDown(time, accountingPeriod);
}

export interface Totals {
  readonly submitted: number;
  /** Jobs done by their deadline. */
  readonly satisfied: number;
  readonly income: Micros;
  readonly rent: Micros;
  readonly bestRevenue: Micros;
}

export interface Score {
  readonly revenue: Micros;
  readonly satisfaction: number;
  readonly objective: number;
}

/** The paper's REV, SAT and OBJ. A period with no jobs has left nobody unsatisfied. */
export function score(totals: Totals, revenueWeight: number): Score {
  const revenue = totals.income - totals.rent;
  const satisfaction = totals.submitted === 0 ? 1 : totals.satisfied / totals.submitted;
  const revenueShare = revenue / Math.max(totals.bestRevenue, LEAST_BEST_REVENUE);
  const objective = revenueWeight * revenueShare + (1 - revenueWeight) * satisfaction;
  return { revenue, satisfaction, objective };
}
