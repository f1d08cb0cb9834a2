import { randomBytes } from 'node:crypto';
import { completionOf } from '../../api/completion.ts';
import { isUnderKueue } from '../../api/kueue.ts';
import { ANNOTATIONS, API_VERSION, ENV, LABELS } from '../../api/names.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import { withMemoryTimes } from '../../api/pod-memory.ts';
import type { Toleration } from '../../api/providers.ts';
import { asLiteral } from '../../api/variables.ts';
import { itemRange } from '../../engine/cuts.ts';
import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import type { Draft, Pod } from '../../kube/kinds.ts';
import { indexAnnotations } from '../runner/pod-indexes.ts';
import { type RunnerOrder, withRunner } from '../runner/runner-pod.ts';
import { pinnedTo } from './pin.ts';

type PodSpec = NonNullable<Pod['spec']>;
type Container = PodSpec['containers'][number];

/** A pod's name is its host name too. */
const LONGEST_NAME = 63;

/** Karpenter and Cluster Autoscaler would otherwise evict tasks to empty an existing node. */
export const NOT_TO_BE_MOVED = {
  'karpenter.sh/do-not-disrupt': 'true',
  'cluster-autoscaler.kubernetes.io/safe-to-evict': 'false',
};

/** Where Kubernetes tells a pod how often its index has failed. */
const INDEX_FAILURES = 'batch.kubernetes.io/job-index-failure-count';

/** All that sets one task's pod apart from the template. */
export interface PodOrder {
  readonly name: string;
  readonly index: number;
  readonly items?: readonly [number, number];
  /** Set for a pod that runs several tasks, of which `index` is the first. */
  readonly runner?: RunnerOrder;
  /** That of one task. */
  readonly duration: Seconds;
  readonly failures: number;
  /** Its memory as a multiple of the template's. Unset means 1. */
  readonly memoryFactor?: number;
  readonly tolerations: readonly Toleration[];
  /** Whether a container that fails leaves the end of its log in its status. */
  readonly failureLogs?: boolean;
  readonly nodeName?: string;
}

/** Nobody can guess it, so a pod of this name is the one that we asked for. */
export function podNameFor(job: string, index: number): string {
  const suffix = `-${index}-${randomBytes(4).toString('hex')}`;
  return job.slice(0, LONGEST_NAME - suffix.length).replace(/[.-]+$/, '') + suffix;
}

export function podFor(job: ParallelJob, order: PodOrder): Draft<Pod> {
  const sized = withMemoryTimes(job.spec.template.spec, order.memoryFactor ?? 1);
  const template = sized as unknown as PodSpec;
  const env = environmentOf(job, order);
  const withEnv = (container: Container): Container => ({
    ...(order.failureLogs && { terminationMessagePolicy: 'FallbackToLogsOnError' }),
    ...container,
    // Ours come first, so that the template's own can refer to them as $(NAME).
    env: [
      ...env,
      ...(container.env ?? []).filter((own) => !env.some(({ name }) => name === own.name)),
    ],
  });
  const spec = {
    restartPolicy: 'Never',
    ...template,
    ...(job.spec.indexedHostnames && {
      hostname: `${job.metadata.name}-${completionOf(job, order.index).index}`,
    }),
    containers: template.containers.map(withEnv),
    initContainers: template.initContainers?.map(withEnv),
    tolerations: [...(template.tolerations ?? []), ...order.tolerations],
    affinity: order.nodeName ? pinnedTo(order.nodeName, template.affinity) : template.affinity,
  };
  return {
    metadata: metadataOf(job, order),
    spec: order.runner ? withRunner(spec, order.runner) : spec,
  };
}

function metadataOf(job: ParallelJob, order: PodOrder): Draft<Pod>['metadata'] {
  const { name, namespace, uid } = job.metadata;
  const { labels, annotations } = job.spec.template.metadata ?? {};
  const completionIndex = String(completionOf(job, order.index).index);
  const plainJob = job.metadata.labels?.[LABELS.plainJob];
  return {
    name: order.name,
    namespace,
    ownerReferences: ownersOf(job),
    labels: {
      ...labels,
      [LABELS.job]: name,
      // A job that is only quoted has no UID, and only the operator may set this label.
      ...(uid === undefined ? {} : { [LABELS.jobUid]: uid }),
      ...(plainJob === undefined ? {} : { [LABELS.plainJob]: plainJob }),
      [LABELS.task]: String(order.index),
      ...(!order.runner && { [LABELS.completionIndex]: completionIndex }),
    },
    annotations: {
      ...NOT_TO_BE_MOVED,
      ...annotations,
      ...(order.runner
        ? indexAnnotations(order.runner.indexes)
        : { [ANNOTATIONS.completionIndex]: completionIndex }),
      [ANNOTATIONS.failures]: String(order.failures),
      ...(order.memoryFactor && { [ANNOTATIONS.memoryFactor]: String(order.memoryFactor) }),
      [INDEX_FAILURES]: String(order.failures),
      [ANNOTATIONS.plannedDuration]: formatDuration(order.duration),
    },
  };
}

/** Kueue would queue a pod again, for quota that its Job holds, unless that Job is its controller. */
function ownersOf({ metadata, spec }: ParallelJob): Draft<Pod>['metadata']['ownerReferences'] {
  const { name, uid, labels, ownerReferences = [] } = metadata;
  if (uid === undefined) return undefined;
  const own = { apiVersion: API_VERSION, kind: 'ParallelJob', name, uid };
  const plainJob = ownerReferences.find((owner) => owner.uid === labels?.[LABELS.plainJob]);
  return plainJob && isUnderKueue(metadata, spec.template.metadata)
    ? [own, { ...plainJob, blockOwnerDeletion: undefined }]
    : [{ ...own, controller: true }];
}

function environmentOf(job: ParallelJob, order: PodOrder): { name: string; value: string }[] {
  const completion = completionOf(job, order.index);
  const items = job.spec.cuts ? itemRange(job.spec.cuts, completion.index) : order.items;
  const item = job.spec.each?.[completion.index];
  const values = {
    [ENV.completionIndex]: completion.index,
    [ENV.taskCount]: completion.count,
    ...(item !== undefined && { [ENV.item]: asLiteral(item) }),
    ...(items && { [ENV.itemStart]: items[0], [ENV.itemEnd]: items[1] }),
  };
  return Object.entries(values).map(([name, value]) => ({ name, value: String(value) }));
}
