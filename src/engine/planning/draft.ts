import type { Berth } from '../fleet/berth.ts';
import type { Span } from '../fleet/calendar.ts';
import { extended, type Term } from '../fleet/term.ts';
import type { Micros, Seconds } from '../model.ts';
import type { Opening } from './openings.ts';
import { type Placement, type Plan, planOf } from './plan.ts';
import { cheapestPurchase, type Order, SAME_RENT } from './purchase.ts';
import {
  type Budget,
  type Pace,
  pullsItsWeight,
  type Rule,
  spend,
  type Stint,
  stintWithin,
  type Workload,
} from './workload.ts';

/**
 * The plan that does the work within `window` for the least added rent, as far as a greedy pass
 * finds it: paid seats first, then renewals that beat a new node, then new nodes.
 */
export function draft(
  workload: Workload,
  openings: readonly Opening[],
  window: Span,
  now: Seconds,
): Plan | undefined {
  const hasTrouble = ({ stock }: Pace): boolean => stock.isTroubled(now) || stock.overdue.size > 0;
  if (workload.paces.some(hasTrouble)) {
    const paces = workload.paces.filter(({ stock }) => !stock.isTroubled(now));
    const sound = openings.filter(({ berth, pace }) =>
      berth.node ? !berth.stock.overdue.has(berth) : paces.includes(pace),
    );
    const plan = new Draft({ ...workload, paces }, sound, window, now).complete();
    if (plan) return plan;
  }
  return new Draft(workload, openings, window, now).complete();
}

/** The plan that does the work within `window` on paid time alone, if there is enough. */
export function draftOnPaidTime(
  workload: Workload,
  openings: readonly Opening[],
  window: Span,
  now: Seconds,
): Plan | undefined {
  const paid = openings.filter(({ freeUntil }) => freeUntil > window.start);
  return new Draft({ ...workload, paces: [] }, paid, window, now).fillPaidTime();
}

class Draft {
  private left: Budget;
  private readonly placements: Placement[] = [];
  private readonly takenUntil = new Map<Opening, Seconds>();
  private readonly terms = new Map<Berth, Term>();
  private readonly bought = new Map<Pace, number>();
  private readonly openings: readonly Opening[];
  private readonly rule: Rule;

  constructor(
    private readonly workload: Workload,
    openings: readonly Opening[],
    private readonly window: Span,
    private readonly now: Seconds,
  ) {
    this.left = workload.budget;
    this.openings = openings.filter(({ start }) => start < window.end);
    this.rule = this.ruleForOpenings();
  }

  complete(): Plan | undefined {
    let before = Infinity;
    while (this.left.items < before) {
      const plan = this.fillPaidTime();
      if (plan) return plan;
      before = this.left.items;
      this.renewOrBuy();
    }
    return undefined;
  }

  fillPaidTime(): Plan | undefined {
    // Each large stint lowers the weight that the next must pull, so a second round finds more.
    let before = Infinity;
    while (this.left.items > 0 && this.left.items < before) {
      before = this.left.items;
      this.fill(this.openings, (opening) => opening.freeUntil);
    }
    return this.left.items === 0 ? planOf(this.placements) : undefined;
  }

  private renewOrBuy(): void {
    const before = this.left.items;
    const purchase = cheapestPurchase(this.workload.paces, this.order);
    this.fill(this.renewalsUpTo(purchase?.rentPerItem ?? Infinity), (opening) => opening.end);
    if (purchase && this.left.items === before) this.buy(purchase.placement);
  }

  /** A light stint is welcome as long as new nodes could still carry all that it leaves. */
  private ruleForOpenings(): Rule {
    const roomy = ({ stock, seats }: Pace): boolean => stock.vacancies * seats >= this.left.lanes;
    const backstop = cheapestPurchase(this.workload.paces.filter(roomy), this.order)?.placement;
    if (backstop === undefined) return pullsItsWeight;
    const window = this.window.end - backstop.start;
    return (budget, stint) => {
      if (pullsItsWeight(budget, stint)) return true;
      const rest = spend(budget, stint);
      return stintWithin(backstop.pace, window, rest, pullsItsWeight) !== undefined;
    };
  }

  private get order(): Order {
    const vacancies = (pace: Pace): number => pace.stock.vacancies - (this.bought.get(pace) ?? 0);
    return { budget: this.left, window: this.window, now: this.now, vacancies };
  }

  private renewalsUpTo(rentPerItem: Micros): Opening[] {
    const priced: { opening: Opening; rent: Micros }[] = [];
    for (const opening of this.openings) {
      const stint = this.stintIn(opening, opening.end);
      if (stint === undefined) continue;
      const { added } = this.billFor(opening, stint);
      const sharers = Math.min(opening.sharers, Math.ceil(this.left.items / stint.items));
      const rent = (opening.pace.stock.rate * (added.end - added.start)) / sharers / stint.items;
      if (rent <= rentPerItem * SAME_RENT) priced.push({ opening, rent });
    }
    return priced.sort((a, b) => a.rent - b.rent).map(({ opening }) => opening);
  }

  private fill(openings: readonly Opening[], limit: (opening: Opening) => Seconds): void {
    for (const opening of openings) {
      if (this.left.items === 0) return;
      const stint = this.stintIn(opening, limit(opening));
      if (stint) this.take(opening, stint);
    }
  }

  private startOf(opening: Opening): Seconds {
    return this.takenUntil.get(opening) ?? Math.max(opening.start, this.window.start);
  }

  private stintIn(opening: Opening, limit: Seconds): Stint | undefined {
    const window = Math.min(limit, this.window.end) - this.startOf(opening);
    return window > 0 ? stintWithin(opening.pace, window, this.left, this.rule) : undefined;
  }

  private billFor(opening: Opening, stint: Stint): { term: Term; added: Span } {
    const { berth } = opening;
    const start = this.startOf(opening);
    const term = this.terms.get(berth) ?? opening.term;
    return extended(berth.pool, term, { start, end: start + stint.time });
  }

  private take(opening: Opening, stint: Stint): void {
    const { pace, berth } = opening;
    const start = this.startOf(opening);
    const { term, added } = this.billFor(opening, stint);
    this.terms.set(berth, term);
    this.takenUntil.set(opening, start + stint.time);
    this.place({ pace, berth, nodes: 1, start, stints: [stint], billed: added });
  }

  private buy(placement: Placement): void {
    this.bought.set(placement.pace, (this.bought.get(placement.pace) ?? 0) + placement.nodes);
    this.place(placement);
  }

  private place(placement: Placement): void {
    this.placements.push(placement);
    for (const stint of placement.stints) this.left = spend(this.left, stint, placement.nodes);
  }
}
