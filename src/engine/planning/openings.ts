import { largest } from '../lists.ts';
import type { Job, Seconds } from '../model.ts';
import { isPrepaid, type PaidTime, reaches } from '../schedule/paid-time.ts';
import { isAttempt, type Span } from '../schedule/records.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { INSTANT } from '../time.ts';
import { isRoomy } from './vacancies.ts';
import { type PoolFit, taskTime, type Workload } from './workload.ts';

/** Nodes looked at beyond one for each pod at a time. It keeps a decision's cost apart from the fleet's size. */
const EXTRA_NODES = 8;

/** Room for one pod on a node, for a span. */
export interface Opening extends Span {
  readonly fit: PoolFit;
  readonly node: ScheduledNode;
  readonly paid: PaidTime | undefined;
  /** Work that ends by then adds nothing to the bill. */
  readonly freeUntil: Seconds;
  /** How many of the job's pods could share a renewal of this node. */
  readonly sharers: number;
}

/**
 * The openings worth weighing within `window`. The soonest come first; then the slowest, since fewer
 * jobs can use those; then the first to run out.
 */
export function findOpenings(
  workload: Workload,
  window: Span,
  now: Seconds,
  reach: 'likely' | 'all',
): Opening[] {
  const { job, isFallback } = workload;
  const { filters } = workload.schedule;
  const found: Opening[] = [];
  for (const fit of workload.fits) {
    const { pool } = fit;
    if (pool.nodes.size === 0) continue;
    const { width } = workload.budget;
    const isSmall = pool.nodes.size <= width + 3 * EXTRA_NODES;
    const nodes = reach === 'all' || isSmall ? pool.nodes : likelyNodes(fit, workload, window);
    const surplus = pool.surplus();
    const mayAddNodes = isRoomy(fit, width);
    for (const node of nodes) {
      if (!node.takesWork || !belongsTo(node, fit, workload)) continue;
      if (!node.isReady && pool.isShort && fit.mostNodes === 0) continue;
      const paid = node.paidTime(now);
      // Renting a planned node sooner is no better than a new node, while one is to be had.
      const isLeftAsPlanned = paid && !node.liveMachine && mayAddNodes;
      const planned = isLeftAsPlanned ? paid.from + pool.spec.startupTime : 0;
      const from = Math.max(window.start, node.readyAt(now), planned);
      const spans = filters.openings(job, node, { start: from, end: window.end }, width);
      const sharers = Math.min(width, spans.length);
      const sureStart = isFallback ? undefined : sureStartsOn(node, job);
      for (const { start: free, end } of spans) {
        const start = sureStart && free > from ? sureStart(free) : free;
        if (start >= end) continue;
        const freeUntil = Math.min(end, paidUntil(node, paid, start));
        // A node over the cap uses up its paid time, and is not renewed for anything new.
        const until = surplus.has(node) ? freeUntil : end;
        found.push({ start, end: until, fit, node, paid, freeUntil, sharers });
      }
    }
  }
  return found.sort(
    (a, b) => a.start - b.start || b.fit.itemTime - a.fit.itemTime || a.freeUntil - b.freeUntil,
  );
}

/** When room that other jobs' tasks are to leave at some time can be counted on. */
function sureStartsOn(node: ScheduledNode, job: Job): (free: Seconds) => Seconds {
  const doubtful: Span[] = [];
  for (const [booking, owner] of node.bookings) {
    if (!owner.mayOverrun || owner.id === job.id) continue;
    const { end } = booking;
    const last = isAttempt(booking) ? booking : { start: end - booking.taskTime, end };
    doubtful.push({ start: end, end: owner.sureEnd(last, node.pool) });
  }
  return (free) => largest(doubtful, ({ start, end }) => (start <= free + INSTANT ? end : 0), free);
}

/** A pool has a fit for each zone that the job tells apart. A node in none goes with the first. */
function belongsTo(node: ScheduledNode, fit: PoolFit, { fits }: Workload): boolean {
  if (fit.zone === undefined) return true;
  const ofPool = fits.filter(({ pool }) => pool === fit.pool);
  return fit === (ofPool.find(({ zone }) => zone === node.zone) ?? ofPool[0]);
}

function paidUntil({ spec }: ScheduledNode, paid: PaidTime | undefined, start: Seconds): Seconds {
  if (isPrepaid(spec)) return Infinity;
  return paid && reaches(spec, paid, start) ? paid.through : start;
}

function likelyNodes(fit: PoolFit, { budget, home }: Workload, window: Span): Set<ScheduledNode> {
  const { freeNow, freeLater, freeForGood } = fit.pool;
  const count = budget.width + EXTRA_NODES;
  return new Set([
    ...(home?.pool === fit.pool ? [home] : []),
    ...freeNow.from(window.start + taskTime(fit, 1), count),
    ...freeNow.last(count),
    ...freeLater.from(-Infinity, count),
    ...freeForGood.from(-Infinity, count),
  ]);
}
