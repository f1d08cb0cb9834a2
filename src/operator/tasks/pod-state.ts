import { ANNOTATIONS, LABELS } from '../../api/names.ts';
import type { Seconds } from '../../engine/model.ts';
import { findCondition } from '../../api/conditions.ts';
import type { Pod } from '../../kube/kinds.ts';

type ContainerStatus = NonNullable<NonNullable<Pod['status']>['containerStatuses']>[number];

/** How an attempt ended. `disrupted` is anything that was not the task's own doing. */
export type Outcome =
  | { readonly is: 'succeeded'; readonly by?: Seconds }
  | {
      readonly is: 'failed';
      readonly cause: string;
      readonly by?: Seconds;
      readonly timedOut?: true;
    }
  | { readonly is: 'disrupted'; readonly cause: string };

export type PodState =
  | Outcome
  | { readonly is: 'running'; readonly restarts: number }
  | { readonly is: 'starting' | 'unschedulable' | 'broken'; readonly cause: string };

/** Waiting reasons that are part of every start, or of a restart. */
const ORDINARY_WAITS = new Set(['ContainerCreating', 'PodInitializing', 'CrashLoopBackOff']);

/** A kubelet's reasons for turning a pod away or ending it for the node's own sake. */
const NODE_REASONS =
  /^(OutOf|NodeAffinity|NodeLost|NodePorts|NodeShutdown|Shutdown|Terminated|Preempting|UnexpectedAdmissionError)/;

export function stateOf(pod: Pod): PodState {
  if (hasStopped(pod)) return outcomeOf(pod);
  const containers = containersOf(pod);
  const stuck = containers
    .map(({ state }) => state?.waiting)
    .find((waiting) => waiting?.reason && !ORDINARY_WAITS.has(waiting.reason));
  if (stuck) return { is: 'broken', cause: inWords(stuck) };
  if (pod.status?.phase === 'Running' || containers.some(({ state }) => state?.running)) {
    return { is: 'running', restarts: Math.max(0, ...containers.map((each) => each.restartCount)) };
  }
  const scheduled = findCondition(pod.status?.conditions, 'PodScheduled');
  if (scheduled?.status === 'False') return { is: 'unschedulable', cause: inWords(scheduled) };
  const waiting = containers.find(({ state }) => state?.waiting)?.state?.waiting;
  return { is: 'starting', cause: waiting ? inWords(waiting) : 'Pending' };
}

export function hasStopped({ status }: Pod): boolean {
  return status?.phase === 'Succeeded' || status?.phase === 'Failed';
}

export function isOutcome(state: PodState): state is Outcome {
  return state.is === 'succeeded' || state.is === 'failed' || state.is === 'disrupted';
}

function outcomeOf(pod: Pod): Outcome {
  const { status = {}, metadata } = pod;
  const disruption = findCondition(status.conditions, 'DisruptionTarget');
  if (disruption?.status === 'True') return { is: 'disrupted', cause: inWords(disruption) };
  // A program may exit with 0 when it is told to stop, so even that proves nothing.
  if (metadata.deletionTimestamp)
    return { is: 'disrupted', cause: `pod ${metadata.name} was deleted` };
  if (status.phase === 'Succeeded') return { is: 'succeeded', by: endOf(pod) };
  if (NODE_REASONS.test(status.reason ?? '')) return { is: 'disrupted', cause: inWords(status) };
  return { is: 'failed', cause: failureOf(pod), by: endOf(pod) };
}

/** Container times are cut to the second, so this is the latest that the end can have been. */
function endOf(pod: Pod): Seconds | undefined {
  const ends = containersOf(pod).flatMap(({ state }) => state?.terminated?.finishedAt ?? []);
  return ends.length > 0 ? Math.max(...ends.map(Date.parse)) / 1000 + 1 : undefined;
}

function failureOf(pod: Pod): string {
  if (pod.status?.reason) return inWords(pod.status);
  for (const { name, state } of containersOf(pod)) {
    const { exitCode, reason = 'Error' } = state?.terminated ?? {};
    if (exitCode) return `container ${name} exited with code ${exitCode} (${reason})`;
  }
  return 'the pod failed';
}

function containersOf({ status }: Pod): ContainerStatus[] {
  return [...(status?.containerStatuses ?? []), ...(status?.initContainerStatuses ?? [])];
}

function inWords({ reason, message }: { reason?: string; message?: string }): string {
  return [reason, message?.slice(0, 500)].filter(Boolean).join(': ');
}

/** The node that a pod is bound to, or else the one that we pinned it to. */
export function nodeNameOf({ spec }: Pod): string | undefined {
  const required = spec?.affinity?.nodeAffinity?.requiredDuringSchedulingIgnoredDuringExecution;
  return spec?.nodeName ?? required?.nodeSelectorTerms[0]?.matchFields?.at(-1)?.values?.[0];
}

/** The UID of the job that a pod says it belongs to, by label and by owner alike. */
export function jobUidOf({ metadata }: Pod): string | undefined {
  const uid = metadata.labels?.[LABELS.jobUid];
  return metadata.ownerReferences?.some((owner) => owner.uid === uid) ? uid : undefined;
}

/** Cuts a pod down to what is read here, which is a tenth of it or less. */
export function trimPod({ metadata, spec, status = {} }: Pod): Pod {
  const { name, namespace, uid, resourceVersion, creationTimestamp, deletionTimestamp } = metadata;
  const trim = ({ name, state, restartCount }: ContainerStatus): ContainerStatus =>
    ({ name, state, restartCount }) as ContainerStatus;
  return {
    metadata: {
      ...{ name, namespace, uid, resourceVersion, creationTimestamp, deletionTimestamp },
      labels: pick(metadata.labels, [LABELS.jobUid, LABELS.task]),
      annotations: pick(metadata.annotations, [ANNOTATIONS.failures]),
      ownerReferences: metadata.ownerReferences,
    },
    spec: {
      containers: [],
      nodeName: spec?.nodeName,
      affinity: spec?.nodeName ? undefined : spec?.affinity,
    },
    status: {
      phase: status.phase,
      reason: status.reason,
      message: status.message,
      conditions: status.conditions?.filter(
        ({ type, status }) =>
          type === 'DisruptionTarget' || (type === 'PodScheduled' && status !== 'True'),
      ),
      containerStatuses: status.containerStatuses?.map(trim),
      initContainerStatuses: status.initContainerStatuses?.map(trim),
    },
  };
}

function pick(map: Record<string, string> = {}, keys: readonly string[]): Record<string, string> {
  return Object.fromEntries(Object.entries(map).filter(([key]) => keys.includes(key)));
}
