import { billedTime, rentFor } from '../engine/billing.ts';
import { bareCost } from '../engine/cost.ts';
import { quantile, sum } from '../engine/lists.ts';
import type { Job, Micros, Seconds } from '../engine/model.ts';
import { INSTANT } from '../engine/time.ts';
import type { Rental } from './cloud.ts';
import type { PolicyOptions } from './policies.ts';
import { inHindsight, type Scenario } from './scenario.ts';
import { totalRent } from './settlement.ts';
import { type SimulationResult, simulate } from './simulate.ts';

/** How one scheduler did on the jobs that are compared. */
export interface Totals {
  readonly rent: Micros;
  /** The part of it that falls after the last arrival, when no new job can use an idle node. */
  readonly rentAfterArrivals: Micros;
  readonly deadlinesMet: number;
  /** From arrival to finish, for the median job and for the one at the 95th percentile. */
  readonly medianTime: Seconds;
  readonly p95Time: Seconds;
}

/** The operator against an autoscaler that has the same jobs and the same pools. */
export interface Saving {
  /** Those that the operator accepted. Rent that it avoids by turning a job down is no saving. */
  readonly jobs: number;
  readonly operator: Totals;
  readonly autoscaler: Totals;
  /** The rent of those jobs perfectly packed, each on its cheapest pool. */
  readonly packedRent: Micros;
  /** The autoscaler had to be run again, so its figures differ from those of the policy. */
  readonly isRerun: boolean;
  /** As it was given; unset means the autoscaler's usual one. */
  readonly idleTimeout?: Seconds;
}

/** Undefined if the operator accepted nothing. */
export function savingOf(
  operator: SimulationResult,
  autoscaler: SimulationResult,
  options: Partial<PolicyOptions>,
): Saving | undefined {
  const jobs = acceptedBy(operator);
  if (jobs.length === 0) return undefined;
  const scenario = { ...operator.scenario, jobs };
  const hasSpot = scenario.pools.some(({ capacityType }) => capacityType === 'spot');
  const isRerun = hasSpot || acceptedBy(autoscaler).length !== jobs.length;
  const { seed, idleTimeout } = options;
  const rival = isRerun
    ? simulate(withSpotForAll(scenario), { policy: 'autoscaler', seed, idleTimeout })
    : autoscaler;
  const lastArrival = jobs.at(-1)?.arrival ?? 0;
  return {
    jobs: jobs.length,
    operator: totalsOf(operator, lastArrival),
    autoscaler: totalsOf(rival, lastArrival),
    packedRent: sum(inHindsight(scenario).jobs, (job) => bareCost(job, scenario.pools)),
    isRerun,
    idleTimeout,
  };
}

function acceptedBy({ outcomes }: SimulationResult): Job[] {
  return outcomes.filter(({ verdict }) => verdict.accepted).map(({ job }) => job);
}

/** The baselines pass over spot pools, but a real autoscaler gets their discount too. */
function withSpotForAll(scenario: Scenario): Scenario {
  const firm = scenario.pools.filter(({ capacityType }) => capacityType !== 'spot');
  const keptOffSpot = (job: Job): Job => ({
    ...job,
    pools: firm.map(({ name }) => name).filter((name) => job.pools?.includes(name) ?? true),
  });
  return {
    ...scenario,
    pools: scenario.pools.map((pool) =>
      pool.capacityType === 'spot' ? { ...pool, capacityType: 'on-demand' } : pool,
    ),
    jobs: scenario.jobs.map((job) => (job.allowSpot ? job : keptOffSpot(job))),
  };
}

function totalsOf(run: SimulationResult, lastArrival: Seconds): Totals {
  const rented = run.rentals.filter(({ pool }) => !pool.existing);
  const finished = run.outcomes.filter(({ finishedAt }) => finishedAt < Infinity);
  const times = finished.map(({ job, finishedAt }) => finishedAt - job.arrival);
  return {
    rent: totalRent(run),
    rentAfterArrivals: sum(rented, (rental) => rentAfter(lastArrival, rental)),
    deadlinesMet: finished.filter(({ job, finishedAt }) => finishedAt - INSTANT <= job.deadline)
      .length,
    medianTime: quantile(times, 0.5),
    p95Time: quantile(times, 0.95),
  };
}

function rentAfter(time: Seconds, { pool, start, end }: Rental): Micros {
  const paidUntil = start + billedTime(pool.billing, end - start);
  return rentFor(pool.pricePerHour, Math.max(0, paidUntil - Math.max(start, time)));
}
