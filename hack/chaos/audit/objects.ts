// The fields that the auditor reads, restated from the API reference. Nothing here comes from src.

export const JOB_UID = 'paralleljob.dev/job-uid';
export const TASK = 'paralleljob.dev/task';
export const POOL = 'paralleljob.dev/pool';
export const RENTAL = 'paralleljob.dev/rental';
/** On a node that a fault is about to delete, to tell that from a release. */
export const TAKEN_AWAY = 'chaos.paralleljob.dev/taken-away';

export interface Resource {
  metadata: {
    name: string;
    namespace?: string;
    uid: string;
    resourceVersion: string;
    deletionTimestamp?: string;
    finalizers?: string[];
    labels?: Record<string, string>;
    annotations?: Record<string, string>;
    managedFields?: unknown;
  };
}

export interface Job extends Resource {
  spec: { tasks: number; maxParallelism?: number };
  status?: {
    phase?: string;
    decidedAt?: string;
    promisedBy?: string;
    price?: number;
    period?: string;
    completedIndexes?: string;
    completionTime?: string;
    paid?: number;
    booked?: boolean;
  };
}

export interface Pod extends Resource {
  spec: { nodeName?: string };
  status?: { phase?: string };
}

export interface Pool extends Resource {
  spec: { maxNodes: number };
}

export interface Rental extends Resource {
  spec: {
    pool: string;
    rentedAt: string;
    pricePerHour: number;
    billing: { increment: string; minimum: string };
  };
  status?: { phase?: string; reason?: string; releasedAt?: string; cost?: number };
}

export interface Period extends Resource {
  spec: { start: string; end: string };
  status?: {
    submitted?: number;
    unsettled?: number;
    income?: number;
    rent?: number;
    revenue?: number;
    receipts?: string[];
  };
}

export interface Kinds {
  job: Job;
  pod: Pod;
  node: Resource;
  pool: Pool;
  rental: Rental;
  period: Period;
  namespace: Resource;
}

export type Kind = keyof Kinds;

/** One write to the cluster, as a watch reports it. */
export type Change = {
  [K in Kind]: { kind: K; type: 'ADDED' | 'MODIFIED' | 'DELETED'; object: Kinds[K] };
}[Kind];

export function nameOf({ metadata: { namespace, name } }: Resource): string {
  return namespace === undefined ? name : `${namespace}/${name}`;
}

export function labelOf({ metadata }: Resource, label: string): string {
  return metadata.labels?.[label] ?? '';
}

export function isAnswered({ status }: Job): boolean {
  return (status?.phase ?? 'Pending') !== 'Pending';
}

export function isAccepted(job: Job): boolean {
  return isAnswered(job) && job.status?.phase !== 'Rejected';
}

export function hasEnded({ status }: Job): boolean {
  return ['Rejected', 'Succeeded', 'Failed'].includes(status?.phase ?? '');
}

export function hasStopped({ status }: Pod): boolean {
  return ['Succeeded', 'Failed'].includes(status?.phase ?? '');
}

export function recordedTasks(job: Job | undefined): number[] {
  return (job?.status?.completedIndexes?.split(',') ?? []).flatMap((range) => {
    const [first = 0, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  });
}
