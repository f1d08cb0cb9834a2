// What the nodes that arrive teach about the labels and zones of their pool.
import type { Observed } from '../../api/instance-pool-status.ts';
import type { InstancePoolSpec } from '../../api/instance-pool.ts';
import { LABELS, NODE_LABELS } from '../../api/names.ts';
import { statedZones } from '../../api/pool-labels.ts';
import type { Labels, Pool } from '../../engine/model.ts';

const PER_NODE_LABELS: string[] = [NODE_LABELS.hostname, LABELS.rental];
/** The zone label itself, and those that clouds and storage drivers derive from it. */
const ZONAL_LABEL = /[/.]zone(-id)?$/;

export interface LabelledNode {
  readonly labels: Labels;
  /** The zone that its Rental asked for, if any. */
  readonly askedZone?: string;
}

type ObservedLabels = Pick<Observed, 'labels' | 'varyingLabels' | 'zones' | 'missedZones'>;

/** A label that a node only lacks is not called varying: a DaemonSet may yet add it. */
export function observeLabels(
  nodes: readonly LabelledNode[],
  earlier: ObservedLabels = {},
): ObservedLabels {
  const varying = new Set(earlier.varyingLabels);
  const values = new Map(Object.entries(earlier.labels ?? {}));
  for (const [key, value] of nodes.flatMap(({ labels }) => Object.entries(labels))) {
    if (PER_NODE_LABELS.includes(key)) continue;
    if ((values.get(key) ?? value) !== value) varying.add(key);
    values.set(key, value);
  }
  const isCommon = ([key, value]: [string, string]): boolean =>
    !varying.has(key) && nodes.every(({ labels }) => labels[key] === value);
  const zones = nodes.flatMap(({ labels }) => labels[NODE_LABELS.zone] ?? []);
  const missed = nodes.filter(missesItsZone).flatMap(({ askedZone }) => askedZone ?? []);
  return {
    labels: Object.fromEntries([...values].filter(isCommon)),
    varyingLabels: sortedSet([...varying]),
    zones: sortedSet([...(earlier.zones ?? []), ...zones]),
    missedZones: sortedSet([...(earlier.missedZones ?? []), ...missed]),
  };
}

/** Once nodes have been seen, their labels replace those that the pool states. */
export function correctedLabels(
  spec: InstancePoolSpec,
  stated: Pool,
  { labels = stated.labels ?? {}, zones: seen = [], missedZones = [] }: ObservedLabels,
  clusterZones: readonly string[],
): Pick<Pool, 'labels' | 'zones'> {
  const candidates = stated.zones ?? unstatedZones(spec, seen, clusterZones);
  if (!candidates) return { labels, zones: undefined };
  const zones = candidates.filter((zone) => !missedZones.includes(zone));
  return {
    labels: Object.fromEntries(Object.entries(labels).filter(([key]) => !ZONAL_LABEL.test(key))),
    zones: zones.length > 0 ? zones : undefined,
  };
}

/** Whether the node is not what plans expect of a new node of this pool. */
export function contradicts(node: LabelledNode, { labels = {}, zones = [] }: Pool): boolean {
  if (missesItsZone(node) && zones.includes(node.askedZone ?? '')) return true;
  return Object.entries(labels).some(([key, value]) => node.labels[key] !== value);
}

/**
 * Karpenter and an autoscaler choose a zone freely unless they are told one. Only Karpenter is tried
 * in zones where its nodes have not been, because it says at once, and for free, when it cannot.
 */
function unstatedZones(
  spec: InstancePoolSpec,
  seen: readonly string[],
  clusterZones: readonly string[],
): string[] | undefined {
  const { karpenter, autoscaler } = spec.provider;
  if (!(karpenter ?? autoscaler) || statedZones(spec).length > 0) return undefined;
  const zones = sortedSet(karpenter ? [...seen, ...clusterZones] : seen);
  return zones && statedZones({ ...spec, zones });
}

function missesItsZone({ labels, askedZone }: LabelledNode): boolean {
  return askedZone !== undefined && labels[NODE_LABELS.zone] !== askedZone;
}

function sortedSet(values: readonly string[]): string[] | undefined {
  return values.length > 0 ? [...new Set(values)].sort() : undefined;
}
