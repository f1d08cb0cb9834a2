import { largest } from '../lists.ts';
import type { Seconds } from '../model.ts';
import { repair } from '../planning/repair.ts';
import { promiseToOwner } from '../runs/terms.ts';
import type { Attempt, Reservation } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { INSTANT } from '../time.ts';
import type { Cycle } from './cycle.ts';
import { postpone, tryToPostpone } from './due-tasks.ts';
import { evict, TIME_TO_STOP } from './eviction.ts';

/** A task that overruns is given this share of its age more. */
const EXTENSION = 0.5;
const SLOW_TO_GO: Seconds = 5;

/** When a task that is still running counts as overrunning. */
export function overrunsAt(attempt: Attempt): Seconds {
  return attempt.end + 0.1;
}

/** Gives the node's overrunning tasks more time, and moves what was to follow them. */
export function extendOverruns(node: ScheduledNode, cycle: Cycle): void {
  const { now, schedule } = cycle;
  const overdue = node.attempts.filter((attempt) => now >= overrunsAt(attempt) - INSTANT);
  // A pod that was stopped before its time is only slow to go.
  const isLeaving = ({ evictedAt, hasOverrun }: Attempt): boolean =>
    evictedAt !== undefined && !hasOverrun;
  for (const attempt of overdue.filter(isLeaving))
    schedule.revise(attempt, { end: now + SLOW_TO_GO });
  const overrunning = overdue.filter((attempt) => !isLeaving(attempt));
  if (overrunning.length === 0) return;
  for (const attempt of overrunning) {
    schedule.dropFallback(attempt);
    // In proportion to its age, so that a task that never ends is looked at ever more seldom.
    const end = now + Math.max(1, EXTENSION * (now - attempt.start));
    schedule.revise(attempt, { end, hasOverrun: true });
  }
  for (const attempt of overrunning) {
    const next = schedule.jobOf(attempt).successors.get(attempt.index);
    if (next && next.start < attempt.end) postpone(next, attempt.end, schedule);
  }
  for (const reservation of crowdedOut(node, schedule)) moveOrEvict(reservation, cycle);
  // The tasks may overrun again, and by then it would be too late to rent.
  const inDoubtUntil = largest(overrunning, ({ end }) => end) + node.spec.startupTime;
  for (const reservation of node.reservations) {
    const job = schedule.jobOf(reservation);
    const isAtStake =
      reservation.start < inDoubtUntil &&
      !job.isFallback(reservation) &&
      reservation.after === undefined;
    if (isAtStake && canRentFor(reservation, node, now)) schedule.cancel(reservation);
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

export function cancelWhatNoLongerFits(job: ScheduledJob, schedule: Schedule): void {
  for (const reservation of [...job.reservations]) {
    const fits = schedule.canPlace(job, schedule.nodeOf(reservation), reservation, reservation);
    if (!fits) schedule.cancel(reservation);
  }
}

/**
 * A reservation makes way for an overrun. Running work is stopped for it only as the last resort,
 * when no other place or move keeps its promise, and then at the last moment.
 */
function moveOrEvict(reservation: Reservation, cycle: Cycle): void {
  const { now, schedule } = cycle;
  const job = schedule.jobOf(reservation);
  const node = schedule.nodeOf(reservation);
  const evictable = node.attempts.filter((attempt) => mayEvict(attempt, job, cycle));
  if (evictable.length === 0 || job.isLate || reservation.role !== undefined) {
    schedule.cancel(reservation);
    return;
  }
  const isMoved = schedule.transact(() => {
    schedule.cancel(reservation);
    repair(job, cycle);
    return !job.isLate;
  });
  if (isMoved) return;
  const ends = new Map(evictable.map((attempt) => [attempt, attempt.end]));
  for (const attempt of evictable) schedule.revise(attempt, { end: now });
  const latest = job.terms.promisedBy - (reservation.end - reservation.start) - TIME_TO_STOP;
  if (latest > reservation.start) tryToPostpone(reservation, latest, schedule);
  // The oldest have the most work to lose, so they are the first to get their time back.
  for (const [attempt, end] of [...ends].sort(([a], [b]) => a.start - b.start)) {
    schedule.revise(attempt, { end });
    if (schedule.canPlace(job, node, reservation, reservation)) continue;
    stopBy(reservation.start, attempt, cycle);
  }
}

function canRentFor({ start }: Reservation, { pool }: ScheduledNode, now: Seconds): boolean {
  return pool.vacancies > 0 && pool.readyAt(now) <= start;
}

/** A task keeps its place for as long as it stated, and against later jobs until its promise. */
function mayEvict(attempt: Attempt, waiting: ScheduledJob, { schedule, now }: Cycle): boolean {
  const owner = schedule.jobOf(attempt);
  if (!attempt.hasOverrun || owner === waiting || owner.spec.isAdopted) return false;
  if (
    owner.spec.onTimeout === 'Wait' &&
    now < Math.max(owner.spec.deadline, owner.terms.promisedBy)
  )
    return false;
  const stated = owner.spec.hasNoDuration
    ? 0
    : owner.statedTime(attempt, schedule.nodeOf(attempt).spec);
  if (now - attempt.start < stated) return false;
  const promisedBy = promiseToOwner(owner.spec, owner.terms);
  // Started again after the other's promise, it would have twice the time that it has had.
  const canRunAgain = waiting.terms.promisedBy + 2 * (now - attempt.start) <= promisedBy + INSTANT;
  return canRunAgain || owner.serial > waiting.serial || now >= promisedBy - INSTANT;
}

/** Until that time has come, the task may still end by itself. */
function stopBy(time: Seconds, attempt: Attempt, cycle: Cycle): void {
  const end = Math.min(attempt.end, Math.max(time, cycle.now + TIME_TO_STOP));
  if (time <= cycle.now + TIME_TO_STOP) evict(attempt, cycle, end);
  else cycle.schedule.revise(attempt, { end });
}
