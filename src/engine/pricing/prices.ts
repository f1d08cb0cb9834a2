import type { Span } from '../fleet/calendar.ts';
import type { Fleet } from '../fleet/fleet.ts';
import { isPrepaid } from '../fleet/term.ts';
import type { Levels } from '../fleet/timeline.ts';
import type { Band } from '../learning/bids.ts';
import type { Memory } from '../learning/memory.ts';
import { LEADS } from '../learning/replays.ts';
import { largest, sum, zeros } from '../lists.ts';
import type { Market, Micros, Seconds } from '../model.ts';
import type { Plan } from '../planning/plan.ts';
import { Rehearsal } from './rehearsal.ts';
import { premiumFor } from './scarcity.ts';

/** How many steps ahead capacity has a price. Past them a plan costs just its rent. */
const MOST_STEPS = 48;
const STEPS_PER_BILLING_STEP = 6;
const LONGEST_SLOT_STEP: Seconds = 600;

/**
 * Jobs come whole, and not every pool suits each, so only part of the premium on near room is ever
 * earned. Each step further off, more jobs will have come to choose from.
 */
const EARNED_AT_ONCE = 0.5;
const EARNED_PER_STEP = 0.1;

/** The grain of prices in time. */
export function priceStep({ pools }: Fleet, { slot }: Market): Seconds {
  const billingStep = largest(pools, (pool) => (isPrepaid(pool) ? 0 : pool.billing.increment));
  return Math.max(billingStep / STEPS_PER_BILLING_STEP, Math.min(slot, LONGEST_SLOT_STEP));
}

export interface Charges {
  /** What the paid time that a plan takes is worth to later work, less what it leaves them. */
  readonly idleTime: Micros;
  /** What the room that it takes under the caps would have earned above its rent. */
  readonly scarcity: Micros;
}

/** What capacity, from `now` to `until`, is worth to the jobs that have yet to arrive. */
export class Prices {
  readonly step: Seconds;
  /** Whether recent jobs wanted more than the caps allow. */
  readonly isScarce: boolean;
  private readonly wanted: number;
  private readonly idle: Levels;
  private readonly free: Levels;
  private readonly rehearsal: Rehearsal;
  private readonly bands: readonly Band[];

  constructor(
    { fleet, market, memory }: { fleet: Fleet; market: Market; memory: Memory },
    private readonly now: Seconds,
    until: Seconds,
  ) {
    const step = (this.step = priceStep(fleet, market));
    const steps = Math.min(MOST_STEPS, Math.max(0, Math.ceil((until - now) / step)) + LEADS);
    const outlook = fleet.outlook(now, step);
    const prepaid = sum(fleet.stocks, ({ pool, size, worth }) =>
      isPrepaid(pool) ? size * worth : 0,
    );
    const { capacity } = fleet;
    this.idle = outlook.idle.read(now, steps).map((idle) => Math.max(0, prepaid + idle));
    this.free = outlook.booked.read(now, steps).map((booked) => Math.max(0, capacity - booked));
    this.bands = memory.bids.bands(now);
    this.wanted = sum(this.bands, ({ load }) => load);
    this.isScarce = this.wanted > capacity;

    const billingSteps = Math.max(1, Math.round(shortestPurchase(fleet) / step));
    const futures = memory.arrivals.futures(now, step);
    const impatience = memory.bids.impatience * step;
    this.rehearsal = new Rehearsal({ futures, billingSteps, impatience }, this.idle);
  }

  chargesFor(plan: Plan): Charges {
    const used = zeros(this.idle.length);
    const idleAfter = this.idle.slice();
    for (const { pace, nodes, start, stints, billed } of plan.placements) {
      const { worth, pool } = pace.stock;
      for (const { time } of stints) {
        this.add(used, { start, end: start + time }, (nodes * worth) / pace.seats);
      }
      // A node's start-up is billed, but is of use to nobody.
      const usable = { start: Math.max(billed.start, start), end: billed.end };
      if (!isPrepaid(pool)) this.add(idleAfter, usable, nodes * worth);
    }
    used.forEach((load, step) => (idleAfter[step] = Math.max(0, (idleAfter[step] ?? 0) - load)));
    return {
      idleTime: this.rehearsal.lossFrom(idleAfter) * this.step,
      scarcity: this.premiumLost(used) * this.step,
    };
  }

  /** Room in the present step is about to perish, so it carries no premium. */
  private premiumLost(used: Levels): number {
    let lost = 0;
    for (let step = 1; step < used.length; step++) {
      const [free = 0, load = 0] = [this.free[step], used[step]];
      if (load === 0 || free - load >= this.wanted) continue;
      const premium =
        premiumFor(free, this.bands) - premiumFor(Math.max(0, free - load), this.bands);
      lost += premium * Math.min(1, EARNED_AT_ONCE + EARNED_PER_STEP * step);
    }
    return lost;
  }

  private add(levels: number[], { start, end }: Span, level: number): void {
    const from = Math.max(0, (start - this.now) / this.step);
    const to = Math.min(levels.length, (end - this.now) / this.step);
    for (let step = Math.floor(from); step < to && from < to; step++) {
      levels[step] = (levels[step] ?? 0) + level * (Math.min(to, step + 1) - Math.max(from, step));
    }
  }
}

/** The least time that a shortfall forces one to pay for. */
function shortestPurchase({ pools }: Fleet): Seconds {
  const increments = pools.filter((pool) => !isPrepaid(pool)).map((pool) => pool.billing.increment);
  return increments.length > 0 ? Math.min(...increments) : 0;
}
