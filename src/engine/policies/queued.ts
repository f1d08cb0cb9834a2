import { longestTask, mostTasks, widest } from '../cost.ts';
import type { Job, Seconds } from '../model.ts';
import { staysWherePlanned } from '../placement/topology.ts';
import { listRent } from '../planning/plan.ts';
import { Planner } from '../planning/planner.ts';
import { firstWait, queueSpan } from '../planning/queue-times.ts';
import { firstWidth } from '../planning/widening.ts';
import { tasksOf } from '../planning/workload.ts';
import { spotOfferFor } from '../pricing/spot-cost.ts';
import { roundDown, roundUp } from '../time.ts';
import type { Policy, Situation } from './policy.ts';

/** With no evidence about the slowest task, plans leave this share of the time for it. */
const LEFT_FOR_SLOWEST = 0.25;
/** Other jobs share the queue, so a job's tasks may take this much longer to get through it. */
const CROWDING = 1.5;

/**
 * Plans a job whose tasks' lengths are too uncertain for each to keep a place and a time. They wait
 * in a queue for room on shared nodes. Their reservations are late ones, which keep the promise if
 * the queue does not.
 */
export const queued: Policy = (job, situation) => {
  const { now, market, schedule, memory, estimate } = situation;
  const isProbing = estimate.basis === 'none';
  const tasks = isProbing ? firstWidth(job) : mostTasks(job);
  const width = Math.min(tasks, widest(job));
  const work = longestTask(job);
  const workload = tasksOf(withoutBound(job), { tasks, work, width }, schedule, estimate);
  const planner = new Planner(workload, now, { start: now, end: job.deadline });
  const waits = !staysWherePlanned(job);
  const waitsForSpot = spotOfferFor(job, schedule, memory.interruptions) !== undefined;

  for (const { promisedBy, aim } of targets(job, situation, planner)) {
    const wait = isProbing ? firstWait(promisedBy - now, market) : undefined;
    const until = wait === undefined ? aim : Math.min(aim, now + wait + planner.oneTask);
    const isLast = promisedBy === roundDown(job.deadline, market.slot);
    const plan =
      (waits ? planner.latest(until) : planner.by(until)) ??
      (isLast ? planner.soonest(until, promisedBy) : undefined);
    if (plan === undefined) continue;
    const cost = isProbing ? 0 : Math.round(listRent(plan));
    const appraisal = { value: 0, capacity: cost, bonus: 0 };
    const waitsInQueue = waits && !waitsForSpot;
    const settings = { aim, waitsForSpot, waitsInQueue, firstWait: wait };
    return [{ plan, promisedBy, appraisal, cost, settings }];
  }
  return [];
};

/** What could be promised, earliest first. Only good evidence allows less than the deadline. */
function targets(
  job: Job,
  { now, market, estimate }: Situation,
  planner: Planner,
): { promisedBy: Seconds; aim: Seconds }[] {
  const last = roundDown(job.deadline, market.slot);
  if (last <= now) return [];
  const cautious = { promisedBy: last, aim: last - LEFT_FOR_SLOWEST * (last - now) };
  if (estimate.allowance === undefined) return [cautious];
  const pools = planner.workload.fits.map(({ pool }) => pool.spec);
  const aim = now + CROWDING * queueSpan(longestTask(job), pools, market) + planner.oneTask;
  const promisedBy = roundUp(aim + estimate.allowance, market.slot);
  return promisedBy < last ? [{ promisedBy, aim }, cautious] : [cautious];
}

/** It is cut as finely as it may be, so `maxTaskDuration` can ask no more of it. */
function withoutBound(job: Job): Job {
  const { work } = job;
  return work.kind === 'fixed' ? job : { ...job, work: { ...work, maxTaskDuration: undefined } };
}
