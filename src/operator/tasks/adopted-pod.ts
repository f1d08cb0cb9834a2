// What placing does to a pod that a workflow tool has made.
import { ANNOTATIONS, LABELS } from '../../api/names.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import { formatDuration } from '../../engine/wording.ts';
import { hasGate, otherGatesOf } from '../../kube/gates.ts';
import type { Pod } from '../../kube/kinds.ts';
import { narrowedTo } from './pin.ts';
import { NOT_TO_BE_MOVED } from './pod.ts';
import { jobUidOf } from './pod-state.ts';
import type { Task } from './task.ts';

/** The UID of the job that has placed a pod, without owning it. */
export function adopterOf(pod: Pod): string | undefined {
  const { labels = {} } = pod.metadata;
  return labels[LABELS.step] && !jobUidOf(pod) ? labels[LABELS.jobUid] : undefined;
}

/** Whether it waits for us to give it a node: at our gate, or past it with its first node lost. */
export function mayBePlaced(pod: Pod): boolean {
  if (pod.metadata.deletionTimestamp || pod.spec?.nodeName) return false;
  return hasGate(pod) ? otherGatesOf(pod).length === 0 : adopterOf(pod) !== undefined;
}

/** The one write that makes a pod a task. It replaces lists, so it holds only for this version. */
export function placingPatch(pod: Pod, task: Task): object {
  const { execution, index, node, startedAt, duration } = task;
  const { metadata: job, spec } = execution.object;
  const { uid, resourceVersion, annotations = {} } = pod.metadata;
  const { affinity, tolerations = [] } = pod.spec ?? {};
  const unstated = Object.entries(NOT_TO_BE_MOVED).filter(([key]) => !(key in annotations));
  return {
    metadata: {
      resourceVersion,
      labels: {
        [LABELS.job]: job.name,
        [LABELS.jobUid]: job.uid,
        [LABELS.task]: String(index),
        [LABELS.step]: job.labels?.[LABELS.step],
      },
      annotations: {
        ...Object.fromEntries(unstated),
        [ANNOTATIONS.placedAt]: toTimestamp(startedAt),
        [ANNOTATIONS.plannedDuration]: spec.taskDuration && formatDuration(duration),
      },
    },
    spec: {
      tolerations: [...tolerations, ...node.tolerations],
      // Once the gate is lifted, the affinity is fixed.
      ...(hasGate(pod) && {
        affinity: narrowedTo(node.nodeName, uid, affinity),
        schedulingGates: [],
      }),
    },
  };
}
