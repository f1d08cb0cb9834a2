import type { V1Node, V1OwnerReference, V1Pod, V1Secret } from '@kubernetes/client-node';
import type { CoreV1Event, V1Lease } from '@kubernetes/client-node';

/** A type of the client library as it is on the wire, where a time is a string. */
export type Json<T> = T extends Date
  ? string
  : T extends object
    ? { [K in keyof T]: Json<T[K]> }
    : T;

export interface Ref {
  readonly name: string;
  readonly namespace?: string;
}

/** What the API server gives every object that it stores. */
export interface Metadata {
  name: string;
  namespace?: string;
  uid: string;
  resourceVersion: string;
  creationTimestamp: string;
  deletionTimestamp?: string;
  generation?: number;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  finalizers?: string[];
  ownerReferences?: Json<V1OwnerReference>[];
  managedFields?: unknown[];
}

export interface KubeObject {
  apiVersion?: string;
  kind?: string;
  metadata: Metadata;
}

/** An object that is yet to be created. */
export type Draft<T extends KubeObject> = Omit<T, 'apiVersion' | 'kind' | 'metadata'> & {
  metadata: Partial<Metadata> & { generateName?: string };
};

/** Where objects of type `T` are served. */
export interface Kind<T extends KubeObject = KubeObject> {
  readonly apiVersion: string;
  readonly kind: string;
  readonly plural: string;
  readonly namespaced: boolean;
  /** Never set: it only ties `T` to the kind. */
  readonly type?: T;
}

/** A built-in kind of the client library, as the API server returns it. */
export type Stored<T> = Json<Omit<T, 'metadata'>> & KubeObject;

export type Pod = Stored<V1Pod>;
export type Node = Stored<V1Node>;
export type Secret = Stored<V1Secret>;
export type Lease = Stored<V1Lease>;
export type Event = Stored<CoreV1Event>;

export const PODS: Kind<Pod> = coreKind('Pod', 'pods');
export const NODES: Kind<Node> = { ...coreKind('Node', 'nodes'), namespaced: false };
export const NAMESPACES: Kind = { ...coreKind('Namespace', 'namespaces'), namespaced: false };
export const SECRETS: Kind<Secret> = coreKind('Secret', 'secrets');
export const EVENTS: Kind<Event> = coreKind('Event', 'events');
export const LEASES: Kind<Lease> = {
  apiVersion: 'coordination.k8s.io/v1',
  kind: 'Lease',
  plural: 'leases',
  namespaced: true,
};

/** A namespaced kind of the core group. */
export function coreKind<T extends KubeObject>(kind: string, plural: string): Kind<T> {
  return { apiVersion: 'v1', kind, plural, namespaced: true };
}

/** The kind's API group, which is empty for the core group. */
export function groupOf({ apiVersion }: Pick<Kind, 'apiVersion'>): string {
  return apiVersion.slice(0, Math.max(0, apiVersion.indexOf('/')));
}

export function keyOf({ namespace, name }: Ref): string {
  return namespace ? `${namespace}/${name}` : name;
}
