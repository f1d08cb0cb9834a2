import { isUncertain } from '../learning/belief.ts';
import { largest } from '../lists.ts';
import type { Job, Seconds } from '../model.ts';
import { staysWherePlanned } from '../placement/topology.ts';
import { listRent } from '../planning/plan.ts';
import { Planner } from '../planning/planner.ts';
import { aimFor } from '../planning/slack.ts';
import { shortestTaskIn, taskTime, timeToStart, type Workload } from '../planning/workload.ts';
import { costOnSpot, spotOfferFor } from '../pricing/spot-cost.ts';
import { roundDown } from '../time.ts';
import { isPromisedEarly, type Policy, type Situation, workloadToPlan } from './policy.ts';

/**
 * Whether the job's tasks do better on shared nodes than in places of their own. A price and an
 * early promise each rest on a plan, and so does the cutting of divisible work.
 */
export function isQueued(job: Job, situation: Situation): boolean {
  const { market, estimate } = situation;
  if (estimate.basis === 'none') return true;
  const needsPlan =
    job.value !== undefined || job.work.kind === 'divisible' || isPromisedEarly(job, situation);
  return market.policy === 'priced' && isUncertain(estimate) && !needsPlan;
}

/** The plan of a job that waits for room: a late one, which keeps the promise if no room comes. */
export const queued: Policy = (job, situation) => {
  const { now, market, schedule, memory, estimate } = situation;
  const promisedBy = roundDown(job.deadline, market.slot);
  const waits = !staysWherePlanned(job);
  const { from, ...workload } = workloadToPlan(job, situation);
  const task = shortestTaskIn(workload);
  const untilPromise = { start: job.arrival, end: promisedBy };
  const aim = aimFor(
    { spec: job, belief: estimate },
    task,
    untilPromise,
    memory.slowestTasks.of(job),
  );
  const window = { start: waits ? from : now, end: promisedBy };
  const planner = new Planner({ ...workload, isFallback: waits }, now, window);
  // A guess says too little about the work to pay for a faster pool.
  const onAnyPool =
    estimate.basis === 'none' ? firstEndOnAnyPool(workload, window.start, now) : aim;
  const end = Math.max(aim, Math.min(onAnyPool, promisedBy));
  const plan = planner.onAim(end, end) ?? planner.soonest(aim, promisedBy);
  if (plan === undefined) return [];

  const offer = spotOfferFor(job, schedule, memory.supply);
  const likelyCost = (offer && costOnSpot(plan, offer, now)) ?? listRent(plan);
  const cost = estimate.basis === 'none' ? 0 : Math.round(likelyCost);
  const appraisal = { value: 0, capacity: cost, bonus: 0 };
  return [
    { plan, promisedBy, appraisal, cost, settings: { aim, waitsFor: waits ? 'room' : undefined } },
  ];
};

/** By when a new node of any pool could have run a task that may not start before `from`. */
function firstEndOnAnyPool({ fits }: Workload, from: Seconds, now: Seconds): Seconds {
  return largest(
    fits,
    (fit) => Math.max(from + fit.setup, now + timeToStart(fit)) + taskTime(fit, 1),
  );
}
