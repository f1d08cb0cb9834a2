import type { Berth } from '../fleet/berth.ts';
import { Calendar } from '../fleet/calendar.ts';
import type { Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { attemptsOn } from './attempt.ts';
import { startElsewhere } from './early-start.ts';
import { type Lane, lanesOn } from './lane.ts';
import type { Turn } from './turn.ts';

/** When a lane that has not managed to start counts as held up. */
export function heldUpAt(lane: Lane): Seconds {
  return lane.start + 0.25 + lane.taskTime / 50;
}

/** Starts the berth's lanes that are due or can be sooner, and puts off those that are held up. */
export function runDueLanes(berth: Berth, turn: Turn): void {
  const { now } = turn;
  for (const lane of lanesOn(berth).sort((a, b) => a.start - b.start)) {
    if (!lane.run.isActive) continue;
    if (!berth.takesWork || (lane.openTasks === 0 && lane.start <= now + INSTANT)) {
      turn.displace(lane);
      continue;
    }
    if (now >= heldUpAt(lane) - INSTANT) putOff(lane, nextChance(lane, now), turn);
    else if (canSlideUp(lane, now)) lane.moveTo(now);
    if (lane.tasks > 0 && lane.start <= now + INSTANT && isClear(lane, now)) startNext(lane, turn);
  }
}

/** Moves a lane later on its seat, or off it where that would cost another lane or the promise. */
export function putOff(lane: Lane, start: Seconds, turn: Turn): void {
  const { run, berth, requests } = lane;
  const end = start + lane.tasks * lane.taskTime;
  if (run.isInTime(end) && berth.fitsInstead({ start, end, requests }, lane)) lane.moveTo(start);
  else turn.displace(lane);
}

function nextChance({ berth, after }: Lane, now: Seconds): Seconds {
  return Math.max(berth.readyAt(now), after?.end ?? now);
}

function canSlideUp(lane: Lane, now: Seconds): boolean {
  const { berth, run, requests } = lane;
  if (lane.start <= now + INSTANT || lane.after || berth.node?.state !== 'ready') return false;
  if (lane.covers.length > 0 || (run.course.waitsForSpot && !lane.hasBegun)) return false;
  return berth.calendar.fits({ start: now, end: lane.start, requests });
}

/** Whether its node is up, and really has the seat that the plan says it has. */
function isClear({ berth, after, requests }: Lane, now: Seconds): boolean {
  if (after || berth.node?.state !== 'ready') return false;
  const attempts = attemptsOn(berth);
  if (attempts.every(({ end }) => end > now + INSTANT)) return true;
  const seat = { start: now, end: Infinity };
  const running = attempts.map((attempt) => ({ ...seat, requests: attempt.requests }));
  return new Calendar(berth.room, running).fits({ ...seat, requests });
}

function startNext(lane: Lane, turn: Turn): void {
  const end = lane.start + lane.taskTime;
  const causesRenewal = end > (lane.berth.paid(turn.now)?.through ?? Infinity) + INSTANT;
  if (causesRenewal && lane.berth.stock.rate > 0 && startElsewhere(lane, turn)) return;
  lane.follow(turn.start(lane, lane.berth, end));
  lane.hasBegun = true;
  lane.shorten('front');
}
