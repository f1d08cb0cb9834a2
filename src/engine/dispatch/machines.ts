import { mayRunOn } from '../cost.ts';
import { sum } from '../lists.ts';
import type { Pool, Seconds } from '../model.ts';
import { paidTimeOf } from '../schedule/paid-time.ts';
import { isAttempt, type Machine, type Reservation } from '../schedule/records.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { INSTANT } from '../time.ts';
import type { Cycle } from './cycle.ts';
import { heldUpAt } from './due-tasks.ts';
import type { Matcher } from './matcher.ts';
import { overrunsAt } from './overruns.ts';
import { isSpot } from './pool-choice.ts';

/** A machine is overdue once it is late by its pool's whole start-up time, and by this. */
const LEAST_OVERDUE: Seconds = 10;

/** How long after its time a machine is looked for again. */
const LATE: Seconds = 1;

/** Revises when a machine that is slow to come, or to go, will have done so. */
export function expectLateMachine(node: ScheduledNode, { now, schedule }: Cycle): void {
  const { machine } = node;
  if (!machine || machine.state === 'ready' || now <= machine.settlesAt + INSTANT) return;
  const { fleet } = schedule;
  const lateSince = machine.lateSince ?? machine.settlesAt;
  const settlesAt = now + Math.max(0.5, (now - lateSince) / 2);
  const isOverdue = now - lateSince > Math.max(LEAST_OVERDUE, node.spec.startupTime);
  fleet.setMachine(node, { ...machine, lateSince, settlesAt, isOverdue });
  if (!isOverdue || machine.isOverdue) return;
  // With no node to be had elsewhere, work that left this one would only start later.
  if (!fleet.pools.some((pool) => pool.vacancies > 0 && !pool.isFailing(now))) return;
  for (const reservation of node.reservations) schedule.cancel(reservation);
}

/** Rents a machine one start-up time before the node's work is due, unless idle nodes can take it. */
export function rentIfDue(node: ScheduledNode, matcher: Matcher, cycle: Cycle): void {
  if (node.machine) return;
  const { now, schedule } = cycle;
  const isDue = (reservation: Reservation): boolean => {
    const job = schedule.jobOf(reservation);
    if (!job.isActive || !needsMachine(reservation)) return false;
    if (rentAt(reservation, node) > now + INSTANT) return false;
    if (reservation.tracked === undefined && isAboutToHaveRoom(job, node.spec, cycle)) return false;
    // The task that it waits for may run on, and the node would stand empty.
    const before = job.predecessorOf(reservation);
    return !before || (!before.hasOverrun && !job.mayOverrun);
  };
  for (const reservation of node.reservations.filter(isDue)) {
    if (reservation.after === undefined) matcher.placeTask(reservation);
  }
  const due = node.reservations.filter(isDue);
  if (due.length === 0) return;
  if (!node.takesWork || node.pool.backOff(node.zoneToAskFor).holdsAt(now)) {
    for (const reservation of due) schedule.cancel(reservation);
  } else if (node.pool.isWithinCapsNow) {
    cycle.rent(node, [...new Set(due.map(({ job }) => job))]);
  }
}

/** Releases an idle machine just before it bills again. Returns when to look at the node again. */
export function releaseIfIdle(node: ScheduledNode, cycle: Cycle): Seconds {
  const { now } = cycle;
  const machine = node.liveMachine;
  if (machine === undefined || !isIdle(node, machine)) return nextEvent(node, now);
  const releaseAt = Math.max(keptUntil(node, machine, cycle), machine.neededUntil ?? now);
  if (releaseAt > now + INSTANT) return Math.min(releaseAt, nextEvent(node, now));
  cycle.release(node);
  return nextEvent(node, now);
}

/** Whether shared nodes should have room for all of the job's tasks before a new node was ready. */
function isAboutToHaveRoom(job: ScheduledJob, pool: Pool, { now, schedule }: Cycle): boolean {
  const { fleet, filters } = schedule;
  const { reserved } = job.queueOf({ cut: 0 });
  const oneNode = filters.podsOnNewNode(job.spec, pool);
  if (job.settings.waitsFor !== 'room' || reserved > job.attempts.size + oneNode) return false;
  const task = job.meanTime({ cut: 0 }, pool);
  // If that room does not come, there must still be time to rent.
  if (!job.isInTime(now + 2 * (pool.startupTime + task))) return false;
  const ending = sum(job.attempts.values(), ({ start }) =>
    Number(Math.abs(start + task - now) <= pool.startupTime),
  );
  const coming = sum(fleet.nodes, (node) => {
    const { machine, spec } = node;
    const isComing =
      machine?.state === 'starting' && !machine.isOverdue && node.bookings.size === 0;
    const isSure = isComing && !isSpot(node.pool) && mayRunOn(job.spec, spec);
    return isSure && filters.allows(job.spec, node) ? filters.podsOnNewNode(job.spec, spec) : 0;
  });
  return ending + coming >= reserved;
}

function needsMachine({ role }: Reservation): boolean {
  return role !== 'standby';
}

function rentAt({ start }: Reservation, node: ScheduledNode): Seconds {
  return start - node.spec.startupTime;
}

function isIdle(node: ScheduledNode, machine: Machine): boolean {
  // A slow machine is waited for: only its arrival shows how long the pool's machines really take.
  if (node.spec.existing || (machine.state === 'starting' && node.takesWork)) return false;
  for (const booking of node.bookings.keys()) if (isAttempt(booking)) return false;
  return true;
}

/** An idle machine stays for its paid time, or for work that a new one would not suit, if the caps allow. */
function keptUntil(node: ScheduledNode, machine: Machine, { now, schedule }: Cycle): Seconds {
  const { startupTime, releaseTime } = node.spec;
  const nextWork = node.reservations
    .filter(needsMachine)
    .reduce((time, { start }) => Math.min(time, start), Infinity);
  if (nextWork <= now + startupTime + releaseTime + INSTANT) return Infinity;
  const isDueSoon = nextWork <= now + 2 * (startupTime + releaseTime) + INSTANT;
  const mayNotComeBack = node.pool.isShort && nextWork < Infinity;
  const paidUntil = node.takesWork ? lastMomentToRelease(node, machine, now) : now;
  const until = isDueSoon || mayNotComeBack ? nextWork : paidUntil;
  return schedule.fleet.mayHold(node, { start: now, end: until }, now) ? until : now;
}

/** In the past, when the next billing step is nearer than a release takes. */
function lastMomentToRelease({ spec }: ScheduledNode, machine: Machine, now: Seconds): Seconds {
  return paidTimeOf(spec, machine.rentedAt, now - spec.releaseTime).through;
}

function nextEvent(node: ScheduledNode, now: Seconds): Seconds {
  const { machine } = node;
  let next = Infinity;
  const consider = (time: Seconds): void => {
    if (time > now + INSTANT) next = Math.min(next, time);
  };
  for (const [booking, job] of node.bookings) {
    if (isAttempt(booking)) consider(overrunsAt(booking));
    else if (job.isActive && needsMachine(booking)) {
      if (machine === undefined) consider(rentAt(booking, node));
      else if (machine.state !== 'ready') consider(machine.settlesAt + LATE);
      consider(booking.start);
      consider(heldUpAt(booking, job));
    }
  }
  return next;
}
