import { OURS, type Api } from './api.ts';
import { hasEnded, isAccepted, type Job } from './audit/objects.ts';
import { SIMULATED_DURATION, SIMULATED_OUTCOME } from './audit/objects.ts';
import type { State } from './audit/state.ts';
import type { Dice } from './dice.ts';

/** The one whose webhooks break. */
export const UNLUCKY_NAMESPACE = 'weather';
export const NAMESPACES = ['films', 'genomes', UNLUCKY_NAMESPACE];
export const PERIOD_SECONDS = 20;

/** Every pool has this label and every job selects it, so jobs must follow a renamed pool. */
export const SITE = { site: 'lab' };

export function manifest(kind: string, name: string, spec: object): object {
  return { apiVersion: 'paralleljob.dev/v1alpha1', kind, metadata: { name }, spec };
}

function pool(name: string, spec: object): object {
  return manifest('InstancePool', name, {
    startupTime: '2s',
    labels: SITE,
    provider: { simulated: {} },
    ...spec,
  });
}

/**
 * Most pools are small, so that their caps are reached. One has nodes to spare, so that a delayed
 * job can catch up, and has no excuse if it does not. Prices are odd, so that rounding shows.
 */
export const MARKET = [
  manifest('Market', 'default', {
    slot: '1s',
    accountingPeriod: `${PERIOD_SECONDS}s`,
    timeouts: { nodeNotReady: '6s', nodeJoin: '40s' },
    retention: { rentals: '30s' },
  }),
  pool('standard', {
    pricePerHour: 11.37,
    billing: { increment: '7s', minimum: '14s' },
    allocatable: { cpu: '4' },
    maxNodes: 4,
  }),
  pool('fast', {
    pricePerHour: 53.000011,
    billing: { increment: '1s', minimum: '3s' },
    speed: 2,
    allocatable: { cpu: '8' },
    maxNodes: 16,
  }),
  pool('spot', {
    pricePerHour: 3.79,
    billing: { increment: '1s', minimum: '2s' },
    capacityType: 'spot',
    allocatable: { cpu: '4' },
    maxNodes: 3,
  }),
  pool('gpu', {
    pricePerHour: 61.3,
    billing: { increment: '1s', minimum: '5s' },
    allocatable: { cpu: '2', 'nvidia.com/gpu': '2' },
    maxNodes: 2,
  }),
];

export function template(limits: object, annotations?: object): { metadata: object; spec: object } {
  const container = { name: 'main', image: 'busybox:1.37', resources: { limits } };
  return { metadata: { annotations }, spec: { nodeSelector: SITE, containers: [container] } };
}

const FAILING = { [SIMULATED_OUTCOME]: 'fail' };
const OVERRUNNING = { [SIMULATED_DURATION]: '9s' };
const BRIEF = { [SIMULATED_DURATION]: '2s' };

export function randomJob(dice: Dice): object {
  const ordinary = dice.chance(0.3) ? cautiousJob : tightJob;
  const job = (dice.chance(0.15) ? resumableJob : ordinary)(dice);
  // Unset is the default, its deadline. The early promise is the harder one to keep through a fault.
  return { ...job, promise: dice.pick([undefined, 'Earliest']) };
}

/** It overstates its tasks so far that it has time to spare after a storm, and must use that. */
function cautiousJob(dice: Dice): object {
  return {
    tasks: dice.whole(2, 6),
    taskDuration: '20s',
    maxParallelism: dice.whole(1, 2),
    deadline: '5m',
    value: dice.pick([undefined, 7.654321, 20]),
    template: template({ cpu: '500m' }, BRIEF),
  };
}

/** Its tasks are long enough to be moved, and one failure would end it. */
function resumableJob(dice: Dice): object {
  const { spec } = template({ cpu: dice.pick(['1', '2']) });
  return {
    tasks: dice.whole(1, 3),
    taskDuration: `${dice.whole(15, 30)}s`,
    checkpoint: { every: '2s', restoreTime: dice.pick(['0s', '1s']) },
    deadline: `${dice.whole(90, 180)}s`,
    value: dice.pick([undefined, 20]),
    retries: 0,
    template: { spec: { ...spec, terminationGracePeriodSeconds: 3 } },
  };
}

/** Most are ordinary. Some have no value, too little value, or tasks that fail or overrun. */
function tightJob(dice: Dice): object {
  const quirk = dice.chance(0.15) ? dice.pick([FAILING, OVERRUNNING]) : undefined;
  return {
    tasks: dice.whole(1, 12),
    taskDuration: `${dice.whole(1, 5)}s`,
    maxParallelism: dice.chance(0.6) ? dice.whole(2, 4) : undefined,
    deadline: `${dice.whole(40, 120)}s`,
    value: dice.pick([undefined, 0.001, 1.234567, 7.77, 20]),
    retries: 1,
    ttlSecondsAfterFinished: dice.chance(0.3) ? dice.whole(0, 10) : undefined,
    template: template({ cpu: dice.pick(['500m', '1', '2']) }, quirk),
  };
}

/** The GPU pool can serve only a few of fifty of these in time. */
export const GPU_JOB = {
  tasks: 1,
  taskDuration: '5s',
  deadline: '30s',
  value: 5,
  template: template({ cpu: '1', 'nvidia.com/gpu': '1' }),
};

/** It asks for more pods at once than the operator has places for one namespace's writes. */
export const WIDE_JOB = {
  tasks: 40,
  taskDuration: '2s',
  maxParallelism: 20,
  deadline: '5m',
  template: template({ cpu: '100m' }),
};

/** The accepted jobs of the ordinary namespaces that have yet to end, and that an owner can edit. */
export function liveJobs(state: State): Job[] {
  return state.now('job').filter((job) => {
    const { namespace = '', deletionTimestamp } = job.metadata;
    const isOwned = NAMESPACES.includes(namespace) && !job.spec.adopted;
    return isOwned && !deletionTimestamp && isAccepted(job) && !hasEnded(job);
  });
}

export function jobsIn(namespace = ''): string {
  return `${OURS}/namespaces/${namespace}/paralleljobs`;
}

export function submit(api: Api, namespace: string, name: string, spec: object): Promise<boolean> {
  return api.create(jobsIn(namespace), manifest('ParallelJob', name, spec));
}
