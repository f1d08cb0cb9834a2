import type { Seconds } from '../model.ts';
import { tryElsewhere } from '../planning/repair.ts';
import type { Attempt, Reservation } from '../schedule/records.ts';
import { steadyReservations } from '../schedule/safety-gap.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { INSTANT } from '../time.ts';
import type { Cycle } from './cycle.ts';
import { postpone } from './due-tasks.ts';

/** When a task that is still running counts as overrunning. */
export function overrunsAt(attempt: Attempt): Seconds {
  return attempt.end + 0.1;
}

/** Gives the node's overrunning tasks more time, and moves what was to follow them. */
export function extendOverruns(node: ScheduledNode, cycle: Cycle): void {
  const { now, schedule } = cycle;
  const overrunning = node.attempts.filter((attempt) => now >= overrunsAt(attempt) - INSTANT);
  if (overrunning.length === 0) return;
  for (const attempt of overrunning) {
    schedule.dropFallback(attempt);
    const job = schedule.jobOf(attempt);
    if (!job.hasOverrun) schedule.editJob(job, { hasOverrun: true });
    // In proportion to its age, so that a task that never ends is looked at ever more seldom.
    const end = now + Math.max(1, (now - attempt.start) / 4);
    schedule.revise(attempt, { end, hasOverrun: true });
  }
  for (const attempt of overrunning) {
    const next = schedule.jobOf(attempt).successors.get(attempt.index);
    if (next && next.start < attempt.end) postpone(next, attempt.end, schedule);
  }
  for (const reservation of crowdedOut(node, schedule)) moveOrEvict(reservation, cycle);
  // The task may overrun again, and by then it would be too late to rent.
  for (const reservation of steadyReservations(node)) {
    const { spec } = schedule.jobOf(reservation);
    const mayMove = canRentFor(reservation, node, now);
    if (mayMove && !schedule.filters.hasSafetyGap(spec, node, reservation))
      schedule.cancel(reservation);
  }
}

/** The reservations that no longer fit, one at a time: moving one may make room for the next. */
export function* crowdedOut(node: ScheduledNode, schedule: Schedule): Generator<Reservation> {
  const slack = (reservation: Reservation): Seconds =>
    schedule.jobOf(reservation).terms.promisedBy - reservation.end;
  for (const reservation of node.reservations.sort((a, b) => slack(b) - slack(a))) {
    const job = node.bookings.get(reservation);
    if (job && !schedule.canPlace(job, node, reservation, reservation)) yield reservation;
  }
}

/** A reservation makes way for an overrun, unless that would break a promise that comes first. */
function moveOrEvict(reservation: Reservation, cycle: Cycle): void {
  const { now, schedule } = cycle;
  const job = schedule.jobOf(reservation);
  const node = schedule.nodeOf(reservation);
  const evictable = node.attempts.filter(
    (attempt) => attempt.hasOverrun && yieldsTo(schedule.jobOf(attempt), job, now),
  );
  if (evictable.length === 0 || canRentFor(reservation, node, now) || job.isLate) {
    schedule.cancel(reservation);
    return;
  }
  const [kept] = tryElsewhere(job, [reservation], () => !job.isLate, cycle);
  if (kept === undefined) return;
  // The youngest has the least work to lose.
  for (const attempt of evictable.sort((a, b) => b.start - a.start)) {
    if (schedule.canPlace(job, node, kept, kept)) return;
    evict(attempt, kept.start, cycle);
  }
  if (!schedule.canPlace(job, node, kept, kept) && kept.start > now + 1) schedule.cancel(kept);
}

function canRentFor({ start }: Reservation, { pool }: ScheduledNode, now: Seconds): boolean {
  return pool.vacancies > 0 && pool.readyAt(now) <= start;
}

/** A task keeps its place against later jobs until its promise has passed, if that rests on anything. */
function yieldsTo(overrunning: ScheduledJob, waiting: ScheduledJob, now: Seconds): boolean {
  if (overrunning === waiting) return false;
  if (overrunning.isProbing !== waiting.isProbing) return overrunning.isProbing;
  return overrunning.serial > waiting.serial || now >= overrunning.terms.promisedBy - INSTANT;
}

function evict(attempt: Attempt, by: Seconds, cycle: Cycle): void {
  const { job, index, isEvicted } = attempt;
  const end = Math.min(attempt.end, Math.max(by, cycle.now + 1));
  cycle.schedule.revise(attempt, { end, isEvicted: true });
  if (!isEvicted) cycle.actions.push({ type: 'evict', job, index });
}
