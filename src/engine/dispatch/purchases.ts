// What the outcome of a purchase teaches about its pool.
import type { Supply } from '../learning/supply.ts';
import { sum } from '../lists.ts';
import type { Seconds } from '../model.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import { isAttempt } from '../schedule/records.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';

/** A last try is made this long before it would be too late. */
const TIME_TO_ASK: Seconds = 5;

/** One zone can run out while the others have nodes, so only a purchase in any zone tells the supply. */
export function notePurchaseFailed(node: ScheduledNode, supply: Supply, now: Seconds): void {
  const { pool, spec, machine } = node;
  const backOff = pool.backOff(machine?.askedZone);
  backOff.purchaseFailed(spec, now, now - (machine?.rentedAt ?? now));
  backOff.endBy(lastChance(pool, now));
  if (machine?.askedZone !== undefined) return;
  const held = sum(pool.nodes, (other) => Number(other !== node && other.machine !== undefined));
  supply.nodeRefused(spec.name, held, now);
}

export function notePurchaseSucceeded(
  pool: NodePool,
  zone: string | undefined,
  supply: Supply,
): void {
  pool.backOff(zone).purchaseSucceeded();
  supply.nodeGiven(pool.spec.name, pool.readyNodes);
}

/** The next moment past which a new node comes too late for a reservation, or for its last task. */
function lastChance(pool: NodePool, now: Seconds): Seconds {
  let soonest = Infinity;
  for (const node of pool.nodes) {
    for (const [booking, job] of node.bookings) {
      if (isAttempt(booking)) continue;
      const rentBy = job.terms.promisedBy - pool.spec.startupTime - TIME_TO_ASK;
      for (const time of [rentBy - (booking.end - booking.start), rentBy - booking.taskTime]) {
        if (time >= now + TIME_TO_ASK) soonest = Math.min(soonest, time);
      }
    }
  }
  return soonest;
}
