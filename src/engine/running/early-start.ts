import type { Berth } from '../fleet/berth.ts';
import { isPrepaid } from '../fleet/term.ts';
import { first } from '../lists.ts';
import type { Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { hasSeatNow } from './attempt.ts';
import type { Lane } from './lane.ts';
import type { Run } from './run.ts';
import type { Turn } from './turn.ts';

/** How many berths, lanes or runs one search looks at, however large the fleet. */
const SEARCH = 12;

/** Whether the run has a task that could start now, were there a seat. */
export function isEager(run: Run): boolean {
  return run.isActive && (run.unhitched.size > 0 || (run.spareLanes > 0 && run.lanes.size > 0));
}

/** Starts one of the lane's tasks on an idle paid seat, the one whose paid time fits it closest. */
export function startElsewhere(lane: Lane, turn: Turn): boolean {
  const { fleet, now } = turn;
  fleet.refile(now);
  for (const stock of fleet.stocks) {
    const end = now + lane.run.taskTime(lane.batch, stock);
    if (end === Infinity) continue;
    for (const berth of stock.spare.from(end - INSTANT, SEARCH)) {
      if (berth !== lane.berth && startEarly(lane, berth, paidThrough(berth, now), turn)) {
        return true;
      }
    }
  }
  return false;
}

/** Starts as much of the run as idle paid seats will take. */
export function seatRun(run: Run, turn: Turn): void {
  let isMoving = true;
  while (isMoving && isEager(run)) {
    isMoving = movableLanes(run).some((lane) => startElsewhere(lane, turn));
  }
}

/** Fills a berth's idle paid seats from the eager runs, which take turns. */
export function fillBerth(berth: Berth, eager: Set<Run>, turn: Turn): void {
  const { now } = turn;
  const hasRoom = (): boolean => berth.calendar.firstSpareRoom(now) <= now;
  if (eager.size === 0 || berth.node?.state !== 'ready' || !hasRoom()) return;
  const through = paidThrough(berth, now);
  for (const run of first(eager, SEARCH)) {
    eager.delete(run);
    if (!isEager(run)) continue;
    eager.add(run);
    const limit = isPaidAsUsed(berth, run) ? Infinity : through;
    while (movableLanes(run).some((lane) => startEarly(lane, berth, limit, turn))) {
      if (!hasRoom()) return;
    }
  }
}

/** On a node billed by the second, a task costs what it would have cost in its own lane. */
function isPaidAsUsed({ stock, pool }: Berth, run: Run): boolean {
  const [lane] = run.lanes;
  if (lane?.berth.stock !== stock || !lane.hasBegun || lane.tasks < 2) return false;
  return pool.billing.increment <= lane.taskTime / 5;
}

function paidThrough(berth: Berth, now: Seconds): Seconds {
  return isPrepaid(berth.pool) ? Infinity : (berth.term(now)?.through ?? now);
}

/** Lanes that have yet to start come first, the soonest ahead; then the ends of the longest. */
function movableLanes(run: Run): Lane[] {
  const waiting = first(run.unhitched, SEARCH).sort((a, b) => a.start - b.start);
  if (run.spareLanes < 1) return waiting;
  const busy = first(run.lanes, SEARCH).filter((lane) => lane.after);
  return [...waiting, ...busy.sort((a, b) => b.end - a.end)];
}

/** Runs one of the lane's tasks on `berth` now, if that ends by `limit` and delays nothing. */
function startEarly(lane: Lane, berth: Berth, limit: Seconds, turn: Turn): boolean {
  const { run, requests } = lane;
  const { now } = turn;
  const end = now + run.taskTime(lane.batch, berth);
  if (end > limit + INSTANT || lane.openTasks < 1) return false;
  if (berth.node?.state !== 'ready' || !berth.takesWork) return false;
  if (berth.pool.capacityType === 'spot' && lane.berth.pool.capacityType !== 'spot') return false;

  const isNextInLane = lane.after === undefined && end <= lane.start + lane.taskTime + INSTANT;
  const isOwnLane = run.spareLanes > 0 || (lane.after === undefined && lane.tasks === 1);
  const isInTime = end <= lane.end + INSTANT || end <= run.course.aim + INSTANT;
  if (!isNextInLane && !(isOwnLane && isInTime)) return false;
  if (!berth.calendar.fits({ start: now, end, requests }) || !hasSeatNow(berth, requests))
    return false;

  const attempt = turn.start(lane, berth, end);
  if (isNextInLane) lane.follow(attempt);
  lane.shorten(isNextInLane && end > lane.start + INSTANT ? 'front' : 'back');
  return true;
}
