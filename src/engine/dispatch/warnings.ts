// What becomes of the tasks on a node that the cloud is about to take back.
import type { Seconds } from '../model.ts';
import type { Attempt } from '../schedule/records.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { INSTANT } from '../time.ts';
import type { Cycle } from './cycle.ts';
import { evict } from './eviction.ts';

/** A pod gets its signal this much sooner than its grace period needs. */
const TIME_TO_SIGNAL: Seconds = 10;
/** A task that cannot resume is given up once it needs this multiple of the node's last time. */
const HOPELESS = 2;

/** Stops the tasks whose time has come. Returns when that of the next one does. */
export function heedWarning(node: ScheduledNode, cycle: Cycle): Seconds {
  const goneBy = node.machine?.goneBy;
  if (goneBy === undefined) return Infinity;
  let next = Infinity;
  for (const attempt of node.attempts.filter(({ evictedAt }) => evictedAt === undefined)) {
    const at = signalAt(attempt, goneBy, cycle);
    if (at <= cycle.now + INSTANT) evict(attempt, cycle);
    else next = Math.min(next, at);
  }
  return next;
}

/**
 * A task that resumes works for as long as leaves it time to save. Any other is stopped only if the
 * node is known to go long before its end, so that its next try begins the sooner.
 */
function signalAt(attempt: Attempt, goneBy: Seconds, { schedule, now }: Cycle): Seconds {
  const job = schedule.jobOf(attempt);
  if (job.spec.checkpoint) return goneBy - job.gracePeriod - TIME_TO_SIGNAL;
  if (goneBy <= now || job.isOnTrial || job.spec.isAdopted) return Infinity;
  const end = attempt.start + job.meanTime(attempt, schedule.nodeOf(attempt).spec);
  return end - now > HOPELESS * (goneBy - now) ? now : Infinity;
}
