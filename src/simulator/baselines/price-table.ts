import { speedOn, widest } from '../../engine/cost.ts';
import type { Job, Micros, Pool, Seconds } from '../../engine/model.ts';
import { INSTANT } from '../../engine/time.ts';
import { Backlog, type Piece } from './backlog.ts';

/** The price of a second of work at speed 1, on an empty pool and on a full one. */
export interface PriceRange {
  readonly empty: Micros;
  readonly full: Micros;
}

export interface PlannedTask {
  readonly piece: Piece;
  readonly pool: Pool;
  readonly start: Seconds;
}

/** Room for one task, for some consecutive steps. */
interface Booking {
  readonly pool: Pool;
  readonly from: number;
  readonly steps: number;
  /** Of a node. */
  readonly share: number;
  readonly price: Micros;
}

export interface Plan {
  readonly bookings: readonly Booking[];
  readonly tasks: readonly PlannedTask[];
  readonly price: Micros;
}

/** How much of a fixed fleet is booked in each step, at a price that rises exponentially with it. */
export class PriceTable {
  /** Nodes booked, by pool and step. */
  private readonly booked = new Map<Pool, Map<number, number>>();
  private readonly growth: number;

  constructor(
    private readonly fleet: ReadonlyMap<Pool, number>,
    private readonly step: Seconds,
    private readonly prices: PriceRange,
  ) {
    this.growth = Math.log(prices.full / prices.empty);
    for (const pool of fleet.keys()) this.booked.set(pool, new Map());
  }

  /** Takes the cheapest places in steps [from, until), one by one. Books nothing. */
  plan(job: Job, from: number, until: number): Plan | undefined {
    const backlog = new Backlog(job, this.step);
    const width = new Map<number, number>();
    const bookings: Booking[] = [];
    const tasks: PlannedTask[] = [];
    while (backlog.itemsLeft > 0) {
      const booking = this.cheapestPlace(backlog, width, from, until);
      if (!booking) break;
      bookings.push(booking);
      this.change(booking, 1);
      add(width, booking, 1);
      tasks.push(...this.fill(booking, backlog));
    }
    for (const booking of bookings) this.change(booking, -1);
    if (backlog.itemsLeft > 0) return undefined;
    return { bookings, tasks, price: bookings.reduce((total, { price }) => total + price, 0) };
  }

  book({ bookings }: Plan): void {
    for (const booking of bookings) this.change(booking, 1);
  }

  private cheapestPlace(
    backlog: Backlog,
    width: ReadonlyMap<number, number>,
    first: number,
    until: number,
  ): Booking | undefined {
    const { job } = backlog;
    let best: { booking: Booking; rate: number } | undefined;
    for (const pool of this.fleet.keys()) {
      if (backlog.nextItems(pool) === 0) continue;
      const steps = Math.max(1, Math.ceil((backlog.nextDuration(pool) - INSTANT) / this.step));
      const share = 1 / backlog.podsPerNode(pool);
      const useful = Math.min(steps * this.step, backlog.timeLeft(pool)) * speedOn(job, pool);
      for (let from = first; from + steps <= until; from++) {
        let price = 0;
        for (let t = from; t < from + steps; t++) {
          price += (width.get(t) ?? 0) < widest(job) ? this.price(pool, t, share) : Infinity;
        }
        const rate = price / useful;
        if (rate < (best?.rate ?? Infinity))
          best = { booking: { pool, from, steps, share, price }, rate };
      }
    }
    return best?.booking;
  }

  /** Of room for one task for one step. Infinity when none is left. */
  private price(pool: Pool, t: number, share: number): Micros {
    const nodes = this.fleet.get(pool) ?? 0;
    const booked = this.booked.get(pool)?.get(t) ?? 0;
    if (booked + share > nodes + 1e-6) return Infinity;
    const { empty } = this.prices;
    return empty * Math.exp((this.growth * booked) / nodes) * this.step * pool.speed;
  }

  /** As many tasks, one after another, as the booking holds. */
  private fill({ pool, from, steps }: Booking, backlog: Backlog): PlannedTask[] {
    const tasks: PlannedTask[] = [];
    const end = (from + steps) * this.step + INSTANT;
    for (let start = from * this.step; backlog.itemsLeft > 0;) {
      const duration = backlog.nextDuration(pool);
      if (tasks.length > 0 && start + duration > end) break;
      tasks.push({ piece: backlog.take(pool), pool, start });
      start += duration;
    }
    return tasks;
  }

  private change(booking: Booking, sign: 1 | -1): void {
    const booked = this.booked.get(booking.pool);
    if (booked) add(booked, booking, sign * booking.share);
  }
}

function add(counts: Map<number, number>, { from, steps }: Booking, amount: number): void {
  for (let t = from; t < from + steps; t++) counts.set(t, (counts.get(t) ?? 0) + amount);
}
