import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { parseDuration } from '../../api/duration.ts';
import type { Observed } from '../../api/instance-pool-status.ts';
import type { InstancePool } from '../../api/instance-pool.ts';
import { toResources } from '../../api/pod-requests.ts';
import type { Rental } from '../../api/rental.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import { DISK, toEnginePool, withDisk } from '../../api/pool-to-engine.ts';
import type { Pool, Resources, Seconds } from '../../engine/model.ts';
import { formatQuantity } from '../../engine/wording.ts';
import { HOUR } from '../../engine/time.ts';
import { isDevice } from '../../providers/joining.ts';
import { orderFor } from '../../providers/providers.ts';
import { atMost } from './allocatable.ts';
import { correctedLabels, observeLabels, type LabelledNode } from './observed-labels.ts';

/** A pool that was found too small or too slow gets no more nodes, so the finding must lapse. */
const LAPSES_AFTER = HOUR;
/** By then a node's DaemonSet pods have been placed. */
const SETTLES_AFTER: Seconds = 60;
const LONGEST_SPAN: Seconds = 24 * HOUR;

/** A rented node that is ready now. */
export interface ArrivedNode extends LabelledNode {
  readonly createdAt: Seconds;
  /** Its allocatable less the pods that every node has, for each resource that the pool names. */
  readonly room: Resources;
}

/** How long one node took to start, or to go. */
export interface Transition {
  readonly from: Seconds;
  readonly until: Seconds;
}

export interface NodeMeasurements {
  readonly arrivals: readonly ArrivedNode[];
  readonly startups: readonly Transition[];
  readonly releases: readonly Transition[];
}

/** The pool as plans should see it: its spec, wherever real nodes have not proved worse. */
export function correctedPool(
  pool: InstancePool,
  observed: Partial<Observed> = {},
  clusterZones: readonly string[] = [],
): Pool {
  const stated = toEnginePool(pool, 'cluster');
  const seen = toResources(observed.allocatable);
  const allocatable = atMost(stated.allocatable, seen);
  // A disk that was only assumed is corrected upwards too.
  const disk = DISK in pool.spec.allocatable ? undefined : seen[DISK];
  return {
    ...stated,
    ...correctedLabels(pool.spec, stated, observed, clusterZones),
    startupTime: Math.max(stated.startupTime, parseDuration(observed.startupTime ?? '0')),
    releaseTime: Math.max(stated.releaseTime, parseDuration(observed.releaseTime ?? '0')),
    allocatable: disk === undefined ? allocatable : { ...allocatable, [DISK]: disk },
  };
}

/** What is known of a pool's nodes, given what was known and what can be seen now. */
export function observe(
  pool: InstancePool,
  known: Observed | undefined,
  { arrivals, startups, releases }: NodeMeasurements,
  now: Seconds,
): Observed | undefined {
  const basis = basisOf(pool);
  const previous = known?.basis === basis ? known : undefined;
  const age = previous ? now - parseTimestamp(previous.at) : Infinity;
  const times = {
    startupTime: usualLength(startups, now) ?? previous?.startupTime,
    releaseTime: usualLength(releases, now) ?? previous?.releaseTime,
  };
  if (arrivals.length === 0) {
    return previous && age < LAPSES_AFTER ? { ...previous, ...times } : undefined;
  }
  const stated = toEnginePool(pool, 'cluster');
  const earlier = toResources(previous?.allocatable);
  return {
    basis,
    // Coarse, or each look at the nodes would be a write.
    at: previous && age < LAPSES_AFTER / 6 ? previous.at : toTimestamp(Math.floor(now)),
    ...times,
    allocatable: toQuantities(usableRoom(arrivals, earlier, now, stated.startupTime)),
    ...observeLabels(arrivals, previous),
  };
}

/** A node bought before an edit says nothing about those that the pool buys now. */
export function isOrderedAs(pool: InstancePool): (rental: Rental) => boolean {
  const { provider, allocatable, labels, zones } = orderFor(pool, '');
  return ({ spec }) =>
    isDeepStrictEqual(
      // Older Rentals have no disk and no zones.
      [spec.provider, withDisk(spec.allocatable), spec.labels, spec.zones ?? zones],
      [provider, allocatable, labels, zones],
    );
}

/** A digest of the settings that decide what a node is like. A price edit leaves it alone. */
function basisOf({ spec }: InstancePool): string {
  const placement = (spec.labels ?? spec.zones) ? [spec.labels, spec.zones] : [];
  const settings = JSON.stringify([
    spec.provider,
    spec.allocatable,
    spec.startupTime,
    ...placement,
  ]);
  return createHash('sha256').update(settings).digest('hex').slice(0, 12);
}

/** A new node can only lower the figure: it looks roomy until its DaemonSet pods have come. */
function usableRoom(
  arrivals: readonly ArrivedNode[],
  earlier: Resources,
  now: Seconds,
  startupTime: Seconds,
): Resources {
  const isSettled = ({ createdAt }: ArrivedNode): boolean => now - createdAt >= SETTLES_AFTER;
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

/** The time that four in five of the last ten kept. */
function usualLength(spans: readonly Transition[], now: Seconds): string | undefined {
  const recent = spans
    .filter(({ until }) => now - until < LAPSES_AFTER)
    .sort((a, b) => a.until - b.until)
    .slice(-10)
    .map(({ from, until }) => Math.max(0, until - from))
    .sort((a, b) => a - b);
  const usual = recent[Math.ceil(0.8 * recent.length) - 1];
  return usual === undefined ? undefined : `${Math.min(Math.ceil(usual), LONGEST_SPAN)}s`;
}

function toQuantities(amounts: Resources): Record<string, string> {
  return Object.fromEntries(Object.entries(amounts).map(([name, n]) => [name, formatQuantity(n)]));
}
