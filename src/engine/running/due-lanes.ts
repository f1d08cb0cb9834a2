import type { Berth } from '../fleet/berth.ts';
import type { Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { hasSeatNow } from './attempt.ts';
import { startElsewhere } from './early-start.ts';
import { type Lane, lanesOn } from './lane.ts';
import type { Turn } from './turn.ts';

/** When a lane that has not managed to start counts as held up. Until then it eats its margin. */
export function heldUpAt(lane: Lane): Seconds {
  return lane.start + 0.25 + Math.max(lane.taskTime / 50, lane.run.leeway(lane.taskTime));
}

/** Starts the berth's lanes that are due or can be sooner, and puts off those that are held up. */
export function runDueLanes(berth: Berth, turn: Turn): void {
  const { now } = turn;
  for (const lane of lanesOn(berth).sort((a, b) => a.start - b.start)) {
    if (!lane.run.isActive) continue;
    if (!berth.takesWork || (lane.openTasks === 0 && lane.start <= now + INSTANT)) {
      turn.repairs.displace(lane);
      continue;
    }
    if (now >= heldUpAt(lane) - INSTANT) putOff(lane, nextChance(lane, now), turn);
    else slideUp(lane, turn);
    if (canStart(lane, now)) startNext(lane, turn);
  }
}

/** Moves a lane later on its seat, or off it where that would cost another lane or the promise. */
export function putOff(lane: Lane, start: Seconds, turn: Turn): void {
  const { run, berth, requests } = lane;
  const end = start + lane.tasks * lane.taskTime;
  const isInTime = run.isInTime(lane.likelyEnd + start - lane.start);
  if (isInTime && berth.calendar.fits({ start, end, requests }, lane)) lane.moveTo(start);
  else turn.repairs.displace(lane);
}

function nextChance({ berth, after }: Lane, now: Seconds): Seconds {
  return Math.max(berth.readyAt(now), after?.end ?? now);
}

/** Brings a lane forward on its own seat, where what it waited for is over early. */
function slideUp(lane: Lane, { now, repairs }: Turn): void {
  const { run, berth, requests } = lane;
  const start = berth.readyAt(now);
  if (lane.start <= start + INSTANT || lane.after || lane.isFallBack) return;
  if (berth.node?.state !== 'ready' && !lane.hasWaited) return;
  if (!berth.calendar.fits({ start, end: lane.start, requests })) return;
  lane.moveTo(start);
  if (run.isAtRisk) repairs.upset.add(run);
}

function canStart(lane: Lane, now: Seconds): boolean {
  if (lane.tasks === 0 || lane.after || lane.start > now + INSTANT) return false;
  return hasSeatNow(lane.berth, lane.requests);
}

function startNext(lane: Lane, turn: Turn): void {
  const end = lane.start + lane.taskTime;
  const causesRenewal = end > (lane.berth.paid(turn.now)?.through ?? Infinity) + INSTANT;
  if (causesRenewal && lane.berth.stock.rate > 0 && startElsewhere(lane, turn)) return;
  lane.follow(turn.start(lane, lane.berth, end));
  lane.hasBegun = true;
  lane.shorten('front');
}
