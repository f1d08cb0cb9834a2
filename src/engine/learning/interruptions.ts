import { z } from 'zod';
import type { Seconds } from '../model.ts';
import { HOUR } from '../time.ts';

/** Before anything is seen, a pool counts as having lost its nodes once in this long. */
const PRIOR_TIME: Seconds = 4 * HOUR;
const FADING_TIME: Seconds = 48 * HOUR;
/** Waiting work rents nodes just as a pool comes back, when it is least steady: lives look short. */
const LIFE_BIAS = 2.5;

export const interruptionsState = z.array(
  z.object({
    pool: z.string(),
    /** How many times over it took its nodes back, in how much time of holding any. */
    losses: z.number(),
    time: z.number(),
    /** How long we have held nodes since it last took one. */
    calm: z.number(),
  }),
);
type PoolRecord = z.infer<typeof interruptionsState>[number];

/**
 * How often each spot pool takes nodes back. It counts by the clock and not by the node, since
 * nodes go together and one bad minute with many of them says little.
 */
export class Interruptions {
  private readonly holding = new Map<string, { nodes: number; since: Seconds }>();

  constructor(readonly state: PoolRecord[] = []) {}

  /** From `now`, this many of the pool's nodes are held. */
  hold(pool: string, nodes: number, now: Seconds): void {
    const before = this.holding.get(pool);
    this.holding.set(pool, { nodes, since: now });
    if (before === undefined || before.nodes === 0) return;
    const record = this.recordOf(pool);
    const passed = now - before.since;
    const kept = Math.exp(-passed / FADING_TIME);
    record.time = record.time * kept + passed;
    record.losses *= kept;
    record.calm += passed;
  }

  nodeTaken(pool: string): void {
    const record = this.recordOf(pool);
    record.losses += 1 / Math.max(1, this.holding.get(pool)?.nodes ?? 1);
    record.calm = 0;
  }

  /** The node time that a task takes there on average, lost tries included. */
  expectedTime(pool: string, taskTime: Seconds): Seconds {
    const { losses = 0, time = 0, calm = 0 } = this.state.find((r) => r.pool === pool) ?? {};
    // A pool that has been calm for long tends to stay so.
    const life = (LIFE_BIAS * (time + PRIOR_TIME)) / (losses + 1) + calm;
    return life * Math.expm1(taskTime / life);
  }

  private recordOf(pool: string): PoolRecord {
    const known = this.state.find((record) => record.pool === pool);
    if (known) return known;
    const record = { pool, losses: 0, time: 0, calm: 0 };
    this.state.push(record);
    return record;
  }
}
