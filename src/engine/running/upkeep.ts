import type { Berth, Node } from '../fleet/berth.ts';
import { termOf } from '../fleet/term.ts';
import type { Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { attemptsOn } from './attempt.ts';
import { heldUpAt } from './due-lanes.ts';
import { startElsewhere } from './early-start.ts';
import { type Lane, lanesOn } from './lane.ts';
import { overrunsAt } from './overruns.ts';
import type { Turn } from './turn.ts';

/** A node is overdue once it is late by its pool's whole start-up time, and by this. */
const PATIENCE: Seconds = 10;

/** How long after its time a node is looked for again. */
const LATE: Seconds = 1;

/** Revises when a node that is slow to come, or to go, will have done so. */
export function expectLateNode(berth: Berth, turn: Turn): void {
  const { now } = turn;
  const { node, pool } = berth;
  if (node === undefined || node.state === 'ready' || now <= node.settlesAt + INSTANT) return;
  node.lateSince ??= node.settlesAt;
  node.settlesAt = now + Math.max(0.5, (now - node.lateSince) / 2);
  berth.changed();
  const isOverdue = now - node.lateSince > Math.max(PATIENCE, pool.startupTime);
  if (!isOverdue || berth.stock.overdue.has(berth)) return;
  berth.stock.overdue.add(berth);
  // With no node to be had elsewhere, a lane that gave up its place would only get a later one.
  if (!turn.fleet.stocks.some((stock) => stock.vacancies > 0 && !stock.isTroubled(now))) return;
  for (const lane of lanesOn(berth)) turn.repairs.displace(lane);
}

/** Rents a node one start-up time before the berth's work is due, unless paid seats can take it. */
export function rentIfDue(berth: Berth, turn: Turn): void {
  if (berth.node) return;
  const isDue = (lane: Lane): boolean => lane.run.isActive && rentAt(lane) <= turn.now + INSTANT;
  for (const lane of lanesOn(berth).filter(isDue)) {
    if (lane.after === undefined) startElsewhere(lane, turn);
  }
  const due = lanesOn(berth).filter(isDue);
  if (due.length === 0) return;
  if (berth.takesWork && !berth.stock.isBackingOff(turn.now)) turn.rent(berth);
  else for (const lane of due) turn.repairs.displace(lane);
}

/** Releases an idle node at its billing edge. Returns when to look at the berth again. */
export function releaseIfIdle(berth: Berth, turn: Turn): Seconds {
  const { now } = turn;
  const node = berth.liveNode;
  let edge = Infinity;
  if (node && isNeedless(berth, node, now)) {
    edge = berth.takesWork ? lastMomentToRelease(berth, node, now) : now;
    if (edge <= now + INSTANT) {
      turn.release(berth);
      edge = Infinity;
    }
  }
  return Math.min(edge, nextEvent(berth, now));
}

function rentAt(lane: Lane): Seconds {
  return lane.start - lane.berth.pool.startupTime;
}

function isNeedless(berth: Berth, node: Node, now: Seconds): boolean {
  const { pool } = berth;
  if (pool.existing || attemptsOn(berth).length > 0) return false;
  // A slow node is waited for: only its arrival shows how long the pool's nodes really take.
  if (node.state === 'starting' && berth.takesWork) return false;
  const timeToReplace = 2 * (pool.startupTime + pool.releaseTime);
  return lanesOn(berth).every(({ start }) => start > now + timeToReplace + INSTANT);
}

/** In the past, when the edge is nearer than a release takes: there is then no time to lose. */
function lastMomentToRelease({ pool }: Berth, node: Node, now: Seconds): Seconds {
  return termOf(pool, node.rentedAt, now - pool.releaseTime).through;
}

function nextEvent(berth: Berth, now: Seconds): Seconds {
  const times = attemptsOn(berth).map(overrunsAt);
  for (const lane of lanesOn(berth)) {
    if (!lane.run.isActive) continue;
    if (berth.node === undefined) times.push(rentAt(lane));
    else if (berth.node.state !== 'ready') times.push(berth.node.settlesAt + LATE);
    times.push(lane.start, heldUpAt(lane));
  }
  return Math.min(...times.filter((time) => time > now + INSTANT));
}
