// What a saving assumes of the cloud and of the baselines, in words.
import type { Pool, Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import type { Saving, Totals } from '../saving.ts';
import type { Scenario } from '../scenario.ts';
import { counted } from './figures.ts';

export function poolAssumptions({ pools, availability }: Scenario): string[] {
  const range = (time: (pool: Pool) => Seconds): string => {
    const times = pools.map(time);
    return [...new Set([Math.min(...times), Math.max(...times)])].map(formatDuration).join(' to ');
  };
  const isNeverTaken = (pool: Pool): boolean =>
    pool.capacityType === 'spot' && !availability?.has(pool.name);
  return [
    `Every side rents from the same ${counted(pools.length, 'pool')}, billed in steps of ${range(({ billing }) => billing.increment)}. ` +
      `A node takes ${range(({ startupTime }) => startupTime)} to start. Disks, traffic and discounts are left out.`,
    'A job with no node selector or affinity may run on any pool that has room for it, whatever its architecture. Pods start at once and never fail.',
    ...(pools.some(isNeverTaken)
      ? ['Spot nodes are always to be had, and are never taken back.']
      : []),
  ];
}

export function baselineAssumption({ policy, size }: Totals, { idleTimeout }: Saving): string {
  if (policy === 'karpenter') {
    return (
      'Karpenter has one NodePool with its default settings, and may evict no running pod. ' +
      'It packs the waiting pods of all jobs onto large nodes, and removes those that are empty.'
    );
  }
  const idle =
    idleTimeout === undefined
      ? '30s, or 10m if it is billed in steps that long'
      : formatDuration(idleTimeout);
  const habits = `moves no running pod, and keeps an empty node for ${idle} (--idle-timeout).`;
  if (policy !== 'tuned') {
    return `The plain autoscaler starts every job at once on the cheapest type, ${habits}`;
  }
  const choice = size
    ? `rents ${size.map(({ name }) => name).join(' or ')}, its best size in hindsight`
    : 'rents every size, since no single one did better';
  return `The tuned autoscaler ${choice}. It starts every job at once, ${habits}`;
}
