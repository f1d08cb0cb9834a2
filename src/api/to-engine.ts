import type { Job, Margin, Market, Seconds } from '../engine/model.ts';
import { toCheckpoint } from './checkpoint.ts';
import { statedTasks } from './completion.ts';
import { deadlineProblem, parseDeadline } from './deadline.ts';
import { optionalDuration, parseDuration } from './duration.ts';
import { countIndexes, parseIndexRanges } from './index-ranges.ts';
import { defaultMarket, type MarketObject } from './market.ts';
import { familyOf } from './family.ts';
import { optionalToMicros, toMicros } from './money.ts';
import type { ParallelJob, ParallelJobSpec } from './parallel-job.ts';
import { podRequests } from './pod-requests.ts';
import { stepOf } from './run.ts';
import { toEngineTerms } from './seller-terms.ts';
import { runsRanges } from './tasks-per-pod.ts';
import { parseTimestamp } from './timestamp.ts';

/** In the simulator pods start and nodes go in no time, so some defaults differ. */
export type Setting = 'cluster' | 'simulator';

const STARTING_MARGIN: Record<Setting, Margin> = {
  cluster: { perTask: 10, share: 0.2 },
  simulator: { perTask: 0, share: 0 },
};

/** Where a job states no duration, its tasks are measured in this much for each item. */
const UNIT_TIME: Seconds = 60;

/** Kubernetes' default for `terminationGracePeriodSeconds`. */
const GRACE_PERIOD: Seconds = 30;

/** What the caller knows better than the object does, such as requests after admission. */
export type JobFacts = Partial<Pick<Job, 'id' | 'arrival' | 'requests' | 'maxParallelism'>>;

export function toEngineJob(object: ParallelJob, facts: JobFacts = {}): Job {
  const { metadata, spec } = object;
  const arrival = facts.arrival ?? arrivalOf(metadata);
  return {
    id: facts.id ?? metadata.uid ?? `${metadata.namespace ?? 'default'}/${metadata.name}`,
    arrival,
    deadline: deadlineOf(spec, arrival),
    promise: spec.promise,
    ifLate: spec.ifLate,
    onTimeout: spec.onTimeout,
    isSuspended: spec.suspend,
    isAdopted: spec.adopted && true,
    work: workOf(spec),
    hasNoDuration: (spec.taskDuration ?? spec.divisible?.work) === undefined,
    namespace: metadata.namespace ?? 'default',
    family: familyOf(object),
    step: stepOf(object),
    requests: facts.requests ?? podRequests(spec.template.spec),
    checkpoint: spec.checkpoint && toCheckpoint(spec.checkpoint),
    gracePeriod: gracePeriodOf(spec),
    maxParallelism: facts.maxParallelism ?? spec.maxParallelism,
    startsAtOnce: spec.startAtOnce,
    value: optionalToMicros(spec.value),
    maxCost: optionalToMicros(spec.maxCost),
    decay: (spec.decay ?? []).map(({ after, value }) => ({
      after: parseDuration(after),
      value: toMicros(value),
    })),
    speeds: spec.speeds ?? {},
    allowSpot: spec.allowSpot,
  };
}

function arrivalOf({ name, creationTimestamp }: ParallelJob['metadata']): Seconds {
  if (creationTimestamp === undefined) {
    throw new Error(`job ${name} has no metadata.creationTimestamp to give its arrival`);
  }
  return parseTimestamp(creationTimestamp);
}

/** A stored job may name a time zone that only the API server knows. It then has no time at all. */
export function deadlineOf({ deadline }: { deadline: string }, arrival: Seconds): Seconds {
  return deadlineProblem(deadline) ? arrival : parseDeadline(deadline, arrival);
}

/** How long a task gets to stop, once it has been told to. */
export function gracePeriodOf({ template }: ParallelJobSpec): Seconds {
  const stated = template.spec.terminationGracePeriodSeconds;
  return typeof stated === 'number' ? Math.max(0, stated) : GRACE_PERIOD;
}

function workOf(spec: ParallelJobSpec): Job['work'] {
  const { divisible, indexes, taskDuration } = spec;
  const tasks = indexes === undefined ? statedTasks(spec) : countIndexes(parseIndexRanges(indexes));
  if (divisible) {
    return {
      kind: 'divisible',
      items: divisible.items,
      work: optionalDuration(divisible.work) ?? divisible.items * UNIT_TIME,
      maxTasks: divisible.maxTasks,
      maxTaskDuration: optionalDuration(divisible.maxTaskDuration),
    };
  }
  if (tasks === undefined) throw new Error('a job needs tasks, each or divisible');
  return {
    kind: 'fixed',
    tasks,
    taskDuration: optionalDuration(taskDuration) ?? UNIT_TIME,
    ...(runsRanges(spec) && { tasksPerPod: spec.tasksPerPod }),
  };
}

export function toEngineMarket(market: MarketObject | undefined, setting: Setting): Market {
  const { spec } = market ?? defaultMarket();
  const { margin, priors, maxRentPerHour } = spec;
  return {
    policy: spec.policy,
    revenueWeight: spec.revenueWeight,
    demandWeight: spec.demandWeight,
    slot: parseDuration(spec.slot),
    accountingPeriod: parseDuration(spec.accountingPeriod),
    currency: spec.currency,
    requireValue: spec.requireValue,
    defaultPromise: spec.defaultPromise,
    defaultIfLate: spec.defaultIfLate,
    margin: {
      perTask: optionalDuration(margin?.perTask) ?? STARTING_MARGIN[setting].perTask,
      share: margin?.share ?? STARTING_MARGIN[setting].share,
    },
    maxNodes: spec.maxNodes,
    maxRentPerHour: optionalToMicros(maxRentPerHour),
    learnMargin: margin === undefined,
    queueTime: parseDuration(spec.queueTime),
    defaultMaxCost: toMicros(spec.defaultMaxCost),
    overrunFactor: spec.overrunFactor,
    ...toEngineTerms(spec.terms),
    priors: priors && {
      jobs: priors.jobs,
      bestRevenue: toMicros(priors.bestRevenue),
      cost: toMicros(priors.cost),
    },
  };
}
