import { toTimestamp } from '../../api/timestamp.ts';
import type { Micros } from '../../engine/model.ts';
import { formatMoney } from '../../engine/wording.ts';
import type { Budgets, Standing } from '../books/budgets.ts';
import type { Commitment } from '../books/entry.ts';
import type { Settings } from '../settings.ts';
import { type Obstacle, untilRemoved } from '../obstacle.ts';

/** The spending limit that this commitment would pass, if any. */
export function overspending(
  { namespace, amount, rent }: Pick<Commitment, 'namespace' | 'amount' | 'rent'>,
  budgets: Budgets,
  settings: Settings,
  isMaxCost = false,
): Obstacle | undefined {
  const money = (micros: Micros): string => formatMoney(micros, settings.market.currency);
  const subject = isMaxCost
    ? 'Until it has an estimate, the job counts as its maxCost,'
    : 'The job counts as';
  const counts = (): string =>
    amount > 0 ? `${subject} ${money(amount)}` : 'The job counts as what it comes to cost';
  // One that counts as nothing yet still needs some room.
  const passes = (standing: Standing, needed: Micros): boolean =>
    Math.max(needed, isMaxCost ? 1 : 0) > leftOf(standing);
  const span = settings.spendingLimits.per === 'Month' ? 'month' : 'period';
  const reset = (): string => `The next ${span} begins at ${toTimestamp(budgets.span.end)}.`;

  const own = budgets.standing(namespace);
  if (passes(own, amount)) {
    const state = `namespace ${namespace} has ${money(leftOf(own))} left of its ${money(own.limit)}`;
    return untilRemoved('NamespaceSpendingLimit', `${counts()}, and ${state}. ${reset()}`);
  }
  if (passes(budgets.standing(), amount)) {
    // What is left for the cluster would tell one tenant what the others have spent.
    const state = "more than the cluster's spending limit has left";
    return untilRemoved('ClusterSpendingLimit', `${counts()}, ${state}. ${reset()}`);
  }
  // Adding up the rent so far reads every Rental.
  if (settings.spendingLimits.rent === undefined) return undefined;
  if (!passes(budgets.rentStanding(), rent)) return undefined;
  // It names no amount, since a seller's customer must not learn what the work costs her.
  const state = "The job's nodes would cost more than the cluster's limit on rent has left";
  return untilRemoved('ClusterSpendingLimit', `${state}. ${reset()}`);
}

export function isSpendingLimit(reason: string | undefined): boolean {
  return reason === 'NamespaceSpendingLimit' || reason === 'ClusterSpendingLimit';
}

function leftOf({ spent, limit }: Standing): Micros {
  return Math.max(0, limit - spent);
}
