import { longestTask } from '../cost.ts';
import type { Estimate } from '../learning/estimate.ts';
import type { Memory } from '../learning/memory.ts';
import { bonusFor } from '../learning/periods.ts';
import type { Appraisal, Job, Market, Micros, PlanSettings, Seconds } from '../model.ts';
import type { Plan } from '../planning/plan.ts';
import { firstWidth } from '../planning/widening.ts';
import { type Workload, workloadOf } from '../planning/workload.ts';
import type { Schedule } from '../schedule/schedule.ts';

/** Everything that an answer rests on, but the job. A policy changes none of it. */
export interface Situation {
  readonly now: Seconds;
  readonly market: Market;
  readonly schedule: Schedule;
  readonly memory: Memory;
  readonly estimate: Estimate;
}

export type Surroundings = Omit<Situation, 'estimate'>;

/** One way to run a job, and what it is worth. */
export interface Proposal {
  readonly plan: Plan;
  readonly promisedBy: Seconds;
  readonly appraisal: Appraisal;
  /** What its pods are expected to cost. */
  readonly cost: Micros;
  readonly settings: Pick<PlanSettings, 'aim' | 'waitsForSpot' | 'waitsInQueue' | 'firstWait'>;
}

/**
 * The ways to keep a job's deadline that are worth weighing, earliest first. Unless `thorough`, it
 * may leave out those that cannot be the best.
 */
export type Policy = (job: Job, situation: Situation, thorough: boolean) => Proposal[];

/** A price needs a plan, so a job with a value gets one however uncertain its tasks are. */
export function isPlanned(job: Job, { estimate }: Situation): boolean {
  return estimate.isSteady || job.value !== undefined;
}

export function worthOf({ appraisal }: Pick<Proposal, 'appraisal'>): Micros {
  return appraisal.value + appraisal.bonus - appraisal.capacity;
}

export function isWorthTaking(job: Job, proposal: Proposal): boolean {
  return job.value === undefined || worthOf(proposal) >= 0;
}

/** The whole job, on the pools that a promise may rest on. */
export function reliableWorkload(job: Job, { schedule, estimate }: Situation): Workload {
  return workloadOf(job, schedule, estimate.margin);
}

/** What must be planned by the deadline. Of a job that nothing is known of, just the first tasks. */
export function workloadToPlan(job: Job, situation: Situation): Workload {
  if (situation.estimate.basis !== 'none') return reliableWorkload(job, situation);
  const work = { kind: 'fixed', tasks: firstWidth(job), taskDuration: longestTask(job) } as const;
  return reliableWorkload({ ...job, work }, situation);
}

/** The bonus for satisfaction, from the jobs of this period and of the last. */
export function recentBonus({ now, market, memory }: Situation): Micros {
  const { current, previous } = memory.periods.at(now, market);
  return bonusFor(market, [previous ?? market.priors, current]);
}
