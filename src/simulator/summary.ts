import { score } from '../engine/books.ts';
import { bestRevenue, speedOn } from '../engine/cost.ts';
import { largest, sum } from '../engine/lists.ts';
import type { Job, Micros } from '../engine/model.ts';
import type { Policy } from './policy-names.ts';
import type { Outcome, SimulationResult } from './result.ts';
import { figuresOf, type RunFigures } from './runs.ts';
import { inHindsight, type Scenario } from './scenario.ts';
import { type Refusal, settle, totalRent } from './settlement.ts';
import { podsOn } from './work.ts';

export interface Promises {
  readonly made: number;
  readonly kept: number;
  /** Broken promises that were marked at risk before they fell due. */
  readonly warned: number;
}

/** The books of one simulation. */
export interface Summary {
  readonly policy: Policy;
  readonly jobs: number;
  readonly accepted: number;
  readonly rejections: Readonly<Partial<Record<Refusal, number>>>;
  readonly income: Micros;
  readonly cost: Micros;
  readonly revenue: Micros;
  readonly satisfaction: number;
  readonly objective: number;
  readonly promises: Promises;
  /** Among the jobs whose longest task, as it really ran, fits their deadline. */
  readonly keepablePromises: Promises;
  readonly nodesRented: number;
  readonly nodesLost: number;
  /** Unset where no job is part of a run. */
  readonly runs?: RunFigures;
}

/** The operator's estimate of REV*: every job at its best value, packed with no waste. */
export function estimateBestRevenue(scenario: Scenario): Micros {
  return sum(inHindsight(scenario).jobs, (job) => bestRevenue(job, scenario.pools));
}

/** `best` is the REV* that the objective is measured against. */
export function summarise(
  run: SimulationResult,
  best: Micros = estimateBestRevenue(run.scenario),
): Summary {
  const { scenario, outcomes, rentals } = run;
  const settlements = outcomes.map((outcome) => settle(outcome, scenario.market));
  const accepted = settlements.filter((settlement) => settlement.accepted);
  const rejections: Partial<Record<Refusal, number>> = {};
  for (const { reason } of settlements.filter((settlement) => !settlement.accepted)) {
    rejections[reason] = (rejections[reason] ?? 0) + 1;
  }
  const totals = {
    submitted: outcomes.length,
    satisfied: accepted.filter(({ satisfied }) => satisfied).length,
    income: sum(accepted, ({ paid }) => paid),
    rent: totalRent(run),
    bestRevenue: best,
  };
  const keepable = outcomes.filter(({ job }) => longestTaskFits(job, scenario));
  return {
    policy: run.policy,
    jobs: outcomes.length,
    accepted: accepted.length,
    rejections,
    income: totals.income,
    cost: totals.rent,
    ...score(totals, scenario.market.revenueWeight),
    promises: countPromises(outcomes, scenario),
    keepablePromises: countPromises(keepable, scenario),
    nodesRented: rentals.filter(({ pool }) => !pool.existing).length,
    nodesLost: rentals.filter(({ lost }) => lost).length,
    ...(run.runs.length > 0 && { runs: figuresOf(run.runs) }),
  };
}

function countPromises(outcomes: readonly Outcome[], { market }: Scenario): Promises {
  const promises = { made: 0, kept: 0, warned: 0 };
  for (const outcome of outcomes) {
    const settlement = settle(outcome, market);
    if (!settlement.accepted || !('terms' in outcome.verdict)) continue;
    promises.made++;
    if (settlement.kept) promises.kept++;
    else if ((outcome.atRiskSince ?? Infinity) < settlement.promisedBy) promises.warned++;
  }
  return promises;
}

function longestTaskFits(job: Job, { pools, realTimes }: Scenario): boolean {
  const longest = largest(realTimes?.get(job.id) ?? [], Number);
  return pools.some(
    (pool) => podsOn(job, pool) > 0 && job.arrival + longest / speedOn(job, pool) <= job.deadline,
  );
}
