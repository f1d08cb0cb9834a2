import type { Market, Micros, Pool } from '../model.ts';
import { isPrepaid } from './paid-time.ts';

/** Some rented nodes, and what they cost in an hour. */
export interface FleetSize {
  readonly nodes: number;
  readonly rentPerHour: Micros;
}

export const NO_NODES: FleetSize = { nodes: 0, rentPerHour: 0 };

export function plusNodes(tally: FleetSize, pool: Pool, nodes: number): FleetSize {
  if (pool.existing) return tally;
  return { nodes: tally.nodes + nodes, rentPerHour: tally.rentPerHour + nodes * rentOf(pool) };
}

/** The market's caps on all pools together. Planned nodes count as much as rented ones. */
export class FleetLimits {
  caps: Pick<Market, 'maxNodes' | 'maxRentPerHour'> = {};
  private held = NO_NODES;

  get isExceeded(): boolean {
    const { maxNodes = Infinity, maxRentPerHour = Infinity } = this.caps;
    return this.held.nodes > maxNodes || this.held.rentPerHour > maxRentPerHour;
  }

  get nodesLeft(): number {
    return (this.caps.maxNodes ?? Infinity) - this.held.nodes;
  }

  count(pool: Pool, nodes: number): void {
    this.held = plusNodes(this.held, pool, nodes);
  }

  /** How many more of the pool's nodes the caps allow, once `planned` has been added. */
  vacancies(pool: Pool, planned = NO_NODES): number {
    const { maxRentPerHour = Infinity } = this.caps;
    const nodes = this.nodesLeft - planned.nodes;
    const rent = maxRentPerHour - this.held.rentPerHour - planned.rentPerHour;
    const affordable = rentOf(pool) > 0 ? Math.floor(rent / rentOf(pool)) : Infinity;
    return Math.max(0, Math.min(nodes, affordable));
  }
}

function rentOf(pool: Pool): Micros {
  return isPrepaid(pool) ? 0 : pool.pricePerHour;
}
