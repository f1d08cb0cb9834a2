import { ANNOTATIONS, LABELS } from '../api/names.ts';
import type { Pod } from '../kube/kinds.ts';

type ContainerStatus = NonNullable<NonNullable<Pod['status']>['containerStatuses']>[number];

const KEPT_ANNOTATIONS = [
  ANNOTATIONS.failures,
  ANNOTATIONS.memoryFactor,
  ANNOTATIONS.taskIndexes,
  ANNOTATIONS.placedAt,
];
const ALWAYS_KEPT = ['DisruptionTarget', 'PodReadyToStartContainers'];

/** Cuts a task's pod down to what the operator reads, which is a tenth of it or less. */
export function trimPod({ metadata, spec, status = {} }: Pod): Pod {
  const { name, namespace, uid, resourceVersion, creationTimestamp, deletionTimestamp } = metadata;
  // A `podFailurePolicy` may name any condition.
  const mayBeJudged = status.phase === 'Failed' || deletionTimestamp !== undefined;
  const trim = ({ name, state, restartCount }: ContainerStatus): ContainerStatus =>
    ({ name, state, restartCount }) as ContainerStatus;
  return {
    metadata: {
      name,
      namespace,
      uid,
      resourceVersion,
      creationTimestamp,
      deletionTimestamp,
      labels: pick(metadata.labels, [LABELS.jobUid, LABELS.task, LABELS.step]),
      annotations: pick(metadata.annotations, KEPT_ANNOTATIONS),
      ownerReferences: metadata.ownerReferences,
    },
    spec: {
      containers: [],
      initContainers: spec?.initContainers?.map(({ name, restartPolicy }) => ({
        name,
        restartPolicy,
      })),
      volumes: spec?.volumes?.flatMap(({ name, ephemeral }) =>
        ephemeral ? { name, ephemeral: {} } : [],
      ),
      nodeName: spec?.nodeName,
      affinity: spec?.nodeName ? undefined : spec?.affinity,
    },
    status: {
      phase: status.phase,
      startTime: status.startTime,
      reason: status.reason,
      message: status.message,
      conditions: status.conditions?.filter(
        ({ type, status }) =>
          mayBeJudged ||
          ALWAYS_KEPT.includes(type) ||
          (type === 'PodScheduled' && status !== 'True'),
      ),
      containerStatuses: status.containerStatuses?.map(trim),
      initContainerStatuses: status.initContainerStatuses?.map(trim),
    },
  };
}

function pick(map: Record<string, string> = {}, keys: readonly string[]): Record<string, string> {
  return Object.fromEntries(Object.entries(map).filter(([key]) => keys.includes(key)));
}
