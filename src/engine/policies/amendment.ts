// What an edit does to an accepted job. It never costs another job its promise.
import type { Amendment, Rejection } from '../answer.ts';
import { itemCount } from '../cost.ts';
import { largest } from '../lists.ts';
import type { Job, Market, Micros, Seconds } from '../model.ts';
import { shortestTask } from '../planning/pools.ts';
import { repair } from '../planning/repair.ts';
import { replan } from '../planning/replan.ts';
import { aimFor } from '../planning/slack.ts';
import { holdBack } from '../planning/trial.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { ownCostLimit } from '../seller-terms.ts';
import { roundDown, roundUp } from '../time.ts';
import { runsIfLate } from '../value.ts';
import { formatDuration } from '../wording.ts';
import { deadlineFor } from './counter-offers.ts';
import type { Surroundings } from './policy.ts';
import { defaultMaxCostOf } from './terms.ts';

export function amend(job: ScheduledJob, edited: Job, around: Surroundings): Amendment {
  const { deadline } = job.spec;
  const maxCost = amendedMaxCost(job, edited, around.market);
  around.schedule.editJob(job, {
    spec: {
      ...job.spec,
      maxCost: edited.maxCost,
      onTimeout: edited.onTimeout,
      ifLate: edited.ifLate,
    },
    terms: { ...job.terms, maxCost },
  });
  // The work is planned with as much time as it will have.
  if (edited.deadline > deadline) extendDeadline(job, edited.deadline, around);
  amendWork(job, edited, around);
  const refusal =
    edited.deadline < deadline ? shortenDeadline(job, edited.deadline, around) : undefined;
  return { job: { ...edited, deadline: job.spec.deadline }, terms: job.terms, refusal };
}

function amendedMaxCost(job: ScheduledJob, edited: Job, market: Market): Micros | undefined {
  const { maxCost, estimate, seller } = job.terms;
  const own = ownCostLimit(edited, seller);
  const cost = estimate?.cost ?? 0;
  const isDefault = edited.maxCost === undefined && job.spec.maxCost === undefined;
  if (isDefault && maxCost !== undefined) return maxCost;
  if (edited.value === undefined) return own ?? defaultMaxCostOf(edited, cost, market, seller);
  // Its price is fixed, so its owner cannot lift the market's own limit.
  const ofMarket = Math.max(maxCost ?? 0, Math.ceil(market.overrunFactor * cost));
  return ofMarket > 0 ? Math.min(ofMarket, own ?? Infinity) : own;
}

/** The promise moves as far as the deadline does, and the work may wait the longer. */
function extendDeadline(job: ScheduledJob, deadline: Seconds, around: Surroundings): void {
  const { slot } = around.market;
  const { promisedBy } = job.terms;
  const moved = roundUp(promisedBy + deadline - job.spec.deadline, slot);
  setPromise(
    job,
    deadline,
    Math.max(promisedBy, Math.min(moved, roundDown(deadline, slot))),
    around,
  );
  const wasLate = job.isLate;
  around.schedule.transact(() => {
    planAgain(job, around);
    return wasLate || !job.isLate;
  });
}

function amendWork(job: ScheduledJob, edited: Job, around: Surroundings): void {
  const { schedule } = around;
  const before = job.spec;
  const { maxParallelism, pools, isSuspended, startBy } = edited;
  const addedTasks = itemCount(edited) - itemCount(before);
  const isResumed = before.isSuspended === true && !isSuspended;
  const isSame =
    addedTasks === 0 &&
    maxParallelism === before.maxParallelism &&
    startBy === before.startBy &&
    pools?.join() === before.pools?.join() &&
    !isSuspended === !before.isSuspended;
  if (isSame) return;

  if (addedTasks !== 0) schedule.setTaskCount(job, itemCount(edited));
  const work = addedTasks === 0 ? before.work : edited.work;
  schedule.editJob(job, { spec: { ...before, work, maxParallelism, pools, isSuspended, startBy } });
  if (isResumed) setPromise(job, before.deadline, job.terms.promisedBy, around);
  planAgain(job, around);

  // What its owner has made slower is promised anew, even past the deadline.
  const isNarrower = (maxParallelism ?? Infinity) < (before.maxParallelism ?? Infinity);
  const end = plannedEnd(job, around);
  if ((isResumed || isNarrower || addedTasks > 0) && end !== undefined && !job.isInTime(end)) {
    setPromise(job, before.deadline, roundUp(end, around.market.slot), around);
  }
}

