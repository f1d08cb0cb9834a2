import { z } from 'zod';
import { Demand, demandState } from './demand.ts';
import { Interruptions, interruptionsState } from './interruptions.ts';
import { Margins, marginsState } from './margins.ts';
import { Periods, periodsState } from './periods.ts';

const stored = z.object({
  version: z.literal(1),
  periods: periodsState,
  demand: demandState,
  margins: marginsState,
  interruptions: interruptionsState,
});

/** All that the engine has learned. The rest of its state follows from jobs, nodes and tasks. */
export class Memory {
  readonly periods: Periods;
  readonly demand: Demand;
  readonly margins: Margins;
  readonly interruptions: Interruptions;

  /** Throws if `text` is not what `toString` wrote. */
  constructor(text?: string) {
    const state = text === undefined ? undefined : stored.parse(JSON.parse(text));
    this.periods = new Periods(state?.periods);
    this.demand = new Demand(state?.demand);
    this.margins = new Margins(state?.margins);
    this.interruptions = new Interruptions(state?.interruptions);
  }

  toString(): string {
    const state: z.infer<typeof stored> = {
      version: 1,
      periods: this.periods.state,
      demand: this.demand.state,
      margins: this.margins.state,
      interruptions: this.interruptions.state,
    };
    return JSON.stringify(state);
  }
}
