import type { Levels } from '../learning/replays.ts';
import { least } from '../lists.ts';

/** The longest queues that simulated work may form, as shares of a billing step less one price step. */
const PATIENCES = [0, 0.03, 0.08, 0.2, 0.4, 0.6, 0.8, 1];

/** What the coming steps may bring. Loads are rent per second; costs, that times steps. */
export interface ExpectedDemand {
  /** Samples of the load that wants each step. */
  readonly futures: readonly Levels[];
  /** How many steps a purchase lasts. */
  readonly billingSteps: number;
  /** The share of its cost that the mean job loses by waiting a step. */
  readonly impatience: number;
}

/**
 * Plays the sampled futures against some paid idle capacity, with work as a fluid: it takes what is
 * idle, queues for a while, and buys the rest. So idle capacity is worth the purchases and the
 * waiting that it saves, which is nothing when demand is low and more than its rent when it is high.
 */
export class DemandSimulation {
  private readonly steps: number;
  /** The futures end to end. This and the next three are typed, and made once, for speed. */
  private readonly loads: Float64Array;
  private readonly idleInStep: Float64Array;
  /** For each step, the idle capacity that work arriving in it could reach by waiting. */
  private readonly idleInReach: Float64Array;
  private readonly purchases: Float64Array;
  /** How many steps work may queue for: whatever does best with the capacity as it stands. */
  private readonly wait: number;
  private readonly costAsItStands: number;

  constructor(
    private readonly demand: ExpectedDemand,
    private readonly idle: Levels,
  ) {
    const { futures, billingSteps } = demand;
    const steps = (this.steps = futures[0]?.length ?? 0);
    this.loads = new Float64Array(futures.length * steps);
    futures.forEach((future, i) => this.loads.set(future, i * steps));
    this.idleInStep = new Float64Array(steps);
    this.idleInReach = new Float64Array(steps);
    this.purchases = new Float64Array(steps);

    const waits = new Set(PATIENCES.map((share) => share * (billingSteps - 1)));
    this.wait = least(waits, (wait) => this.cost(idle, wait)) ?? 0;
    this.costAsItStands = this.cost(idle, this.wait);
  }

  /** What later work loses if the idle capacity becomes `after`; negative if it gains. */
  lossFrom(after: Levels): number {
    let loss = this.cost(after, this.wait) - this.costAsItStands;
    for (let step = this.steps; step < after.length; step++) {
      const before = this.idle[step] ?? 0;
      const left = after[step] ?? 0;
      if (before !== left) loss += this.distantUse(before) - this.distantUse(left);
    }
    return loss;
  }

  /** Past the end of the futures, each step is taken to be like their last, and to stand alone. */
  private distantUse(idle: number): number {
    const { loads, steps } = this;
    if (loads.length === 0) return 0;
    let used = 0;
    for (let at = steps - 1; at < loads.length; at += steps) used += Math.min(idle, loads[at] ?? 0);
    return used / this.demand.futures.length;
  }

  /** The mean over the futures. */
  private cost(idle: Levels, wait: number): number {
    const { loads, steps } = this;
    if (loads.length === 0) return 0;
    this.layOut(idle, wait);
    let cost = 0;
    for (let first = 0; first < loads.length; first += steps) cost += this.play(first, wait);
    return cost / this.demand.futures.length;
  }

  private layOut(idle: Levels, wait: number): void {
    for (let step = 0; step < this.steps; step++) {
      let inReach = 0;
      for (let later = 0; later < 1 + wait && step + later < idle.length; later++) {
        inReach += Math.min(1, 1 + wait - later) * (idle[step + later] ?? 0);
      }
      this.idleInStep[step] = idle[step] ?? 0;
      this.idleInReach[step] = inReach;
    }
  }

  /** The cost of the future that begins at `first` among the loads. */
  private play(first: number, wait: number): number {
    const { loads, steps, idleInStep, idleInReach, purchases } = this;
    const { billingSteps, impatience } = this.demand;
    const fit = 1 / (1 + wait);
    let cost = 0;
    let queue = 0;
    let held = 0;
    for (let step = 0; step < steps; step++) {
      if (step >= billingSteps) held -= purchases[step - billingSteps] ?? 0;
      const wanted = queue + (loads[first + step] ?? 0);
      const purchase = atLeastZero((wanted - (idleInReach[step] ?? 0)) * fit - held);
      purchases[step] = purchase;
      held += purchase;
      queue = atLeastZero(wanted - held - (idleInStep[step] ?? 0));
      // The most patient work waits first, so a short queue costs little.
      cost += held + (queue > 0 ? (impatience * queue * queue) / wanted : 0);
    }
    return cost + queue;
  }
}

/** Without a branch, which the processor would guess wrong half the time. */
function atLeastZero(amount: number): number {
  return (amount + Math.abs(amount)) / 2;
}
