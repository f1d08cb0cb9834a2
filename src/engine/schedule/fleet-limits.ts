import { countWhile } from '../lists.ts';
import type { Market, Micros, Pool, Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { isPrepaid } from './paid-time.ts';
import type { Span } from './records.ts';

/** Some rented nodes, and what they cost in an hour. */
export interface FleetSize {
  readonly nodes: number;
  readonly rentPerHour: Micros;
}

/** Some of a pool's nodes, for a span in which they are rented. */
export interface Holding extends Span {
  readonly pool: Pool;
  readonly nodes: number;
}

export const NO_NODES: FleetSize = { nodes: 0, rentPerHour: 0 };

export function plusNodes(size: FleetSize, pool: Pool, nodes: number): FleetSize {
  if (pool.existing) return size;
  return { nodes: size.nodes + nodes, rentPerHour: size.rentPerHour + nodes * rentOf(pool) };
}

export function holdingFor(pool: Pool, { start, end }: Span, nodes = 1): Holding {
  return { pool, nodes, start: start - pool.startupTime, end: end + pool.releaseTime };
}

/** One node's holdings, with those that overlap joined. */
export function merged(holdings: Holding[]): Holding[] {
  const joined: Holding[] = [];
  for (const holding of holdings.sort((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (last === undefined || last.end < holding.start) joined.push(holding);
    else joined[joined.length - 1] = { ...last, end: Math.max(last.end, holding.end) };
  }
  return joined;
}

/** The most that is held at one time within the span. */
export function peakOf(holdings: readonly Holding[], { start, end }: Span): FleetSize {
  const edges = holdings
    .filter((holding) => holding.start < end - INSTANT && holding.end > start + INSTANT)
    .flatMap(({ pool, nodes, ...span }) => [
      { time: span.start + INSTANT, pool, nodes },
      { time: span.end, pool, nodes: -nodes },
    ]);
  let [level, peak] = [NO_NODES, NO_NODES];
  for (const { pool, nodes } of edges.sort((a, b) => a.time - b.time)) {
    level = plusNodes(level, pool, nodes);
    const rentPerHour = Math.max(peak.rentPerHour, level.rentPerHour);
    peak = { nodes: Math.max(peak.nodes, level.nodes), rentPerHour };
  }
  return peak;
}

/** The market's caps on the nodes of all pools that are held at one time. */
export class FleetLimits {
  caps: Pick<Market, 'maxNodes' | 'maxRentPerHour'> = {};
  /** Every node of the schedule, whenever it is planned for. */
  planned = NO_NODES;
  /** Those that have a machine now. */
  rented = NO_NODES;

  get hasCaps(): boolean {
    return this.caps.maxNodes !== undefined || this.caps.maxRentPerHour !== undefined;
  }

  /** Whether the schedule's nodes must take turns, since the caps do not allow them all at once. */
  get isShared(): boolean {
    return this.isPassedBy(this.planned);
  }

  isPassedBy({ nodes, rentPerHour }: FleetSize): boolean {
    const { maxNodes = Infinity, maxRentPerHour = Infinity } = this.caps;
    return nodes > maxNodes || rentPerHour > maxRentPerHour;
  }

  nodesBeside(held: FleetSize): number {
    return (this.caps.maxNodes ?? Infinity) - held.nodes;
  }

  /** How many of the pool's nodes the caps allow beside those that are `held`. */
  vacancies(pool: Pool, held: FleetSize): number {
    const rent = (this.caps.maxRentPerHour ?? Infinity) - held.rentPerHour;
    const affordable = rentOf(pool) > 0 ? Math.floor(rent / rentOf(pool)) : Infinity;
    return Math.max(0, Math.min(this.nodesBeside(held), affordable));
  }

  /** The first time from which the caps leave room for one of the pool's nodes to the span's end. */
  vacantFrom(pool: Pool, holdings: readonly Holding[], { start, end }: Span): Seconds {
    const times = [start, ...holdings.map((holding) => holding.end).filter((time) => time > start)];
    times.sort((a, b) => a - b);
    const isFull = (position: number): boolean =>
      this.vacancies(pool, peakOf(holdings, { start: times[position] ?? end, end })) === 0;
    return times[countWhile(times.length, isFull)] ?? Infinity;
  }
}

function rentOf(pool: Pool): Micros {
  return isPrepaid(pool) ? 0 : pool.pricePerHour;
}
