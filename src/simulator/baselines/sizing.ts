import { least } from '../../engine/lists.ts';
import type { Pool, Seconds } from '../../engine/model.ts';
import { type Scenario, span } from '../scenario.ts';
import { Backlog } from './backlog.ts';

/**
 * A fleet of `factor` times the mean demand, known in hindsight. Each job counts towards the
 * cheapest pool that can run it and is not yet at its cap.
 */
export function sizeFleet({ jobs, pools, market }: Scenario, factor: number): Map<Pool, number> {
  const { from, until } = span(jobs);
  const length: Seconds = Math.max(until - from, market.slot);
  const demand = new Map(pools.map((pool) => [pool, pool.existing ? pool.maxNodes : 0]));
  const used = new Map<Pool, number>();
  for (const job of jobs) {
    const backlog = new Backlog(job, market.slot);
    const hasRoom = (pool: Pool): boolean => (used.get(pool) ?? 0) < pool.maxNodes;
    const able = pools.filter(
      (pool) => pool.capacityType !== 'spot' && backlog.nextItems(pool) > 0,
    );
    const pool = least(able.filter(hasRoom), (candidate) => backlog.cost(candidate));
    if (!pool) continue;
    const nodeTime = backlog.timeLeft(pool) / backlog.podsPerNode(pool);
    used.set(pool, (used.get(pool) ?? 0) + (factor * nodeTime) / length);
  }
  for (const [pool, nodes] of used) {
    if (!pool.existing) demand.set(pool, Math.min(Math.ceil(nodes), pool.maxNodes));
  }
  return demand;
}

/** A fixed fleet is let go as it empties after this. */
export function lastArrival({ jobs }: Scenario): Seconds {
  return jobs.at(-1)?.arrival ?? 0;
}
