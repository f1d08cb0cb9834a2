import type { Berth } from '../fleet/berth.ts';
import type { Span } from '../fleet/calendar.ts';
import type { Stock } from '../fleet/stock.ts';
import { largest, sum } from '../lists.ts';
import type { Micros, PlanPart, Seconds } from '../model.ts';
import { HOUR } from '../time.ts';
import type { Pace, Stint } from './workload.ts';

/** Stints that start together on one open berth, or alike on each of `nodes` new ones. */
export interface Placement {
  readonly pace: Pace;
  readonly berth: Berth | undefined;
  readonly nodes: number;
  readonly start: Seconds;
  readonly stints: readonly Stint[];
  /** The time that it adds to each node's bill. */
  readonly billed: Span;
}

/** Where and when some work would run. Nothing is booked until it is committed. */
export interface Plan {
  readonly placements: readonly Placement[];
  readonly finish: Seconds;
  readonly rent: Micros;
}

export function endOf({ start, stints }: Pick<Placement, 'start' | 'stints'>): Seconds {
  return start + largest(stints, (stint) => stint.time);
}

export function rentOf({ pace, nodes, billed }: Placement): Micros {
  return nodes * pace.stock.rate * (billed.end - billed.start);
}

export function planOf(placements: readonly Placement[]): Plan {
  return { placements, finish: largest(placements, endOf), rent: sum(placements, rentOf) };
}

/** The seat time that a plan takes, at some rate for each pool. */
export function seatRent({ placements }: Plan, rate: (stock: Stock) => Micros): Micros {
  return sum(placements, ({ pace, nodes, stints }) => {
    return (nodes * rate(pace.stock) * sum(stints, (stint) => stint.time)) / pace.seats;
  });
}

/** The seat time that a plan takes, at each pool's own price. */
export function listRent(plan: Plan): Micros {
  return seatRent(plan, ({ pool }) => pool.pricePerHour / HOUR);
}

export function startOf({ placements }: Pick<Plan, 'placements'>): Seconds {
  return placements.reduce((first, { start }) => Math.min(first, start), Infinity);
}

/** The plan as its job's owner sees it: a line a pool. */
export function summary({ placements }: Plan): PlanPart[] {
  const stocks = new Set(placements.map(({ pace }) => pace.stock));
  return [...stocks].map((stock) => {
    const own = placements.filter(({ pace }) => pace.stock === stock);
    const berths = new Set(own.flatMap(({ berth }) => berth ?? []));
    return {
      pool: stock.pool.name,
      tasks: sum(own, ({ nodes, stints }) => nodes * sum(stints, (stint) => stint.tasks)),
      nodes: berths.size + sum(own, ({ berth, nodes }) => (berth ? 0 : nodes)),
      from: startOf({ placements: own }),
      until: largest(own, endOf),
    };
  });
}
