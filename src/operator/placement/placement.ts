import { isDeepStrictEqual } from 'node:util';
import { LABELS } from '../../api/names.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import type { Job } from '../../engine/model.ts';
import type { Placement } from '../../engine/placement/rules.ts';
import { isObstacle, type Obstacle } from '../obstacle.ts';
import { devices } from './devices.ts';
import type { Filter, NodeRule, PodSpec, PodToPlace, Rules, Surroundings } from './filter.ts';
import { hostPorts } from './host-ports.ts';
import { nodeAffinity } from './node-affinity.ts';
import { podAffinity, podAntiAffinity } from './pod-affinity.ts';
import { missingRequests } from './requests.ts';
import { topologySpread } from './topology-spread.ts';
import { volumes } from './volumes.ts';

const FILTERS: readonly Filter[] = [
  nodeAffinity,
  volumes,
  hostPorts,
  podAffinity,
  podAntiAffinity,
  topologySpread,
  devices,
  missingRequests,
];

/** The fields that decide placement and that admission, or our count of devices, may change. */
const ADMITTED = [
  'nodeSelector',
  'affinity',
  'topologySpreadConstraints',
  'resourceClaims',
] as const;

export interface Placed {
  /** The engine's part. */
  readonly job: Pick<Job, 'placement' | 'namespace' | 'labels'>;
  readonly nodeRules: readonly NodeRule[];
  readonly notes: readonly string[];
  /** The note on a rule that the plan leaves out, if there is one. */
  readonly leftOut?: string;
}

/** Where the scheduler would let the job's pods run, as the cluster stands now. */
export function place(pod: PodToPlace, around: Surroundings): Placed | Obstacle {
  const all: Rules[] = [];
  for (const filter of FILTERS) {
    const rules = filter(pod, around);
    if (isObstacle(rules)) return rules;
    all.push(...rules);
  }
  return combined(all, pod);
}

/**
 * The same for a job that has its answer. What would have kept it waiting, such as a claim that has
 * gone, now changes no plan: the scheduler will refuse the pod, and say why.
 */
export function placementOf(pod: PodToPlace, around: Surroundings): Placement | undefined {
  const found = FILTERS.map((filter) => filter(pod, around));
  return combined(
    found.flatMap((rules) => (isObstacle(rules) ? [] : rules)),
    pod,
  ).job.placement;
}

function combined(all: readonly Rules[], pod: PodToPlace): Placed {
  const nodeRules = all.flatMap(({ nodes = [] }) => nodes);
  const lists = {
    nodeAffinity: nodeRules.map(({ selectors }) => selectors),
    affinity: all.flatMap(({ affinity = [] }) => affinity),
    antiAffinity: all.flatMap(({ antiAffinity = [] }) => antiAffinity),
    hostPorts: all.flatMap((rules) => rules.hostPorts ?? []),
    volumes: all.flatMap((rules) => rules.volumes ?? []),
  };
  const spreadOver = all.find((rules) => rules.spreadOver)?.spreadOver;
  const isFree = !spreadOver && Object.values(lists).every(({ length }) => length === 0);
  const { namespace, labels } = pod;
  return {
    job: { namespace, labels, placement: isFree ? undefined : { ...lists, spreadOver } },
    nodeRules,
    notes: [...new Set(all.flatMap(({ notes = [] }) => notes))],
    leftOut: all.find(({ isLeftOut }) => isLeftOut)?.notes?.[0],
  };
}

/** One of the job's pods. `admitted` holds whatever admission changes in its spec. */
export function podToPlace({ metadata, spec }: ParallelJob, admitted: object = {}): PodToPlace {
  return {
    namespace: metadata.namespace ?? 'default',
    labels: { ...spec.template.metadata?.labels, [LABELS.job]: metadata.name },
    spec: { ...(spec.template.spec as unknown as PodSpec), ...admitted },
  };
}

/** What to store of the admitted pod, so that a new leader places the job as this one does. */
export function changedByAdmission(
  job: ParallelJob,
  pod: PodSpec,
): Record<string, unknown> | undefined {
  const template = podToPlace(job).spec;
  const changed = ADMITTED.filter(
    (field) => pod[field] && !isDeepStrictEqual(pod[field], template[field]),
  );
  return changed.length > 0
    ? Object.fromEntries(changed.map((field) => [field, pod[field]]))
    : undefined;
}
