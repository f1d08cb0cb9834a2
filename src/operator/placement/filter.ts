import type { Namespace } from '../../api/pool-namespaces.ts';
import type { Labels, Pool } from '../../engine/model.ts';
import type { ExclusiveVolume, HostPort, PodTerm, Selector } from '../../engine/placement/rules.ts';
import type { Pod } from '../../kube/kinds.ts';
import type { Obstacle } from '../obstacle.ts';
import type { DeviceClaims } from './device-kinds.ts';
import type { Storage } from './storage.ts';

export type PodSpec = NonNullable<Pod['spec']>;

/** A node's name is matched as if it were the label of this key. */
export const NODE_NAME = 'metadata.name';

export interface PodToPlace {
  readonly namespace: string;
  readonly labels: Labels;
  readonly spec: PodSpec;
}

/** A pod that is none of our tasks, cut down to what decides where others may run. */
export interface PlacedPod extends PodToPlace {
  /** With `NODE_NAME`. */
  readonly nodeLabels: Labels;
}

/** Where DRA devices are to be had. */
export interface DeviceSupply {
  /** As the engine has them, ready or not. */
  pools(): readonly Pool[];
  /** The labels of the nodes that the pool has, if it is an `existing` one, or would rent. */
  nodesOf(pool: Pool): (Labels | undefined)[];
  existingNodesWithDevices(): string[];
  /** Whether a node of the pool has lately had no devices for a claim of this namespace. */
  hasRefused(pool: string, namespace: string): boolean;
}

/** What the filters may look at, beside the pod. */
export interface Surroundings {
  readonly isOffline?: boolean;
  /** Undefined offline, and without the right to read it. */
  readonly storage: Storage | undefined;
  readonly deviceClaims?: DeviceClaims;
  readonly deviceSupply?: DeviceSupply;
  readonly namespaces: () => readonly Namespace[] | undefined;
  readonly pods: (having: 'anything' | 'antiAffinity' | 'hostPorts' | 'claims') => PlacedPod[];
}

export const NO_CLUSTER: Surroundings = {
  isOffline: true,
  storage: undefined,
  namespaces: () => undefined,
  pods: () => [],
};

/** A node must match one of the selectors. `source` says, for a rejection, who asks for that. */
export interface NodeRule {
  readonly selectors: readonly Selector[];
  readonly source: string;
}

/** What one of the scheduler's filters means for a plan. */
export interface Rules {
  readonly nodes?: readonly NodeRule[];
  readonly affinity?: readonly PodTerm[];
  readonly antiAffinity?: readonly PodTerm[];
  readonly hostPorts?: readonly HostPort[];
  readonly volumes?: readonly ExclusiveVolume[];
  readonly spreadOver?: string;
  /** Sentences for the answer, on what was assumed or planned conservatively. */
  readonly notes?: readonly string[];
  /** The notes are about a rule that the plan leaves out, so the scheduler may refuse its node. */
  readonly isLeftOut?: true;
}

export type Filter = (pod: PodToPlace, around: Surroundings) => Rules[] | Obstacle;

export function requiring(source: string, ...selector: Selector): Rules {
  return { nodes: [{ selectors: [selector], source }] };
}

/** Keeps the job out of the domains that these pods are in. */
export function avoiding(source: string, key: string, pods: readonly PlacedPod[]): Rules {
  const values = domainsOf(pods, key);
  return values.length === 0 ? {} : requiring(source, { key, operator: 'NotIn', values });
}

export function domainsOf(pods: readonly PlacedPod[], key: string): string[] {
  return [...new Set(pods.flatMap(({ nodeLabels }) => nodeLabels[key] ?? []))].sort();
}
