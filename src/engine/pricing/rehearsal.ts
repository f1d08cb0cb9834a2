import { least } from '../lists.ts';

/** The longest queues that a rehearsal may keep, as shares of a billing step less one price step. */
const PATIENCES = [0, 0.03, 0.08, 0.2, 0.4, 0.6, 0.8, 1];

/** What the coming steps may bring. Loads are rent per second; costs, that times steps. */
export interface Prospect {
  /** Samples of the load that wants each step. */
  readonly futures: readonly Float64Array[];
  /** How many steps a purchase lasts. */
  readonly billingSteps: number;
  /** The share of its cost that the mean job loses by waiting a step. */
  readonly impatience: number;
}

/**
 * Plays the sampled futures against some paid idle capacity, with work as a fluid: it takes what is
 * idle, queues for a while, and buys the rest. So idle capacity is worth the purchases and the
 * waiting that it saves, which is nothing in a glut and more than its rent in a rush.
 */
export class Rehearsal {
  private readonly steps: number;
  /** How many steps work may queue for: whatever does best with the capacity as it stands. */
  private readonly wait: number;
  private readonly costAsItStands: number;

  constructor(
    private readonly prospect: Prospect,
    private readonly idle: Float64Array,
  ) {
    this.steps = prospect.futures[0]?.length ?? 0;
    const waits = new Set(PATIENCES.map((share) => share * (prospect.billingSteps - 1)));
    this.wait = least(waits, (wait) => this.cost(idle, wait)) ?? 0;
    this.costAsItStands = this.cost(idle, this.wait);
  }

  /** What later work loses if the idle capacity becomes `after`; negative if it gains. */
  lossFrom(after: Float64Array): number {
    let loss = this.cost(after, this.wait) - this.costAsItStands;
    for (let step = this.steps; step < after.length; step++) {
      const [before = 0, left = 0] = [this.idle[step], after[step]];
      if (before !== left) loss += this.distantUse(before) - this.distantUse(left);
    }
    return loss;
  }

  /** Past the end of the futures, each step is taken to be like their last, and to stand alone. */
  private distantUse(idle: number): number {
    const { futures } = this.prospect;
    let used = 0;
    for (const future of futures) used += Math.min(idle, future[this.steps - 1] ?? 0);
    return used / Math.max(1, futures.length);
  }

  private cost(idle: Float64Array, wait: number): number {
    const { futures, billingSteps, impatience } = this.prospect;
    const inReach = this.idleWithin(idle, wait);
    const purchases = new Float64Array(this.steps);
    let cost = 0;
    for (const future of futures) {
      let queue = 0;
      let held = 0;
      for (let step = 0; step < this.steps; step++) {
        if (step >= billingSteps) held -= purchases[step - billingSteps] ?? 0;
        const wanted = queue + (future[step] ?? 0);
        const purchase = Math.max(0, (wanted - (inReach[step] ?? 0)) / (1 + wait) - held);
        purchases[step] = purchase;
        held += purchase;
        queue = Math.max(0, wanted - held - (idle[step] ?? 0));
        // The most patient work waits first, so a short queue costs little.
        cost += held + (queue > 0 ? (impatience * queue * queue) / wanted : 0);
      }
      cost += queue;
    }
    return cost / Math.max(1, futures.length);
  }

  /** For each step, the idle capacity that work arriving in it could reach by waiting. */
  private idleWithin(idle: Float64Array, wait: number): Float64Array {
    return new Float64Array(this.steps).map((_, step) => {
      let total = 0;
      for (let later = 0; later < 1 + wait; later++) {
        total += Math.min(1, 1 + wait - later) * (idle[step + later] ?? 0);
      }
      return total;
    });
  }
}