/** Other work makes room as it would for a new job. If that is not enough, nothing changes. */
function shortenDeadline(
  job: ScheduledJob,
  deadline: Seconds,
  around: Surroundings,
): Rejection | undefined {
  const { schedule, market } = around;
  const promisedBy = Math.min(job.terms.promisedBy, roundDown(deadline, market.slot));
  const tryFor = (time: Seconds): boolean =>
    schedule.transact(() => {
      const isPromised = time === job.terms.promisedBy;
      setPromise(job, deadline, time, around);
      if (isPromised) return true;
      planAgain(job, around);
      return job.isInTime(plannedEnd(job, around) ?? Infinity);
    });
  if (tryFor(promisedBy)) return undefined;

  holdBack(job, schedule);
  const soonest = soonestEnd(job, around);
  if (!runsIfLate(job.spec, market)) return refusalOf(job, soonest, market);
  const late = Math.min(job.terms.promisedBy, roundUp(soonest ?? Infinity, market.slot));
  if (!tryFor(late)) tryFor(job.terms.promisedBy);
  return undefined;
}

function refusalOf(job: ScheduledJob, soonest: Seconds | undefined, { slot }: Market): Rejection {
  const { arrival, deadline: inForce } = job.spec;
  const refusal = { accepted: false, reason: 'DeadlineTooSoon' } as const;
  const cause =
    'The rest of its work cannot be done by the earlier deadline, so the old one stands.';
  const deadline = soonest === undefined ? Infinity : deadlineFor(soonest - arrival, slot);
  if (arrival + deadline >= inForce) return { ...refusal, explanation: cause };
  const explanation = `${cause} A deadline of ${formatDuration(deadline)} could be met.`;
  return { ...refusal, counterOffer: { deadline }, explanation };
}

/** A job that waits for shared nodes aims as late as is safe. Any other keeps the aim that it has. */
function setPromise(
  job: ScheduledJob,
  deadline: Seconds,
  promisedBy: Seconds,
  { schedule, now }: Surroundings,
): void {
  const { spec, terms, settings } = job;
  const safe = aimFor(job, shortestTask(job, schedule), { start: now, end: promisedBy });
  const isStale = settings.waitsFor !== undefined || settings.aim > promisedBy;
  schedule.editJob(job, {
    spec: { ...spec, deadline },
    terms: { ...terms, promisedBy },
    settings: { ...settings, aim: isStale && !Number.isNaN(safe) ? safe : settings.aim },
  });
  // A move that was unsafe under the old promise may be safe under this one.
  for (const task of job.tracked.byIndex.values()) task.staysUntil = -Infinity;
}

function planAgain(job: ScheduledJob, around: Surroundings): void {
  around.schedule.cancelAll(job);
  repair(job, around);
}

/** With the whole margin, as in a first answer, and with time for surplus pods' tasks to run again. */
function plannedEnd(job: ScheduledJob, { schedule, now }: Surroundings): Seconds | undefined {
  if (job.expectedBy === undefined) return undefined;
  const again = Math.max(0, job.attempts.size - job.mostPods) + job.backingOff.size;
  const rounds = again && Math.ceil(again / Math.min(again, job.mostPods));
  const end = largest(job.bookings, (booking) => booking.end, now);
  return rounds === 0 ? end : end + rounds * shortestTask(job, schedule);
}

function soonestEnd(job: ScheduledJob, around: Surroundings): Seconds | undefined {
  let end: Seconds | undefined;
  around.schedule.transact(() => {
    around.schedule.cancelAll(job);
    replan(job, around, 'soonest');
    end = plannedEnd(job, around);
    return false;
  });
  return end;
}
