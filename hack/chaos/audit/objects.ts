// The fields that the auditor reads, restated from the API reference. Nothing here comes from src.

export const JOB_UID = 'paralleljob.dev/job-uid';
export const TASK = 'paralleljob.dev/task';
export const POOL = 'paralleljob.dev/pool';
export const RENTAL = 'paralleljob.dev/rental';
/** On the pods of the run's workflow tool, which poses as Nextflow. */
export const TOOL_RUN = 'nextflow.io/runName';
/** On a node or a tool's pod that a fault is about to delete, to tell that from the operator's doing. */
export const TAKEN_AWAY = 'chaos.paralleljob.dev/taken-away';
/** On the nodes and pods that time the control plane. They are not recorded. */
export const PROBE = 'chaos.paralleljob.dev/probe';
export const SIMULATED_DURATION = 'simulated.paralleljob.dev/duration';
export const SIMULATED_OUTCOME = 'simulated.paralleljob.dev/outcome';

export interface Resource {
  metadata: {
    name: string;
    namespace?: string;
    uid: string;
    resourceVersion: string;
    generation?: number;
    creationTimestamp?: string;
    deletionTimestamp?: string;
    finalizers?: string[];
    labels?: Record<string, string>;
    annotations?: Record<string, string>;
    managedFields?: unknown;
  };
}

export interface Job extends Resource {
  spec: {
    tasks: number;
    taskDuration: string;
    deadline?: string;
    maxParallelism?: number;
    maxCost?: number;
    checkpoint?: object;
    adopted?: object;
    suspend?: boolean;
    cancel?: boolean;
    value?: unknown;
    template: {
      metadata?: { annotations?: Record<string, string> };
      spec: { containers: [{ resources: { limits: Record<string, string> } }] };
    };
  };
  status?: {
    observedGeneration?: number;
    phase?: string;
    conditions?: { type: string; reason?: string }[];
    decidedAt?: string;
    deadline?: string;
    promisedBy?: string;
    price?: number;
    period?: string;
    completedIndexes?: string;
    failed?: number;
    completionTime?: string;
    cost?: number;
    maxCost?: number;
    paid?: number;
    booked?: boolean;
  };
}

export interface Pod extends Resource {
  spec: { nodeName?: string; schedulingGates?: object[] };
  status?: { phase?: string; conditions?: { type: string }[] };
}

export interface Node extends Resource {
  spec?: { taints?: { key: string }[] };
}

export interface Pool extends Resource {
  spec: {
    pricePerHour: number;
    maxNodes: number;
    allocatable: Record<string, string>;
    capacityType?: string;
    speed?: number;
    startupTime: string;
  };
  status?: {
    observedGeneration?: number;
    conditions?: { type: string; status: string }[];
    observed?: { startupTime?: string };
  };
}

export interface Rental extends Resource {
  spec: {
    pool: string;
    rentedAt: string;
    pricePerHour: number;
    billing: { increment: string; minimum: string };
  };
  status?: {
    phase?: string;
    reason?: string;
    releasedAt?: string;
    cost?: number;
    rate?: { pricePerHour: number; afterSeconds: number };
    earlierRates?: { pricePerHour: number; afterSeconds: number }[];
  };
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
  node: Node;
  pool: Pool;
  rental: Rental;
  period: Period;
  namespace: Resource;
}

export type Kind = keyof Kinds;

/** One write to the cluster, as a watch reports it. */
export type Change = {
  [K in Kind]: {
    kind: K;
    type: 'ADDED' | 'MODIFIED' | 'DELETED';
    object: Kinds[K];
    /** When the watch reported it, in seconds since the epoch. */
    at: number;
  };
}[Kind];

/** All kinds share one etcd here, so their versions are one sequence. */
export function revisionOf({ object }: Change): number {
  return Number(object.metadata.resourceVersion);
}

export function inOrder(history: readonly Change[]): Change[] {
  return history.toSorted((a, b) => revisionOf(a) - revisionOf(b));
}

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

export function failureOf({ status }: Job): string | undefined {
  return status?.conditions?.find(({ type }) => type === 'Failed')?.reason;
}

/** The most pods that a job with this spec can have at once. */
export function widthOf({ tasks, maxParallelism = Infinity }: Job['spec']): number {
  return Math.min(tasks, maxParallelism);
}

export function isPromiseKept({ status = {} }: Job): boolean {
  const { phase, completionTime = '', promisedBy = '' } = status;
  return phase === 'Succeeded' && Date.parse(completionTime) <= Date.parse(promisedBy);
}

export function limitsOf({ spec }: Job): Record<string, string> {
  return spec.template.spec.containers[0].resources.limits;
}

/** How long the job's tasks really run, where that is not as stated. */
export function simulatedDuration({ spec }: Job): number | undefined {
  const duration = spec.template.metadata?.annotations?.[SIMULATED_DURATION];
  return duration === undefined ? undefined : seconds(duration);
}

export function isToolsPod(pod: Pod): boolean {
  return labelOf(pod, TOOL_RUN) !== '';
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

export function seconds(duration: string): number {
  const match = /^(?:(\d+)h)?(?:(\d+)m)?(?:([\d.]+)s)?$/.exec(duration);
  if (!match) throw new Error(`The auditor cannot read the duration "${duration}"`);
  const [, hours = 0, minutes = 0, rest = 0] = match;
  return 3600 * Number(hours) + 60 * Number(minutes) + Number(rest);
}

export function quantity(amount: string): number {
  return amount.endsWith('m') ? Number(amount.slice(0, -1)) / 1000 : Number(amount);
}
