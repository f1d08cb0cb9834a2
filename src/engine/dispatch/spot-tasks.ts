import TinyQueue from 'tinyqueue';
import type { Seconds } from '../model.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import { openTasks, type Reservation } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { INSTANT } from '../time.ts';
import type { Cycle } from './cycle.ts';

/** Which of a reservation's tasks could start on spot at `start`, and leave time to fall back. */
export function fallbackIn(
  reservation: Reservation,
  pool: NodePool,
  start: Seconds,
  schedule: Schedule,
): 'first' | 'last' | undefined {
  if (openTasks(reservation) < 1) return undefined;
  const job = schedule.jobOf(reservation);
  const { startupTime } = schedule.nodeOf(reservation).spec;
  const fallBackAt = start + job.taskTime(reservation, pool.spec) + startupTime - INSTANT;
  if (reservation.after === undefined && fallBackAt <= reservation.start) return 'first';
  const lastOpen = reservation.start + (openTasks(reservation) - 1) * reservation.taskTime;
  return job.spareWidth > 0 && fallBackAt <= lastOpen ? 'last' : undefined;
}

export function startTasks(jobs: readonly ScheduledJob[], pool: NodePool, cycle: Cycle): void {
  cycle.schedule.fleet.sortNodes(cycle.now);
  // The nodes that stay longest come first, so that the others empty.
  const nodes = pool.freeNow
    .last(Infinity)
    .reverse()
    .filter((node) => node.isReady && node.takesWork);
  if (nodes.length > 0) for (const job of jobs) startTasksOf(job, nodes, pool, cycle);
}

function startTasksOf(
  job: ScheduledJob,
  nodes: readonly ScheduledNode[],
  pool: NodePool,
  cycle: Cycle,
): void {
  const { now, schedule } = cycle;
  let candidates: Generator<[Reservation, 'first' | 'last'], undefined> | undefined;
  const [anyReservation] = job.reservations;
  if (anyReservation === undefined) return;
  const spanOf = (reservation: Reservation): { start: Seconds; end: Seconds } => ({
    start: now,
    end: now + job.taskTime(reservation, pool.spec),
  });
  for (const node of nodes) {
    while (
      schedule.canPlace(job, node, spanOf(anyReservation)) &&
      schedule.filters.canStartNow(job.spec, node)
    ) {
      const next = (candidates ??= inOrderOfUse(job, pool, cycle)).next().value;
      if (next === undefined) return;
      const [reservation, side] = next;
      const mode = { isNext: side === 'first', frees: 'none' } as const;
      cycle.start(reservation, node, spanOf(reservation).end, mode);
    }
  }
}

/**
 * The reservations to take tasks from, sorted once. First come the next tasks of those that start
 * last; then the last tasks of the longest, so that all run out together.
 */
function* inOrderOfUse(
  job: ScheduledJob,
  pool: NodePool,
  { now, schedule }: Cycle,
): Generator<[Reservation, 'first' | 'last'], undefined> {
  const sideOf = (reservation: Reservation): 'first' | 'last' | undefined =>
    fallbackIn(reservation, pool, now, schedule);
  const firsts = [...job.independent].filter((reservation) => sideOf(reservation) === 'first');
  for (const reservation of firsts.sort((a, b) => b.start - a.start)) yield [reservation, 'first'];

  if (job.spareWidth < 1) return;
  const lasts = new TinyQueue([...job.reservations], (a, b) => openTasks(b) - openTasks(a));
  for (let reservation = lasts.pop(); reservation; reservation = lasts.pop()) {
    if (sideOf(reservation) !== 'last') continue;
    yield [reservation, 'last'];
    lasts.push(reservation);
  }
}
