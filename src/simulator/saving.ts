import { billedTime, rentFor } from '../engine/billing.ts';
import { bareCost } from '../engine/cost.ts';
import { quantile, sum } from '../engine/lists.ts';
import type { Micros, Pool, Seconds } from '../engine/model.ts';
import { deadlinesMet } from './baselines/tuning.ts';
import type { Rental } from './cloud.ts';
import { type LeftOut, unfinishedIn } from './left-out.ts';
import type { PolicyOptions } from './policies.ts';
import type { Policy } from './policy-names.ts';
import { type RentParts, rentPartsOf } from './rent-parts.ts';
import type { SimulationResult } from './result.ts';
import { inHindsight, type Scenario } from './scenario.ts';
import { totalRent } from './settlement.ts';
import { simulate } from './simulate.ts';

/** How one scheduler did on the jobs that are compared. */
export interface Totals {
  readonly policy: Policy;
  readonly rent: Micros;
  readonly parts: RentParts;
  /** The part of it that falls after the last arrival, when no new job can use an idle node. */
  readonly rentAfterArrivals: Micros;
  readonly deadlinesMet: number;
  /** From arrival to finish, for the median job and for the one at the 95th percentile. */
  readonly medianTime: Seconds;
  readonly p95Time: Seconds;
  /** The pools that `tuned` kept to. */
  readonly size?: readonly Pool[];
}

/** The operator against autoscalers that have the same jobs and the same pools. */
export interface Saving {
  /** Those that every side finished. Rent that is avoided by not doing work is no saving. */
  readonly jobs: number;
  readonly leftOut: readonly LeftOut[];
  readonly operator: Totals;
  readonly baselines: readonly Totals[];
  /** The rent of those jobs perfectly packed, each on its cheapest pool. */
  readonly packedRent: Micros;
  /** Some side had to be run again, so its figures differ from those of its policy. */
  readonly isRerun: boolean;
  /** As it was given; unset means the autoscaler's usual one. */
  readonly idleTimeout?: Seconds;
}

export function savingOf(
  operator: SimulationResult,
  baselines: readonly SimulationResult[],
  { seed, idleTimeout }: Partial<PolicyOptions>,
): Saving {
  const rerun = (policy: Policy, scenario: Scenario): SimulationResult =>
    simulate(scenario, { policy, seed, idleTimeout, usesSpot: true });
  let { scenario } = operator;
  let ours = operator;
  let theirs = baselines.map((run) =>
    // By itself `autoscaler` passes over spot pools, but a real one gets their discount too.
    run.policy === 'autoscaler' && hasSpot(scenario) ? rerun(run.policy, scenario) : run,
  );

  // A run with fewer jobs goes otherwise, so it may leave yet another one unfinished.
  const leftOut = new Map<string, LeftOut>();
  const withoutLeftOut = (whole: Scenario): Scenario => ({
    ...whole,
    jobs: whole.jobs.filter(({ id }) => !leftOut.has(id)),
  });
  const paidForLeftOut = ({ outcomes }: SimulationResult): boolean =>
    outcomes.some(({ job, verdict }) => verdict.accepted && leftOut.has(job.id));
  const onCommonJobs = (run: SimulationResult): SimulationResult =>
    paidForLeftOut(run) ? rerun(run.policy, withoutLeftOut(run.scenario)) : run;
  for (let known = -1; known < leftOut.size;) {
    known = leftOut.size;
    for (const job of [ours, ...theirs].flatMap(unfinishedIn)) {
      if (!leftOut.has(job.name)) leftOut.set(job.name, job);
    }
    ours = onCommonJobs(ours);
    theirs = theirs.map(onCommonJobs);
  }

  scenario = withoutLeftOut(scenario);
  const lastArrival = scenario.jobs.at(-1)?.arrival ?? 0;
  return {
    jobs: scenario.jobs.length,
    leftOut: [...leftOut.values()],
    operator: totalsOf(ours, lastArrival),
    baselines: theirs.map((run) => totalsOf(run, lastArrival)),
    packedRent: sum(inHindsight(scenario).jobs, (job) => bareCost(job, scenario.pools)),
    isRerun: ours !== operator || theirs.some((run) => !baselines.includes(run)),
    idleTimeout,
  };
}

/** Negative where the operator pays more. */
export function shareSaved(operator: Totals, baseline: Totals): number {
  return baseline.rent > 0 ? 1 - operator.rent / baseline.rent : 0;
}

function hasSpot({ pools }: Scenario): boolean {
  return pools.some(({ capacityType }) => capacityType === 'spot');
}

function totalsOf(run: SimulationResult, lastArrival: Seconds): Totals {
  const rented = run.rentals.filter(({ pool }) => !pool.existing);
  const finished = run.outcomes.filter(({ finishedAt }) => finishedAt < Infinity);
  const times = finished.map(({ job, finishedAt }) => finishedAt - job.arrival);
  return {
    policy: run.policy,
    size: run.size,
    rent: totalRent(run),
    parts: rentPartsOf(run),
    rentAfterArrivals: sum(rented, (rental) => rentAfter(lastArrival, rental)),
    deadlinesMet: deadlinesMet(run),
    medianTime: quantile(times, 0.5),
    p95Time: quantile(times, 0.95),
  };
}

function rentAfter(time: Seconds, { pool, start, end }: Rental): Micros {
  const paidUntil = start + billedTime(pool.billing, end - start);
  return rentFor(pool.pricePerHour, Math.max(0, paidUntil - Math.max(start, time)));
}
