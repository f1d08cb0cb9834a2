import { NO_NODES, plusNodes, type FleetSize } from '../schedule/fleet-limits.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import type { Assignment } from './plan.ts';
import type { PoolFit } from './workload.ts';

/** The new nodes of a plan in the making, which count against the caps. */
export interface Purchases {
  readonly byPool: ReadonlyMap<NodePool, number>;
  readonly all: FleetSize;
}

export const NO_PURCHASES: Purchases = { byPool: new Map(), all: NO_NODES };

export function withPurchase(purchases: Purchases, { fit, node, nodes }: Assignment): Purchases {
  if (node) return purchases;
  const { pool } = fit;
  return {
    byPool: new Map(purchases.byPool).set(pool, (purchases.byPool.get(pool) ?? 0) + nodes),
    all: plusNodes(purchases.all, pool.spec, nodes),
  };
}

/** How many more nodes a plan may take from the pool. */
export function vacanciesOf({ pool, mostNodes }: PoolFit, purchases = NO_PURCHASES): number {
  const bought = purchases.byPool.get(pool) ?? 0;
  const own = Math.min(mostNodes, pool.size - pool.nodes.size) - bought;
  return Math.max(0, Math.min(own, pool.limits.vacancies(pool.spec, purchases.all)));
}

/** Whether new nodes of the pool alone could run `width` pods at one time. */
export function isRoomy(fit: PoolFit, width: number): boolean {
  return vacanciesOf(fit) * fit.podsPerNode >= width;
}
