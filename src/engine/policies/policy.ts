import type { Fleet } from '../fleet/fleet.ts';
import type { Memory } from '../learning/memory.ts';
import { bonusFor } from '../learning/periods.ts';
import type { Appraisal, Job, Market, Micros, Seconds } from '../model.ts';
import type { Plan } from '../planning/plan.ts';
import { firmStocks, type Workload, workloadOf } from '../planning/workload.ts';

/** Everything that an answer rests on, but the job. A policy changes none of it. */
export interface Situation {
  readonly now: Seconds;
  readonly market: Market;
  readonly fleet: Fleet;
  readonly memory: Memory;
}

/** One way to run a job, and what it is worth. */
export interface Proposal {
  readonly plan: Plan;
  readonly promisedBy: Seconds;
  /** How late the work may be moved. What is left before the promise is for slow tasks. */
  readonly aim: Seconds;
  readonly appraisal: Appraisal;
  /** What the job pays if it has no value. */
  readonly cost: Micros;
  readonly waitsForSpot: boolean;
}

/**
 * The ways to keep a job's deadline that are worth weighing, earliest first. Unless `thorough`, it
 * may leave out those that cannot be the best.
 */
export type Policy = (job: Job, situation: Situation, thorough: boolean) => Proposal[];

export function worthOf({ appraisal }: Pick<Proposal, 'appraisal'>): Micros {
  return appraisal.value + appraisal.bonus - appraisal.capacity;
}

export function isWorthTaking(job: Job, proposal: Proposal): boolean {
  return job.value === undefined || worthOf(proposal) >= 0;
}

/** The whole job, on the pools that a promise may rest on. */
export function firmWorkload(job: Job, { fleet, market, memory }: Situation): Workload {
  return workloadOf(job, firmStocks(job, fleet.stocks), memory.margins.margin(market));
}

/** The bonus for satisfaction, from the jobs of this period and of the last. */
export function recentBonus({ now, market, memory }: Situation): Micros {
  const { current, previous } = memory.periods.at(now, market);
  return bonusFor(market, [previous ?? market.priors, current]);
}
