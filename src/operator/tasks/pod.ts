import { randomBytes } from 'node:crypto';
import { completionOf } from '../../api/completion.ts';
import { ANNOTATIONS, API_VERSION, ENV, LABELS } from '../../api/names.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import type { Toleration } from '../../api/providers.ts';
import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import type { Draft, Pod } from '../../kube/kinds.ts';

type PodSpec = NonNullable<Pod['spec']>;
type Container = PodSpec['containers'][number];

/** A pod's name is its host name too. */
const LONGEST_NAME = 63;

/** All that sets one task's pod apart from the template. */
export interface PodOrder {
  readonly name: string;
  readonly index: number;
  readonly items?: readonly [number, number];
  readonly duration: Seconds;
  readonly failures: number;
  readonly tolerations: readonly Toleration[];
  /** Unset in a dry run. */
  readonly nodeName?: string;
}

/** Nobody can guess it, so a pod of this name is the one that we asked for. */
export function podNameFor(job: string, index: number): string {
  const suffix = `-${index}-${randomBytes(4).toString('hex')}`;
  return job.slice(0, LONGEST_NAME - suffix.length).replace(/[.-]+$/, '') + suffix;
}

export function podFor(job: ParallelJob, order: PodOrder): Draft<Pod> {
  const template = job.spec.template.spec as unknown as PodSpec;
  const env = environmentOf(job, order);
  const withEnv = (container: Container): Container => ({
    ...container,
    // Ours come first, so that the template's own can refer to them as $(NAME).
    env: [
      ...env,
      ...(container.env ?? []).filter((own) => !env.some(({ name }) => name === own.name)),
    ],
  });
  return {
    metadata: metadataOf(job, order),
    spec: {
      restartPolicy: 'Never',
      ...template,
      containers: template.containers.map(withEnv),
      initContainers: template.initContainers?.map(withEnv),
      tolerations: [...(template.tolerations ?? []), ...order.tolerations],
      affinity: order.nodeName ? pinnedTo(order.nodeName, template.affinity) : template.affinity,
    },
  };
}

function metadataOf(job: ParallelJob, order: PodOrder): Draft<Pod>['metadata'] {
  const { name, namespace, uid } = job.metadata;
  const { labels, annotations } = job.spec.template.metadata ?? {};
  const completionIndex = String(completionOf(job, order.index).index);
  const owner = { apiVersion: API_VERSION, kind: 'ParallelJob', name, controller: true };
  return {
    name: order.name,
    namespace,
    ownerReferences: uid === undefined ? undefined : [{ ...owner, uid }],
    labels: {
      ...labels,
      [LABELS.job]: name,
      // A job that is only quoted has no UID, and only the operator may set this label.
      ...(uid === undefined ? {} : { [LABELS.jobUid]: uid }),
      [LABELS.task]: String(order.index),
      [LABELS.completionIndex]: completionIndex,
    },
    annotations: {
      ...annotations,
      [ANNOTATIONS.completionIndex]: completionIndex,
      [ANNOTATIONS.failures]: String(order.failures),
      [ANNOTATIONS.plannedDuration]: formatDuration(order.duration),
    },
  };
}

function environmentOf(
  job: ParallelJob,
  { index, items }: PodOrder,
): { name: string; value: string }[] {
  const completion = completionOf(job, index);
  const values = {
    [ENV.completionIndex]: completion.index,
    [ENV.taskCount]: completion.count,
    ...(items && { [ENV.itemStart]: items[0], [ENV.itemEnd]: items[1] }),
  };
  return Object.entries(values).map(([name, value]) => ({ name, value: String(value) }));
}

/** Narrows each of the template's own alternatives, so that the scheduler still has its say. */
function pinnedTo(nodeName: string, affinity: PodSpec['affinity']): PodSpec['affinity'] {
  const pin = { key: 'metadata.name', operator: 'In', values: [nodeName] };
  const own = affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution;
  const nodeSelectorTerms = (own?.nodeSelectorTerms ?? [{}]).map((term) => ({
    ...term,
    matchFields: [...(term.matchFields ?? []), pin],
  }));
  return {
    ...affinity,
    nodeAffinity: {
      ...affinity?.nodeAffinity,
      requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms },
    },
  };
}
