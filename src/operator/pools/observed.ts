import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { parseDuration } from '../../api/duration.ts';
import type { Observed } from '../../api/instance-pool-status.ts';
import type { InstancePool } from '../../api/instance-pool.ts';
import { LABELS } from '../../api/names.ts';
import { toResources } from '../../api/pod-requests.ts';
import type { Rental } from '../../api/rental.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import { toEnginePool } from '../../api/to-engine.ts';
import type { Pool, Resources, Seconds } from '../../engine/model.ts';
import { HOUR } from '../../engine/time.ts';
import { isDevice } from '../../providers/joining.ts';
import { orderFor } from '../../providers/providers.ts';
import { atMost } from './room.ts';

/** A pool that was found too small or too slow gets no more nodes, so the finding must lapse. */
const LAPSES_AFTER = HOUR;
/** By then a node's DaemonSet pods have been placed. */
const SETTLES_AFTER: Seconds = 60;
const LONGEST_STARTUP: Seconds = 24 * HOUR;
const OWN_LABELS = ['kubernetes.io/hostname', LABELS.rental];

/** A rented node that is ready now. */
export interface Arrival {
  readonly createdAt: Seconds;
  readonly labels: Readonly<Record<string, string>>;
  /** Its allocatable less its fixtures, for each resource that the pool names. */
  readonly room: Resources;
}

export interface Startup {
  readonly rentedAt: Seconds;
  readonly readyAt: Seconds;
}

export interface Evidence {
  readonly arrivals: readonly Arrival[];
  readonly startups: readonly Startup[];
}

/** The pool as plans should see it: its spec, wherever real nodes have not proved worse. */
export function correctedPool(pool: InstancePool, observed: Observed | undefined): Pool {
  const stated = toEnginePool(pool, 'cluster');
  if (!observed) return stated;
  return {
    ...stated,
    startupTime: Math.max(stated.startupTime, parseDuration(observed.startupTime ?? '0')),
    allocatable: atMost(stated.allocatable, toResources(observed.allocatable)),
  };
}

/** What is known of a pool's nodes, given what was known and what can be seen now. */
export function observe(
  pool: InstancePool,
  known: Observed | undefined,
  { arrivals, startups }: Evidence,
  now: Seconds,
): Observed | undefined {
  const basis = basisOf(pool);
  const previous = known?.basis === basis ? known : undefined;
  const age = previous ? now - parseTimestamp(previous.at) : Infinity;
  const lately = startups.filter(({ readyAt }) => now - readyAt < LAPSES_AFTER);
  const startupTime = usualStartup(lately) ?? previous?.startupTime;
  if (arrivals.length === 0) {
    return previous && age < LAPSES_AFTER ? { ...previous, startupTime } : undefined;
  }
  const stated = toEnginePool(pool, 'cluster');
  const earlier = toResources(previous?.allocatable);
  return {
    basis,
    // Coarse, or each look at the nodes would be a write.
    at: previous && age < LAPSES_AFTER / 6 ? previous.at : toTimestamp(Math.floor(now)),
    startupTime,
    allocatable: toQuantities(usableRoom(arrivals, earlier, now, stated.startupTime)),
    labels: commonLabels(arrivals),
  };
}

/** A node bought before an edit says nothing about those that the pool buys now. */
export function isOrderedAs(pool: InstancePool): (rental: Rental) => boolean {
  const { provider, allocatable } = orderFor(pool, '');
  return ({ spec }) =>
    isDeepStrictEqual([spec.provider, spec.allocatable], [provider, allocatable]);
}

/** A digest of the settings that decide what a node is like. A price edit leaves it alone. */
function basisOf({ spec }: InstancePool): string {
  const settings = JSON.stringify([spec.provider, spec.allocatable, spec.startupTime]);
  return createHash('sha256').update(settings).digest('hex').slice(0, 12);
}

/** A new node can only lower the figure: it looks roomy until its DaemonSet pods have come. */
function usableRoom(
  arrivals: readonly Arrival[],
  earlier: Resources,
  now: Seconds,
  startupTime: Seconds,
): Resources {
  const isSettled = ({ createdAt }: Arrival): boolean => now - createdAt >= SETTLES_AFTER;
  const least: Record<string, number> = arrivals.some(isSettled) ? {} : { ...earlier };
  for (const { room, createdAt } of arrivals) {
    const awaitsDevices = now - createdAt < Math.max(SETTLES_AFTER, 2 * startupTime);
    for (const [name, amount] of Object.entries(room)) {
      if (amount === 0 && isDevice(name) && awaitsDevices) continue;
      least[name] = Math.min(least[name] ?? Infinity, amount);
    }
  }
  return least;
}

function usualStartup(startups: readonly Startup[]): string | undefined {
  const recent = startups
    .toSorted((a, b) => a.readyAt - b.readyAt)
    .slice(-10)
    .map(({ rentedAt, readyAt }) => Math.max(0, readyAt - rentedAt))
    .sort((a, b) => a - b);
  const usual = recent[Math.ceil(0.8 * recent.length) - 1];
  return usual === undefined ? undefined : `${Math.min(Math.ceil(usual), LONGEST_STARTUP)}s`;
}

function commonLabels(arrivals: readonly Arrival[]): Record<string, string> {
  const isCommon = ([key, value]: [string, string]): boolean =>
    !OWN_LABELS.includes(key) && arrivals.every(({ labels }) => labels[key] === value);
  return Object.fromEntries(Object.entries(arrivals[0]?.labels ?? {}).filter(isCommon));
}

function toQuantities(amounts: Resources): Record<string, string> {
  return Object.fromEntries(Object.entries(amounts).map(([name, n]) => [name, toQuantity(n)]));
}

function toQuantity(amount: number): string {
  if (!Number.isInteger(amount)) return `${Math.floor(amount * 1000 + 1e-6)}m`;
  const units = ['', 'Ki', 'Mi', 'Gi', 'Ti'];
  const power = amount === 0 ? 0 : units.findLastIndex((_, n) => amount % 1024 ** n === 0);
  return `${amount / 1024 ** power}${units[power] ?? ''}`;
}
