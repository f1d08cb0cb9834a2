import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import type { Seconds } from '../../engine/model.ts';
import { markedUp } from '../../engine/seller-terms.ts';
import type { Books } from '../books/books.ts';
import type { Standing } from '../books/budgets.ts';
import type { Settings } from '../settings.ts';
import { acceptedAmount, commitmentOf } from './entries.ts';
import type { Execution } from '../execution/execution.ts';

/** Estimates stray, so a job within this multiple of what was accepted has kept to it. */
const TOLERANCE = 1.1;

export interface Spender {
  readonly execution: Execution;
  readonly status: ParallelJobStatus;
}

/**
 * Counts what running jobs have cost against the spending limits. Returns those that must stop: a
 * limit is passed, and they have used more than they were accepted for.
 */
export function countSpending(
  spenders: readonly Spender[],
  books: Pick<Books, 'recount' | 'budgets'>,
  settings: Settings,
  now: Seconds,
): Execution[] {
  const live = spenders.map(({ execution, status }) => {
    const cost = Math.round(execution.meter.costAt(now));
    const commitment = commitmentOf(execution.object, status, settings, cost);
    books.recount(execution.job.id, commitment);
    return { execution, status, cost, commitment };
  });
  const { budgets } = books;
  if (!budgets.isCounted) return [];
  return live.flatMap(({ execution, status, cost, commitment: { namespace, decidedAt } }) => {
    // Its pods are not ours to stop. Those that still wait are held instead.
    if (execution.isAdopted) return [];
    const { object, terms } = execution;
    const isPast = ({ spent, limit }: Standing): boolean => spent > limit;
    const passesBudget =
      markedUp(cost, terms.seller) > TOLERANCE * acceptedAmount(object, status) &&
      [namespace, undefined].some((whose) => isPast(budgets.standing(whose, decidedAt)));
    const passesRent =
      settings.spendingLimits.rent !== undefined &&
      cost > TOLERANCE * commitmentOf(object, status, settings).rent &&
      isPast(budgets.rentStanding(decidedAt));
    return passesBudget || passesRent ? [execution] : [];
  });
}
