import type { Berth } from '../fleet/berth.ts';
import type { Span } from '../fleet/calendar.ts';
import { isPrepaid, reaches, type Term } from '../fleet/term.ts';

import type { Seconds } from '../model.ts';
import { type Pace, taskTime, type Workload } from './workload.ts';

/** Berths looked at beyond one a lane. It keeps a decision's cost apart from the fleet's size. */
const EXTRA_BERTHS = 8;

/** One free seat on an open berth. */
export interface Opening extends Span {
  readonly pace: Pace;
  readonly berth: Berth;
  readonly term: Term | undefined;
  /** Work that ends by then adds nothing to the bill. */
  readonly freeUntil: Seconds;
  /** How many of the job's lanes could share a renewal of this berth. */
  readonly sharers: number;
}

/**
 * The seats worth weighing within `window`. The soonest come first; then the slowest, since fewer
 * jobs can use those; then the first to run out.
 */
export function findOpenings(
  workload: Workload,
  window: Span,
  now: Seconds,
  reach: 'likely' | 'all',
): Opening[] {
  const found: Opening[] = [];
  const { lanes } = workload.budget;
  for (const pace of workload.paces) {
    const { stock } = pace;
    const isTight = stock.vacancies * pace.seats < lanes;
    const surplus = stock.surplus();
    const isSmall = stock.berths.size <= lanes + 3 * EXTRA_BERTHS;
    for (const berth of reach === 'all' || isSmall
      ? stock.berths
      : likelyBerths(pace, workload, window)) {
      if (!berth.takesWork) continue;
      const term = berth.term(now);
      // Bringing a planned rental forward is no better than a new berth, while one is to be had.
      const planned = term && !berth.liveNode && !isTight ? term.from + stock.pool.startupTime : 0;
      const from = Math.max(window.start, berth.readyAt(now), planned);
      const spans = berth.calendar.openings(workload.job.requests, from, window.end);
      for (const { start, end } of spans) {
        const freeUntil = Math.min(end, paidUntil(berth, term, start));
        // A node over the cap works off its paid time, and is not renewed for anything new.
        const until = surplus.has(berth) ? freeUntil : end;
        found.push({ start, end: until, pace, berth, term, freeUntil, sharers: spans.length });
      }
    }
  }
  return found.sort(
    (a, b) => a.start - b.start || b.pace.itemTime - a.pace.itemTime || a.freeUntil - b.freeUntil,
  );
}

function paidUntil({ pool }: Berth, term: Term | undefined, start: Seconds): Seconds {
  if (isPrepaid(pool)) return Infinity;
  return term && reaches(pool, term, start) ? term.through : start;
}

function likelyBerths(pace: Pace, { budget, home }: Workload, window: Span): Set<Berth> {
  const { spare, spareLater, spareInTheEnd } = pace.stock;
  const count = budget.lanes + EXTRA_BERTHS;
  return new Set([
    ...(home?.stock === pace.stock ? [home] : []),
    ...spare.from(window.start + taskTime(pace, 1), count),
    ...spare.last(count),
    ...spareLater.from(-Infinity, count),
    ...spareInTheEnd.from(-Infinity, count),
  ]);
}
