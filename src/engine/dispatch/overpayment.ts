import type { Seconds } from '../model.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';

/** A node may cost this share more than smaller ones would. Below it, its record improves. */
const TOLERATED_SHARE = 0.1;

/** Emptying a node wastes about this much of its time, while its last tasks end. */
const COST_OF_EMPTYING: Seconds = 1800;

/**
 * Adds up what each node has cost beyond the smaller nodes that could have run its work. A trickle of
 * tasks would keep a large node for ever, and a lull is too short to replace it for.
 */
export class Overpayment {
  /** In seconds of the node's own rent, as of `at`. */
  private readonly totals = new WeakMap<ScheduledNode, { at: Seconds; overpaid: Seconds }>();

  /** Records the share of its rent that the node wastes now. Returns whether it should be emptied. */
  record(node: ScheduledNode, wastedShare: number, now: Seconds): boolean {
    const before = this.totals.get(node) ?? { at: now, overpaid: 0 };
    const excess = wastedShare - TOLERATED_SHARE;
    const overpaid = Math.max(0, before.overpaid + excess * (now - before.at));
    this.totals.set(node, { at: now, overpaid });
    return excess > 0 && overpaid > COST_OF_EMPTYING;
  }
}
