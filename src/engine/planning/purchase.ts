import { tailOverMean } from '../learning/belief.ts';
import { largest, least, sum } from '../lists.ts';
import type { Micros, Seconds } from '../model.ts';
import { extended } from '../schedule/paid-time.ts';
import type { Span } from '../schedule/records.ts';
import { type Assignment, endOf, rentOf } from './plan.ts';
import {
  type Budget,
  carriesItsShare,
  longestSequence,
  type PoolFit,
  type Sequence,
  spend,
} from './workload.ts';

export interface Purchase {
  readonly assignment: Assignment;
  readonly rentPerItem: Micros;
}

/** Rents this close are equal, and the one weighed first wins. */
export const SAME_RENT = 1 + 1e-9;

/** What new nodes are wanted for. */
export interface NodeDemand {
  readonly budget: Budget;
  readonly window: Span;
  readonly now: Seconds;
  /** How many nodes of that pool are still to be had. */
  readonly vacancies: (fit: PoolFit) => number;
  /** How many the market allows of all pools together. */
  readonly nodesLeft?: number;
}

/** Of the pools that could do the work alone, the cheapest. */
export function cheapestPurchase(
  fits: readonly PoolFit[],
  order: NodeDemand,
): Purchase | undefined {
  const purchases = largeEnough(
    fits.flatMap((fit) => purchaseOn(fit, order) ?? []),
    order,
  );
  const lowest = Math.min(...purchases.map(({ rentPerItem }) => rentPerItem));
  const cheapest = purchases.filter(({ rentPerItem }) => rentPerItem <= lowest * SAME_RENT);
  // Of equals, small nodes: they empty sooner.
  return least(cheapest, ({ assignment }) => assignment.fit.pool.worth);
}

/** Small nodes, however cheap, must not use up the market's cap before the work is done. */
function largeEnough(
  purchases: Purchase[],
  { budget, nodesLeft = Infinity }: NodeDemand,
): Purchase[] {
  if (nodesLeft === Infinity) return purchases;
  const perNode = ({ assignment }: Purchase): number =>
    sum(assignment.sequences, ({ items }) => items);
  const needed = Math.min(budget.items / nodesLeft, largest(purchases, perNode));
  return purchases.filter((purchase) => perNode(purchase) >= needed);
}

/** As many full new nodes as the work fills; failing that, one node for what is left. */
function purchaseOn(fit: PoolFit, order: NodeDemand): Purchase | undefined {
  const { budget, window, now } = order;
  const vacancies = order.vacancies(fit);
  const start = Math.max(window.start, fit.pool.readyAt(now, fit.zone), fit.notBefore);
  if (vacancies < 1) return undefined;
  const full = longestSequence(fit, window.end - start, budget, carriesItsShare);
  if (full === undefined) return undefined;

  const width = Math.min(budget.width, budget.items / full.items, budget.tasks / full.tasks);
  const fullNodes = Math.min(vacancies, Math.floor(width / fit.podsPerNode));
  const sequences =
    fullNodes > 0
      ? Array<Sequence>(fit.podsPerNode).fill(full)
      : shareOut(fit, budget, window.end - start);
  const billedUntil = (end: Seconds): Span =>
    extended(fit.pool.spec, undefined, { start, end }).added;
  const end = endOf({ start, sequences });
  const nodes = Math.max(1, fullNodes);
  const assignment = { fit, node: undefined, nodes, start, sequences, billed: billedUntil(end) };
  const items = nodes * sum(sequences, (sequence) => sequence.items);
  // The more pods a node holds, the longer its slowest task holds it alone.
  const tail = (full.time / full.tasks) * tailOverMean(fit, sequences.length, fit.otherPods);
  const likelyRent = rentOf({ ...assignment, billed: billedUntil(end + tail) });
  return { assignment, rentPerItem: likelyRent / items };
}

/** Spreads the work evenly over the pods of one node, so that the node is needed least long. */
function shareOut(fit: PoolFit, budget: Budget, window: Seconds): Sequence[] {
  const sequences: Sequence[] = [];
  let left = budget;
  while (left.items > 0 && sequences.length < fit.podsPerNode) {
    const pods = Math.min(fit.podsPerNode - sequences.length, left.width, left.tasks);
    const sequence =
      longestSequence(fit, window, left, carriesItsShare, Math.ceil(left.items / pods)) ??
      longestSequence(fit, window, left, carriesItsShare);
    if (sequence === undefined) break;
    sequences.push(sequence);
    left = spend(left, sequence);
  }
  return sequences;
}
