import { z } from 'zod';
import { Arrivals, arrivalsState } from './arrivals.ts';
import { Bids, bidsState } from './bids.ts';
import { Interruptions, interruptionsState } from './interruptions.ts';
import { Margins, marginsState } from './margins.ts';
import { Periods, periodsState } from './periods.ts';

const stored = z.object({
  version: z.literal(1),
  periods: periodsState,
  arrivals: arrivalsState,
  bids: bidsState,
  margins: marginsState,
  interruptions: interruptionsState,
});

/** All that the engine has learned. The rest of its state follows from jobs, nodes and tasks. */
export class Memory {
  readonly periods: Periods;
  readonly arrivals: Arrivals;
  readonly bids: Bids;
  readonly margins: Margins;
  readonly interruptions: Interruptions;

  /** Throws if `text` is not what `toString` wrote. */
  constructor(text?: string) {
    const state = text === undefined ? undefined : stored.parse(JSON.parse(text));
    this.periods = new Periods(state?.periods);
    this.arrivals = new Arrivals(state?.arrivals);
    this.bids = new Bids(state?.bids);
    this.margins = new Margins(state?.margins);
    this.interruptions = new Interruptions(state?.interruptions);
  }

  toString(): string {
    const state: z.infer<typeof stored> = {
      version: 1,
      periods: this.periods.state,
      arrivals: this.arrivals.state,
      bids: this.bids.state,
      margins: this.margins.state,
      interruptions: this.interruptions.state,
    };
    return JSON.stringify(state);
  }
}
