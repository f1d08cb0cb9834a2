import { billedTime } from '../../engine/billing.ts';
import { largest, zeros } from '../../engine/lists.ts';
import type { Pool, Seconds } from '../../engine/model.ts';
import { amountOf, withPods } from '../../engine/resources.ts';
import type { SimulationResult } from '../result.ts';

/** Mean nodes in each of a run of equal intervals. */
export interface Usage {
  readonly pool: Pool;
  readonly interval: Seconds;
  /** Counted for as long as they are billed, which may be past their release. */
  readonly paid: readonly number[];
  /** The running tasks' requests, in nodes, for the resource of which they take the most. */
  readonly used: readonly number[];
}

export interface Window {
  readonly from: Seconds;
  readonly until: Seconds;
  readonly intervals: number;
}

export function usageOf(
  { rentals, outcomes }: SimulationResult,
  pool: Pool,
  window: Window,
): Usage {
  const interval = (window.until - window.from) / window.intervals;
  const paid = zeros(window.intervals);
  const spread = (means: number[], start: Seconds, end: Seconds, nodes: number): void => {
    const [from, until] = [(start - window.from) / interval, (end - window.from) / interval];
    for (let n = Math.floor(from); n < Math.min(until, window.intervals); n++) {
      means[n] = (means[n] ?? 0) + nodes * (Math.min(until, n + 1) - Math.max(from, n));
    }
  };
  for (const { start, end } of rentals.filter((rental) => rental.pool === pool)) {
    spread(paid, start, pool.existing ? end : start + billedTime(pool.billing, end - start), 1);
  }
  const runs = outcomes.flatMap(({ job, tasks }) =>
    tasks.filter(({ rental }) => rental.pool === pool).map((task) => ({ job, ...task })),
  );
  const byResource = Object.entries(withPods(pool.allocatable)).map(([name, room]) => {
    const taken = zeros(window.intervals);
    for (const { job, start, end } of runs) {
      if (room > 0) spread(taken, start, end, amountOf(job.requests, name) / room);
    }
    return taken;
  });
  const used = paid.map((_, n) => largest(byResource, (taken) => taken[n] ?? 0));
  return { pool, interval, paid, used };
}
