import { billedTime } from '../billing.ts';
import type { Pool, Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import type { Span } from './records.ts';

/** One node's rental, made or planned. */
export interface PaidTime {
  readonly from: Seconds;
  /** A task that ends by then adds nothing to the bill. */
  readonly through: Seconds;
}

export function isPrepaid(pool: Pool): boolean {
  return pool.existing || pool.capacityType === 'reserved';
}

/** The rental that begins at `from` and is needed until `end`. */
export function paidTimeOf(pool: Pool, from: Seconds, end: Seconds): PaidTime {
  const billed = billedTime(pool.billing, end + pool.releaseTime - from);
  return { from, through: from + billed - pool.releaseTime };
}

/** Whether work that starts then runs on this rental, and not on one of its own. */
export function reaches(pool: Pool, paid: PaidTime, start: Seconds): boolean {
  return start >= paid.from - INSTANT && start <= paid.through + pool.startupTime + INSTANT;
}

/** The rental that runs `work`, and the time that it adds to the bill. */
export function extended(
  pool: Pool,
  paid: PaidTime | undefined,
  work: Span,
): { paid: PaidTime; added: Span } {
  if (paid === undefined || !reaches(pool, paid, work.start)) {
    const own = paidTimeOf(pool, work.start - pool.startupTime, work.end);
    return { paid: own, added: { start: own.from, end: own.through + pool.releaseTime } };
  }
  const longer = work.end <= paid.through + INSTANT ? paid : paidTimeOf(pool, paid.from, work.end);
  return { paid: longer, added: { start: paid.through, end: longer.through } };
}
