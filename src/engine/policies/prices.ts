import type { Span } from '../fleet/calendar.ts';
import type { Fleet } from '../fleet/fleet.ts';
import { isPrepaid } from '../fleet/term.ts';
import { largest, sum } from '../lists.ts';
import type { Market, Micros, Seconds } from '../model.ts';
import type { Plan } from '../planning/plan.ts';
import type { Situation } from './policy.ts';
import { T } from '../tuning.ts';

/** How many steps ahead capacity has a price. Past them a plan costs just its rent. */
const STEPS = 48;

/** The grain of prices in time: a sixth of the longest billing step, or a slot of up to 10m. */
export function priceStep(fleet: Fleet, market: Market): Seconds {
  const billingStep = largest(fleet.pools, (pool) =>
    isPrepaid(pool) ? 0 : pool.billing.increment,
  );
  return Math.max(billingStep / 6, Math.min(market.slot, 600));
}

/** What capacity is worth to the jobs that have yet to arrive. */
export class Prices {
  private readonly now: Seconds;
  private readonly step: Seconds;
  private readonly idle: number[];
  private readonly free: number[];
  private readonly forecast: number[][];
  private readonly bids: { markup: number; load: number }[];

  constructor({ now, market, fleet, memory }: Situation) {
    this.now = now;
    this.step = priceStep(fleet, market);
    const outlook = fleet.outlook(now, this.step);
    const prepaid = sum(fleet.stocks, (s) => (isPrepaid(s.pool) ? s.size * s.worth : 0));
    const capacity = sum(fleet.stocks, (s) => s.size * s.worth);
    this.idle = outlook.idle.read(now, STEPS).map((idle) => Math.max(0, prepaid + idle));
    this.free = outlook.booked.read(now, STEPS).map((booked) => Math.max(0, capacity - booked));
    this.forecast = memory.demand.forecast(now, this.step);
    this.bids = memory.demand.bids(now, this.step);
  }

  of(plan: Plan): { idleTaken: Micros; scarcity: Micros } {
    const used = new Float64Array(STEPS);
    const added = new Float64Array(STEPS);
    for (const { pace, nodes, start, stints, billed } of plan.placements) {
      const worth = nodes * pace.stock.worth;
      for (const { time } of stints)
        this.spread(used, { start, end: start + time }, worth / pace.seats);
      if (!isPrepaid(pace.stock.pool)) {
        this.spread(
          added,
          { start: Math.max(billed.start, Math.min(start, billed.end)), end: billed.end },
          worth,
        );
      }
    }
    let [idleTaken, scarcity] = [0, 0];
    used.forEach((load, lead) => {
      const change = (added[lead] ?? 0) - load;
      const [idle = 0, free = 0] = [this.idle[lead], this.free[lead]];
      if (Math.abs(change) > 1e-9)
        idleTaken += this.idleWorth(lead, idle) - this.idleWorth(lead, Math.max(0, idle + change));
      if (load > 0)
        scarcity += this.premium(lead, free) - this.premium(lead, Math.max(0, free - load));
    });
    return { idleTaken: idleTaken * this.step, scarcity: scarcity * this.step };
  }

  private idleWorth(lead: number, idle: number): number {
    const samples = this.forecast[lead] ?? this.forecast.at(-1) ?? [];
    if (samples.length === 0) return 0;
    const s = lead === 0 ? T('s0', 1) : lead === 1 ? T('s1', 1) : T('s2', 1);
    const m = lead === 0 ? T('m0', 1) : lead === 1 ? T('m1', 1) : T('m2', 1);
    return (m * sum(samples, (load) => Math.min(idle, load * s))) / samples.length;
  }

  private premium(lead: number, free: number): number {
    const reach = lead === 0 ? T('r0', 0.5) : lead === 1 ? T('r1', 1) : T('r2', 1);
    let [left, premium] = [free, 0];
    for (const { markup, load } of this.bids) {
      const sold = Math.min(left, load * reach);
      premium += sold * (markup - 1);
      left -= sold;
    }
    return premium * T('prem', 1);
  }

  private spread(levels: Float64Array, { start, end }: Span, level: number): void {
    const from = Math.max(0, (start - this.now) / this.step);
    const to = Math.min(STEPS, (end - this.now) / this.step);
    for (let lead = Math.floor(from); lead < to; lead++) {
      levels[lead] = (levels[lead] ?? 0) + level * (Math.min(to, lead + 1) - Math.max(from, lead));
    }
  }
}
