import { billedTime } from '../../engine/billing.ts';
import type { Pool, Seconds } from '../../engine/model.ts';
import type { SimulationResult } from '../simulate.ts';
import { podsOn } from '../work.ts';

/** Mean nodes in each of a run of equal intervals. */
export interface Usage {
  readonly pool: Pool;
  readonly interval: Seconds;
  /** Counted for as long as they are billed, which may be past their release. */
  readonly paid: readonly number[];
  /** Each running task counts as its share of a node. */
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
  const paid = new Array<number>(window.intervals).fill(0);
  const used = [...paid];
  const spread = (means: number[], start: Seconds, end: Seconds, nodes: number): void => {
    const [from, until] = [(start - window.from) / interval, (end - window.from) / interval];
    for (let n = Math.floor(from); n < Math.min(until, window.intervals); n++) {
      means[n] = (means[n] ?? 0) + nodes * (Math.min(until, n + 1) - Math.max(from, n));
    }
  };
  for (const { start, end } of rentals.filter((rental) => rental.pool === pool)) {
    spread(paid, start, pool.existing ? end : start + billedTime(pool.billing, end - start), 1);
  }
  for (const { job, tasks } of outcomes) {
    for (const { start, end } of tasks.filter(({ rental }) => rental.pool === pool)) {
      spread(used, start, end, 1 / podsOn(job, pool));
    }
  }
  return { pool, interval, paid, used };
}
