import type { Job, Market, Pool } from '../model.ts';

/** Midnight UTC, 1 January 2026: a boundary of every slot and period in these tests. */
export const T0 = 1_767_225_600;
export const MINUTE = 60;
export const HOUR = 3600;
export const DOLLAR = 1_000_000;

/** What users get on a cluster unless their Market fixes a margin. */
export const CLUSTER_MARGIN = { margin: { perTask: 10, share: 0.2 }, learnMargin: true };

export function market(changes: Partial<Market> = {}): Market {
  return {
    policy: 'priced',
    revenueWeight: 1,
    demandWeight: 0.5,
    slot: MINUTE,
    accountingPeriod: 24 * HOUR,
    currency: 'USD',
    requireValue: false,
    defaultPromise: 'Earliest',
    margin: { perTask: 0, share: 0 },
    learnMargin: false,
    queueTime: 3 * HOUR,
    defaultMaxCost: 100 * DOLLAR,
    overrunFactor: 10,
    ...changes,
  };
}

/** Four cores for a dollar an hour, billed by the hour. */
export function pool(changes: Partial<Pool> = {}): Pool {
  return {
    name: 'small',
    pricePerHour: DOLLAR,
    billing: { increment: HOUR, minimum: HOUR },
    speed: 1,
    allocatable: { cpu: 4 },
    startupTime: 0,
    releaseTime: 0,
    maxNodes: 100,
    capacityType: 'on-demand',
    existing: false,
    ...changes,
  };
}

export const BY_THE_SECOND = { increment: 1, minimum: MINUTE };

export function fixed(tasks: number, taskDuration: number): Job['work'] {
  return { kind: 'fixed', tasks, taskDuration };
}

/** Four one-core tasks of ten minutes, due in two hours and worth far more than they cost. */
export function job(changes: Partial<Job> = {}): Job {
  const arrival = changes.arrival ?? T0;
  return {
    id: 'job',
    arrival,
    deadline: arrival + 2 * HOUR,
    work: fixed(4, 10 * MINUTE),
    requests: { cpu: 1 },
    value: 1000 * DOLLAR,
    decay: [],
    speeds: {},
    allowSpot: true,
    ...changes,
  };
}
