import type { Span } from '../fleet/calendar.ts';
import { extended } from '../fleet/term.ts';
import { least, sum } from '../lists.ts';
import type { Micros, Seconds } from '../model.ts';
import { endOf, type Placement, rentOf } from './plan.ts';
import {
  type Budget,
  type Pace,
  pullsItsWeight,
  spend,
  type Stint,
  stintWithin,
} from './workload.ts';

export interface Purchase {
  readonly placement: Placement;
  readonly rentPerItem: Micros;
}

/** Rents this close are equal, and the one weighed first wins. */
export const SAME_RENT = 1 + 1e-9;

/** What new nodes are wanted for. */
export interface Order {
  readonly budget: Budget;
  readonly window: Span;
  readonly now: Seconds;
  /** How many nodes of that pool are still to be had. */
  readonly vacancies: (pace: Pace) => number;
}

/** Of the pools that could do the work alone, the cheapest. */
export function cheapestPurchase(paces: readonly Pace[], order: Order): Purchase | undefined {
  const purchases = paces.flatMap((pace) => purchaseOn(pace, order) ?? []);
  const lowest = Math.min(...purchases.map(({ rentPerItem }) => rentPerItem));
  const cheapest = purchases.filter(({ rentPerItem }) => rentPerItem <= lowest * SAME_RENT);
  // Of equals, small nodes: they empty sooner.
  return least(cheapest, ({ placement }) => placement.pace.stock.worth);
}

/** As many full new nodes as the work fills; failing that, one node for what is left. */
function purchaseOn(pace: Pace, order: Order): Purchase | undefined {
  const { budget, window, now } = order;
  const vacancies = order.vacancies(pace);
  const start = Math.max(window.start, pace.stock.readyAt(now));
  const full = stintWithin(pace, window.end - start, budget, pullsItsWeight);
  if (full === undefined || vacancies < 1) return undefined;

  const lanes = Math.min(budget.lanes, budget.items / full.items, budget.tasks / full.tasks);
  const fullNodes = Math.min(vacancies, Math.floor(lanes / pace.seats));
  const stints =
    fullNodes > 0
      ? Array<Stint>(pace.seats).fill(full)
      : shareOut(pace, budget, window.end - start);
  const { added } = extended(pace.stock.pool, undefined, { start, end: endOf({ start, stints }) });
  const nodes = Math.max(1, fullNodes);
  const placement = { pace, berth: undefined, nodes, start, stints, billed: added };
  const items = nodes * sum(stints, (stint) => stint.items);
  return { placement, rentPerItem: rentOf(placement) / items };
}

/** Spreads the work evenly over one node's seats, so that the node is needed least long. */
function shareOut(pace: Pace, budget: Budget, window: Seconds): Stint[] {
  const stints: Stint[] = [];
  let left = budget;
  while (left.items > 0 && stints.length < pace.seats) {
    const seats = Math.min(pace.seats - stints.length, left.lanes, left.tasks);
    const stint =
      stintWithin(pace, window, left, pullsItsWeight, Math.ceil(left.items / seats)) ??
      stintWithin(pace, window, left, pullsItsWeight);
    if (stint === undefined) break;
    stints.push(stint);
    left = spend(left, stint);
  }
  return stints;
}
