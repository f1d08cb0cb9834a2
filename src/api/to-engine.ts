import type { Billing, Job, Margin, Market, Pool, Seconds } from '../engine/model.ts';
import { withPods } from '../engine/resources.ts';
import { isDuration, parseDuration } from './duration.ts';
import type { InstancePool, InstancePoolSpec } from './instance-pool.ts';
import { defaultMarket, type MarketObject } from './market.ts';
import { toMicros } from './money.ts';
import type { ParallelJob, ParallelJobSpec } from './parallel-job.ts';
import { podRequests, toResources } from './pod-requests.ts';
import { parseTimestamp } from './timestamp.ts';

/** In the simulator pods start and nodes go in no time, so some defaults differ. */
export type Setting = 'cluster' | 'simulator';

const STARTING_MARGIN: Record<Setting, Margin> = {
  cluster: { perTask: 10, share: 0.2 },
  simulator: { perTask: 0, share: 0 },
};

const REAL_NODE = { startupTime: 90, releaseTime: 30 };
const SIMULATED_NODE = {
  cluster: { startupTime: 0, releaseTime: 2 },
  simulator: { startupTime: 0, releaseTime: 0 },
};

/** What the caller knows better than the object does, such as requests after admission. */
export type JobFacts = Partial<
  Pick<Job, 'id' | 'arrival' | 'requests' | 'pools' | 'maxParallelism'>
>;

export function toEngineJob({ metadata, spec }: ParallelJob, facts: JobFacts = {}): Job {
  const arrival = facts.arrival ?? arrivalOf(metadata);
  return {
    id: facts.id ?? metadata.uid ?? `${metadata.namespace ?? 'default'}/${metadata.name}`,
    arrival,
    deadline: deadlineOf(spec, arrival),
    work: workOf(spec),
    requests: facts.requests ?? podRequests(spec.template.spec),
    maxParallelism: facts.maxParallelism ?? spec.maxParallelism,
    value: spec.value === undefined ? undefined : toMicros(spec.value),
    decay: (spec.decay ?? []).map(({ after, value }) => ({
      after: parseDuration(after),
      value: toMicros(value),
    })),
    speeds: spec.speeds ?? {},
    pools: facts.pools,
    allowSpot: spec.allowSpot,
  };
}

function arrivalOf({ name, creationTimestamp }: ParallelJob['metadata']): Seconds {
  if (creationTimestamp === undefined) {
    throw new Error(`job ${name} has no metadata.creationTimestamp to give its arrival`);
  }
  return parseTimestamp(creationTimestamp);
}

export function deadlineOf({ deadline }: { deadline: string }, arrival: Seconds): Seconds {
  return isDuration(deadline) ? arrival + parseDuration(deadline) : parseTimestamp(deadline);
}

function workOf({ divisible, tasks, taskDuration }: ParallelJobSpec): Job['work'] {
  if (divisible) {
    return {
      kind: 'divisible',
      items: divisible.items,
      work: parseDuration(divisible.work),
      maxTasks: divisible.maxTasks,
      maxTaskDuration: optionalDuration(divisible.maxTaskDuration),
    };
  }
  if (tasks === undefined || taskDuration === undefined) {
    throw new Error('a job needs tasks and taskDuration, or divisible');
  }
  return { kind: 'fixed', tasks, taskDuration: parseDuration(taskDuration) };
}

export function toEnginePool({ metadata, spec }: InstancePool, setting: Setting): Pool {
  const existing = spec.provider.existing !== undefined;
  const usual = spec.provider.simulated ? SIMULATED_NODE[setting] : REAL_NODE;
  return {
    name: metadata.name,
    pricePerHour: toMicros(spec.pricePerHour),
    billing: toEngineBilling(spec.billing),
    speed: spec.speed,
    allocatable: withPods(toResources(spec.allocatable)),
    startupTime: existing ? 0 : (optionalDuration(spec.startupTime) ?? usual.startupTime),
    releaseTime: existing ? 0 : (optionalDuration(spec.releaseTime) ?? usual.releaseTime),
    maxNodes: spec.maxNodes,
    capacityType: spec.capacityType,
    existing,
  };
}

export function toEngineBilling({ increment, minimum }: InstancePoolSpec['billing']): Billing {
  return { increment: parseDuration(increment), minimum: parseDuration(minimum) };
}

export function toEngineMarket(market: MarketObject | undefined, setting: Setting): Market {
  const { spec } = market ?? defaultMarket();
  const { margin, priors } = spec;
  return {
    policy: spec.policy,
    revenueWeight: spec.revenueWeight,
    demandWeight: spec.demandWeight,
    slot: parseDuration(spec.slot),
    accountingPeriod: parseDuration(spec.accountingPeriod),
    currency: spec.currency,
    requireValue: spec.requireValue,
    margin: {
      perTask: optionalDuration(margin?.perTask) ?? STARTING_MARGIN[setting].perTask,
      share: margin?.share ?? STARTING_MARGIN[setting].share,
    },
    learnMargin: margin === undefined,
    priors: priors && {
      jobs: priors.jobs,
      bestRevenue: toMicros(priors.bestRevenue),
      cost: toMicros(priors.cost),
    },
  };
}

function optionalDuration(text: string | undefined): Seconds | undefined {
  return text === undefined ? undefined : parseDuration(text);
}
