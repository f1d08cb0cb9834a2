import { z } from 'zod';
import type { Seconds } from '../model.ts';
import { HOUR } from '../time.ts';

/** Before anything is seen, a pool counts as having lost one task in this much running time. */
const PRIOR_TIME: Seconds = 24 * HOUR;
/** Running time after which what was seen counts for about a third. */
const FADING_TIME: Seconds = 2000 * HOUR;

export const interruptionsState = z.array(
  z.object({ pool: z.string(), losses: z.number(), time: z.number() }),
);

/** How often each spot pool loses a running task. */
export class Interruptions {
  constructor(readonly state: z.infer<typeof interruptionsState> = []) {}

  record(pool: string, ran: Seconds, wasLost: boolean): void {
    let seen = this.state.find((entry) => entry.pool === pool);
    if (seen === undefined) this.state.push((seen = { pool, losses: 0, time: 0 }));
    const kept = Math.exp(-ran / FADING_TIME);
    seen.time = seen.time * kept + ran;
    seen.losses = seen.losses * kept + (wasLost ? 1 : 0);
  }

  /** The node time that a task takes there on average, lost tries included. */
  expectedTime(pool: string, taskTime: Seconds): Seconds {
    const seen = this.state.find((entry) => entry.pool === pool);
    const lossRate = ((seen?.losses ?? 0) + 1) / ((seen?.time ?? 0) + PRIOR_TIME);
    return Math.expm1(lossRate * taskTime) / lossRate;
  }
}
