import type { Band } from '../learning/bids.ts';
import type { Memory } from '../memory.ts';
import { LEADS, type Levels } from '../learning/replays.ts';
import { largest, sum, zeros } from '../lists.ts';
import type { Market, Micros, Seconds } from '../model.ts';
import type { Plan } from '../planning/plan.ts';
import type { Fleet } from '../schedule/fleet.ts';
import { isPrepaid } from '../schedule/paid-time.ts';
import type { Span } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import { DemandSimulation } from './demand-simulation.ts';
import { premiumFor } from './scarcity.ts';

/** How many steps ahead capacity has a price. Past them a plan costs just its rent. */
const MOST_STEPS = 48;
const STEPS_PER_BILLING_STEP = 6;
const LONGEST_SLOT_STEP: Seconds = 600;

/**
 * Jobs come whole, and not every pool suits each, so only part of the premium on capacity in the
 * next steps is ever earned. The share grows with each step, as more jobs arrive to choose from.
 */
const EARNED_AT_ONCE = 0.5;
const EARNED_PER_STEP = 0.1;

/** The grain of prices in time. */
export function priceStep({ specs }: Fleet, { slot }: Market): Seconds {
  const billingStep = largest(specs, (spec) => (isPrepaid(spec) ? 0 : spec.billing.increment));
  return Math.max(billingStep / STEPS_PER_BILLING_STEP, Math.min(slot, LONGEST_SLOT_STEP));
}

export interface Charges {
  /** What the paid time that a plan takes is worth to later work, less what it leaves them. */
  readonly idleTime: Micros;
  /** What the capacity that it takes under the caps would have earned above its rent. */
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
  private readonly simulation: DemandSimulation;
  private readonly bands: readonly Band[];

  constructor(
    { schedule, market, memory }: { schedule: Schedule; market: Market; memory: Memory },
    private readonly now: Seconds,
    until: Seconds,
  ) {
    const { fleet } = schedule;
    const step = (this.step = priceStep(fleet, market));
    const steps = Math.min(MOST_STEPS, Math.max(0, Math.ceil((until - now) / step)) + LEADS);
    const usage = fleet.usage(now, step);
    const prepaid = sum(fleet.pools, ({ spec, size, worth }) =>
      isPrepaid(spec) ? size * worth : 0,
    );
    const { capacity } = fleet;
    this.idle = usage.idle.read(now, steps).map((idle) => Math.max(0, prepaid + idle));
    this.free = usage.booked.read(now, steps).map((booked) => Math.max(0, capacity - booked));
    this.bands = memory.bids.bands(now);
    this.wanted = sum(this.bands, ({ load }) => load);
    this.isScarce = this.wanted > capacity;

    const billingSteps = Math.max(1, Math.round(shortestPurchase(fleet) / step));
    const futures = memory.arrivals.futures(now, step);
    const impatience = memory.bids.impatience * step;
    this.simulation = new DemandSimulation({ futures, billingSteps, impatience }, this.idle);
  }

  chargesFor(plan: Plan): Charges {
    const used = zeros(this.idle.length);
    const idleAfter = this.idle.slice();
    for (const { fit, nodes, start, sequences, billed } of plan.assignments) {
      const { worth, spec } = fit.pool;
      for (const { time } of sequences) {
        this.add(used, { start, end: start + time }, (nodes * worth) / fit.podsPerNode);
      }
      // A node's start-up is billed, but is of use to nobody.
      const usable = { start: Math.max(billed.start, start), end: billed.end };
      if (!isPrepaid(spec)) this.add(idleAfter, usable, nodes * worth);
    }
    used.forEach((load, step) => (idleAfter[step] = Math.max(0, (idleAfter[step] ?? 0) - load)));
    return {
      idleTime: this.simulation.lossFrom(idleAfter) * this.step,
      scarcity: this.premiumLost(used) * this.step,
    };
  }

  /** Capacity in the present step is lost if it is not used now, so it carries no premium. */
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
function shortestPurchase({ specs }: Fleet): Seconds {
  const increments = specs.filter((spec) => !isPrepaid(spec)).map((spec) => spec.billing.increment);
  return increments.length > 0 ? Math.min(...increments) : 0;
}
