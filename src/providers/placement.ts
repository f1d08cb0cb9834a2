// Where an order's node goes, and which of its pool's labels a provider may put on it.
import { createHash } from 'node:crypto';
import type { Labels } from '../engine/model.ts';
import type { Order } from './provider.ts';

/** Labels in these domains state facts about a machine, and only its kubelet or cloud sets them. */
const RESERVED_DOMAIN =
  /(^|\.)(kubernetes\.io|k8s\.io|k8s\.aws|karpenter\.sh|amazonaws\.com|azure\.com|google\.com|gke\.io)\//;

type Placement = Pick<Order, 'name' | 'labels' | 'zones' | 'zone'>;

/** The zones that the node may be in. None means any. */
export function allowedZones({ zone, zones = [] }: Placement): readonly string[] {
  return zone === undefined ? zones : [zone];
}

/** For a provider that cannot choose among zones. The same order always gets the same one. */
export function chosenZone(order: Placement): string | undefined {
  const zones = allowedZones(order);
  return zones[createHash('sha256').update(order.name).digest().readUInt32BE() % zones.length];
}

export function customLabels({ labels = {} }: Placement): Labels {
  return Object.fromEntries(Object.entries(labels).filter(([key]) => !RESERVED_DOMAIN.test(key)));
}
