import type { Berth } from '../fleet/berth.ts';
import type { Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { type Attempt, attemptsOn } from './attempt.ts';
import { putOff } from './due-lanes.ts';
import { Lane, lanesOn } from './lane.ts';
import { replan } from './replan.ts';
import type { Turn } from './turn.ts';

/** When a task that is still running counts as overrunning. */
export function overrunsAt(attempt: Attempt): Seconds {
  return attempt.end + 0.1;
}

/** Books more time for the berth's overrunning tasks, and moves what was to follow them. */
export function extendOverruns(berth: Berth, turn: Turn): void {
  const { now } = turn;
  const overrunning = attemptsOn(berth).filter((task) => now >= overrunsAt(task) - INSTANT);
  if (overrunning.length === 0) return;
  for (const attempt of overrunning) {
    attempt.giveUpCover();
    attempt.hasOverrun = true;
    attempt.run.hasOverrun = true;
    // In proportion to its age, so that a task that never ends is looked at ever more seldom.
    attempt.end = now + Math.max(1, (now - attempt.start) / 4);
    turn.repairs.upset.add(attempt.run);
  }
  berth.changed();
  for (const { next, end } of overrunning) {
    if (next && next.start < end) putOff(next, end, turn);
  }
  for (const lane of crowdedLanes(berth)) moveOrEvict(lane, turn);
}

/** The lanes that no longer have a seat, one at a time: moving one may make room for the next. */
export function* crowdedLanes(berth: Berth): Generator<Lane> {
  const mostSlackFirst = (a: Lane, b: Lane): number =>
    b.run.terms.promisedBy - b.end - (a.run.terms.promisedBy - a.end);
  for (const lane of lanesOn(berth).sort(mostSlackFirst)) {
    if (lane.tasks > 0 && !berth.calendar.fits(lane, lane)) yield lane;
  }
}

/** A lane gives way to another job's overrun, unless that would break its own promise. */
function moveOrEvict(lane: Lane, turn: Turn): void {
  const { run, batch, berth, start, tasks, taskTime, after } = lane;
  const intruders = attemptsOn(berth).filter((task) => task.hasOverrun && task.run !== run);
  const canMove = berth.stock.vacancies > 0 && berth.stock.readyAt(turn.now) <= start;
  const mayNeedSeat = intruders.length > 0 && !canMove && !run.isLate();
  turn.repairs.displace(lane);
  if (!mayNeedSeat) return;

  const kept = new Set(run.lanes);
  replan(run, turn.fleet, turn.now);
  if (!run.isLate()) return;
  for (const moved of [...run.lanes]) if (!kept.has(moved)) moved.cancel();
  const restored = new Lane(run, batch, { berth, start, tasks, taskTime });
  restored.follow(after);
  // The youngest has the least work to lose.
  for (const intruder of intruders.sort((a, b) => b.start - a.start)) {
    if (berth.calendar.fits(restored, restored)) break;
    evict(intruder, start, turn);
  }
}

function evict(attempt: Attempt, by: Seconds, turn: Turn): void {
  attempt.end = Math.min(attempt.end, Math.max(by, turn.now + 1));
  attempt.berth.changed();
  if (attempt.isEvicted) return;
  attempt.isEvicted = true;
  turn.actions.push({ type: 'evict', job: attempt.run.job.id, index: attempt.index });
}
