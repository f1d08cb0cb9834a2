import { first } from '../lists.ts';
import type { Seconds } from '../model.ts';
import { staysWherePlanned } from '../placement/topology.ts';
import { isPrepaid } from '../schedule/paid-time.ts';
import { openTasks, type Reservation } from '../schedule/records.ts';
import type { Schedule, StartMode } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { INSTANT } from '../time.ts';
import type { Cycle } from './cycle.ts';

/** How many nodes, reservations or jobs one search looks at, however large the fleet. */
const SEARCH = 12;

/** Starts one of the reservation's tasks on the idle node whose paid time fits it most closely. */
export function startOnIdleNode(reservation: Reservation, cycle: Cycle): boolean {
  const { schedule, now } = cycle;
  const job = schedule.jobOf(reservation);
  if (staysWherePlanned(job.spec)) return false;
  schedule.fleet.sortNodes(now);
  for (const pool of schedule.fleet.inUse) {
    const end = now + job.taskTime(reservation, pool.spec);
    if (end === Infinity) continue;
    for (const node of pool.freeNow.from(end - INSTANT, SEARCH)) {
      if (node.id === reservation.node) continue;
      if (startEarly(reservation, node, paidThrough(node, now), cycle)) return true;
    }
  }
  return false;
}

/** Starts as many of the job's tasks as idle paid nodes will take. */
export function backfillJob(job: ScheduledJob, cycle: Cycle): void {
  let hasStartedOne = true;
  while (hasStartedOne && job.mayStartEarly) {
    hasStartedOne = candidatesOf(job).some((reservation) => startOnIdleNode(reservation, cycle));
  }
}

/** Fills a node's idle paid time with the tasks of waiting jobs, which take turns. */
export function backfillNode(node: ScheduledNode, cycle: Cycle): void {
  const { now, schedule } = cycle;
  const isFull = (): boolean => node.calendar.firstFreeAt(now) > now;
  if (schedule.jobs.backfill.size === 0 || !node.isReady || isFull()) return;
  const through = paidThrough(node, now);
  for (const job of first(schedule.jobs.backfill, SEARCH)) {
    schedule.jobs.takeTurn(job);
    const limit = costsTheSameOn(node, job, schedule) ? Infinity : through;
    while (startAnyTask(job, node, limit, cycle)) if (isFull()) return;
  }
}

/** Starts one of the job's tasks on the node now, if it would end by `limit`. */
export function startAnyTask(
  job: ScheduledJob,
  node: ScheduledNode,
  limit: Seconds,
  cycle: Cycle,
): boolean {
  return candidatesOf(job).some((reservation) => startEarly(reservation, node, limit, cycle));
}

/** On a node billed by the second, a task costs what it would have cost where it was planned. */
function costsTheSameOn(node: ScheduledNode, job: ScheduledJob, schedule: Schedule): boolean {
  const [reservation] = job.reservations;
  if (!reservation?.hasStarted || reservation.tasks < 2) return false;
  const isSamePool = schedule.nodeOf(reservation).pool === node.pool;
  return isSamePool && node.spec.billing.increment <= reservation.taskTime / 5;
}

function paidThrough(node: ScheduledNode, now: Seconds): Seconds {
  return isPrepaid(node.spec) ? Infinity : (node.paidTime(now)?.through ?? now);
}

/** Reservations that wait for no task come first, the soonest ahead; then those that end last. */
function candidatesOf(job: ScheduledJob): Reservation[] {
  const independent = first(job.independent, SEARCH).sort((a, b) => a.start - b.start);
  if (job.spareWidth < 1) return independent;
  const busy = first(job.reservations, SEARCH).filter(({ after }) => after !== undefined);
  return [...independent, ...busy.sort((a, b) => b.end - a.end)];
}

/** Runs one of the reservation's tasks on `node` now, if that ends by `limit` and delays nothing. */
function startEarly(from: Reservation, node: ScheduledNode, limit: Seconds, cycle: Cycle): boolean {
  const { now, schedule } = cycle;
  if (!node.isReady || !node.takesWork || openTasks(from) < 1) return false;
  const job = schedule.jobOf(from);
  const end = now + job.taskTime(from, node.spec);
  if (end === Infinity || end > limit + INSTANT) return false;
  // That would give up the only time that is sure to be there.
  if (isSpot(node) && !isSpot(schedule.nodeOf(from))) return false;

  const mode = earlyStartMode(from, job, end);
  const span = { start: now, end };
  if (mode === undefined || !schedule.canPlace(job, node, span)) return false;
  if (!schedule.filters.canStartNow(job.spec, node)) return false;
  if (!schedule.filters.leavesSafetyGap(job, node, span)) return false;
  if (!schedule.fleet.mayHold(node, span, now)) return false;
  cycle.start(from, node, end, mode);
  return true;
}

/** A task may start early in its reservation's turn, or beside it if `maxParallelism` allows. */
function earlyStartMode(from: Reservation, job: ScheduledJob, end: Seconds): StartMode | undefined {
  const isIndependent = from.after === undefined;
  if (isIndependent && end <= from.start + from.taskTime + INSTANT) {
    return { isNext: true, frees: end > from.start + INSTANT ? 'first' : 'last' };
  }
  const mayRunBeside = job.spareWidth > 0 || (isIndependent && from.tasks === 1);
  const isInTime = end <= Math.max(from.end, job.settings.aim) + INSTANT;
  return mayRunBeside && isInTime ? { isNext: false, frees: 'last' } : undefined;
}

function isSpot({ spec }: ScheduledNode): boolean {
  return spec.capacityType === 'spot';
}
