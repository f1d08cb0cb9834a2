import { billedTime } from '../billing.ts';
import type { Pool, Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import type { Span } from './calendar.ts';

/** One node's rental, made or planned. */
export interface Term {
  readonly from: Seconds;
  /** A task that ends by then adds nothing to the bill. */
  readonly through: Seconds;
}

export function isPrepaid(pool: Pool): boolean {
  return pool.existing || pool.capacityType === 'reserved';
}

/** The rental that begins at `from` and is needed until `end`. */
export function termOf(pool: Pool, from: Seconds, end: Seconds): Term {
  const billed = billedTime(pool.billing, end + pool.releaseTime - from);
  return { from, through: from + billed - pool.releaseTime };
}

/** Whether work that starts then runs on this rental, and not on one of its own. */
export function reaches(pool: Pool, term: Term, start: Seconds): boolean {
  return start >= term.from - INSTANT && start <= term.through + pool.startupTime + INSTANT;
}

/** The rental that runs `work`, and the time that it adds to the bill. */
export function extended(
  pool: Pool,
  term: Term | undefined,
  work: Span,
): { term: Term; added: Span } {
  if (term === undefined || !reaches(pool, term, work.start)) {
    const own = termOf(pool, work.start - pool.startupTime, work.end);
    return { term: own, added: { start: own.from, end: own.through + pool.releaseTime } };
  }
  const longer = work.end <= term.through + INSTANT ? term : termOf(pool, term.from, work.end);
  return { term: longer, added: { start: term.through, end: longer.through } };
}
