import { toEngineMarket } from '../../api/to-engine.ts';
import type { Market, Pool, Seconds } from '../../engine/model.ts';
import { HOUR } from '../../engine/time.ts';

/** The paper's slot. */
export const SLOT: Seconds = 600;

const GIB = 2 ** 30;

export const SMALLEST = { name: 'c5-large', cpu: 2, pricePerHour: 85_000, speed: 1 };

/** EC2's c5 sizes at their on-demand price. The speeds, for a task alone on a node, are assumed. */
const SIZES = [
  SMALLEST,
  { name: 'c5-xlarge', cpu: 4, pricePerHour: 170_000, speed: 1.9 },
  { name: 'c5-2xlarge', cpu: 8, pricePerHour: 340_000, speed: 3.6 },
  { name: 'c5-4xlarge', cpu: 16, pricePerHour: 680_000, speed: 6.8 },
];

export function marketOf(accountingPeriod: Seconds): Market {
  return {
    ...toEngineMarket(undefined, 'simulator'),
    slot: SLOT,
    accountingPeriod,
    learnMargin: false,
  };
}

/** When the first accounting period of 2026 begins. */
export function scoredPeriodStart(accountingPeriod: Seconds): Seconds {
  return Math.ceil(Date.UTC(2026, 0, 1) / 1000 / accountingPeriod) * accountingPeriod;
}

/** The paper's instances: one task a node, billed by the hour, ready at once. */
export function wholeNodePools(changes: Partial<Pool> = {}): Pool[] {
  return SIZES.map(({ name, cpu, pricePerHour, speed }) => ({
    name,
    pricePerHour,
    billing: { increment: HOUR, minimum: HOUR },
    speed,
    allocatable: { cpu, memory: 2 * cpu * GIB, pods: 1 },
    startupTime: 0,
    releaseTime: 0,
    maxNodes: 5000,
    capacityType: 'on-demand',
    existing: false,
    ...changes,
  }));
}

/** The same sizes, each shared by as many tasks as fit. */
export function sharedNodePools(changes: Partial<Pool> = {}): Pool[] {
  return wholeNodePools().map((pool) => ({
    ...pool,
    speed: 1,
    allocatable: { ...pool.allocatable, pods: 110 },
    ...changes,
  }));
}
