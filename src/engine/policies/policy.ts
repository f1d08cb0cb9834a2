import type { Appraisal } from '../answer.ts';
import { longestTask, mostTasks } from '../cost.ts';
import type { Estimate } from '../estimate.ts';
import type { Memory } from '../memory.ts';
import { bonusFor } from '../learning/periods.ts';
import type { Job, Market, Micros, RunTerms, Seconds } from '../model.ts';
import type { PlanSettings } from '../plan.ts';
import type { Plan } from '../planning/plan.ts';
import { trialOf } from '../planning/trial.ts';
import { shortestTaskIn, type Workload, workloadOf } from '../planning/workload.ts';
import type { Schedule } from '../schedule/schedule.ts';
import { priceFloor, sellerTermsFor, withoutMarkup } from '../seller-terms.ts';
import { roundDown } from '../time.ts';
import { asksForEarliest } from '../value.ts';

/** Everything that an answer rests on, but the job. A policy changes none of it. */
export interface Situation {
  readonly now: Seconds;
  readonly market: Market;
  readonly schedule: Schedule;
  readonly memory: Memory;
  readonly estimate: Estimate;
  /** Set while a job that asked to run late is weighed with a later deadline than this, its own. */
  readonly missedDeadline?: Seconds;
  /** Set for a step of a run. */
  readonly run?: RunTerms;
}

export type Surroundings = Omit<Situation, 'estimate'>;

/** One way to run a job, and what it is worth. */
export interface Proposal {
  readonly plan: Plan;
  readonly promisedBy: Seconds;
  readonly appraisal: Appraisal;
  /** What its pods are expected to cost. */
  readonly cost: Micros;
  readonly settings: Pick<PlanSettings, 'aim' | 'waitsFor'>;
}

/**
 * The ways to keep a job's deadline that are worth weighing, earliest first. Unless `thorough`, it
 * may leave out those that cannot be the best.
 */
export type Policy = (job: Job, situation: Situation, thorough: boolean) => Proposal[];

/** Only good evidence allows an early promise, but a price needs one in any case. */
export function isPromisedEarly(job: Job, { market, estimate }: Situation): boolean {
  const isKnown = estimate.allowance !== undefined || job.value !== undefined;
  return isKnown && asksForEarliest(job, market);
}

export function worthOf({ appraisal }: Pick<Proposal, 'appraisal'>): Micros {
  return appraisal.value + appraisal.bonus - appraisal.capacity;
}

export function isWorthTaking(job: Job, proposal: Proposal): boolean {
  return job.value === undefined || worthOf(proposal) >= 0;
}

/** A job without a value always does, since it pays for its node time on the seller's terms. */
export function meetsFloor(job: Job, { appraisal, cost }: Proposal, market: Market): boolean {
  return job.value === undefined || appraisal.value >= priceFloor(job, cost, market);
}

/** The whole job, on the pools that a promise may rest on. */
export function reliableWorkload(job: Job, { schedule, estimate }: Situation): Workload {
  return workloadOf(job, schedule, estimate);
}

/** What must be planned by the deadline, and from when. A job on trial has only part of it planned. */
export function workloadToPlan(job: Job, situation: Situation): Workload & { from: Seconds } {
  const { now, market, schedule, estimate } = situation;
  if (estimate.basis !== 'none') return { ...reliableWorkload(job, situation), from: now };
  const work = { kind: 'fixed', tasks: mostTasks(job), taskDuration: longestTask(job) } as const;
  const taskTime = shortestTaskIn(reliableWorkload({ ...job, work }, situation));
  const guess = { tasks: work.tasks, taskTime };
  const promisedBy = roundDown(job.deadline, market.slot);
  const maxCost = withoutMarkup(job.maxCost ?? market.defaultMaxCost, sellerTermsFor(job, market));
  const { tasks, width, from } = trialOf(job, guess, { promisedBy, maxCost }, schedule);
  const onTrial = { ...job, work: { ...work, tasks }, maxParallelism: width };
  return { ...reliableWorkload(onTrial, situation), from: Math.max(now, from) };
}

/** The bonus for satisfaction, from the jobs of this period and of the last. */
export function recentBonus({ now, market, memory }: Situation): Micros {
  const { current, previous } = memory.periods.at(now, market);
  return bonusFor(market, [previous ?? market.priors, current]);
}
