import { findCondition } from '../../api/conditions.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Pod } from '../../kube/kinds.ts';
import type { Evidence, Exit } from './failure-policy.ts';

export type ContainerStatus = NonNullable<NonNullable<Pod['status']>['containerStatuses']>[number];

export type Outcome = { readonly is: 'succeeded'; readonly by?: Seconds } | Setback;

/** An attempt that brought no result. `disrupted` is anything that was not the task's own doing. */
export interface Setback {
  readonly is: 'failed' | 'disrupted';
  /** It goes into Events, so it never quotes the log. */
  readonly cause: string;
  readonly by?: Seconds;
  /** Unset where the operator itself ended the attempt. No `podFailurePolicy` has a say in that. */
  readonly evidence?: Evidence;
  readonly timedOut?: true;
  /** The job's owner asked for it, so it is nothing to warn of. */
  readonly isAskedFor?: true;
  /** Its pod was deleted with no sign of an eviction, as only those with rights in its namespace do. */
  readonly wasDeleted?: true;
  /** Restarts inside the pod have used up the task's retries. */
  readonly isLastTry?: true;
  readonly refusal?: Refusal;
}

/** The pod could not run on its node, where `podsThere` of the job's others did. */
export interface Refusal {
  readonly podsThere: number;
}

const DISRUPTION_TARGET = { type: 'DisruptionTarget', status: 'True' };

/** A kubelet's reasons for turning a pod away or ending it for the node's own sake. */
const NODE_REASONS =
  /^(OutOf|NodeAffinity|NodeLost|NodePorts|NodeShutdown|Shutdown|Terminated|Preempting|UnexpectedAdmissionError)/;

/** A kubelet's words for a pod that it evicts for using more memory or disk than it asked for. */
const OWN_USE =
  /has larger consumption of|exceeds its request|exceeded its local ephemeral|ephemeral local storage usage exceeds|Usage of EmptyDir/;

/** Its words for a node that is short of something. */
const NODE_PRESSURE = /The node (had condition|was low on)/;

/** How a pod that has stopped, or is being deleted, has ended. */
export function outcomeOf(pod: Pod): Outcome {
  const { status = {}, metadata } = pod;
  const by = endOf(pod);
  const evidence = evidenceOf(pod);
  const eviction = evictionOf(pod);
  // A program may exit with 0 when it is told to stop, so even that proves nothing.
  if (eviction?.isOwnFault) return { is: 'failed', cause: eviction.cause, by, evidence };
  if (eviction) return { is: 'disrupted', cause: eviction.cause, evidence: asEvicted(evidence) };
  if (metadata.deletionTimestamp) return deletionOf(pod);
  if (NODE_REASONS.test(status.reason ?? '')) {
    return { is: 'disrupted', cause: inWords(status), evidence };
  }
  if (status.phase === 'Succeeded') return { is: 'succeeded', by };
  const cause = status.reason ? inWords(status) : exitInWords(evidence.exits[0]);
  return { is: 'failed', cause, by, evidence };
}

/** For a pod that someone else deleted before it had stopped. */
export function deletionOf(pod: Pod): Setback {
  const deletion = { cause: `pod ${pod.metadata.name} was deleted`, wasDeleted: true } as const;
  const eviction = evictionOf(pod);
  const how = eviction ? { cause: eviction.cause } : deletion;
  return { is: 'disrupted', ...how, evidence: evidenceOf(pod) };
}

/** Kubernetes would mark the node's pods as it does evicted ones, only later. */
export function lossOf(nodeName: string): Setback {
  const evidence = { exits: [], conditions: [DISRUPTION_TARGET] };
  return { is: 'disrupted', cause: `node ${nodeName} was lost`, evidence };
}

export function exitInWords(exit: Exit | undefined): string {
  if (!exit) return 'the pod failed';
  const { container, exitCode, reason = 'Error' } = exit;
  return `container ${container} exited with code ${exitCode} (${reason})`;
}

function evictionOf({ status = {} }: Pod): { cause: string; isOwnFault: boolean } | undefined {
  const target = findCondition(status.conditions, 'DisruptionTarget');
  const isTarget = target?.status === 'True';
  if (!isTarget && status.reason !== 'Evicted') return undefined;
  const words = `${status.message ?? ''} ${target?.message ?? ''}`;
  // The kubelet leaves the condition out where a pod has passed a limit of its own.
  const isOverLimit = !isTarget && status.phase === 'Failed' && !NODE_PRESSURE.test(words);
  return {
    cause: inWords(isTarget ? target : status),
    isOwnFault: isOverLimit || OWN_USE.test(words),
  };
}

/** So that a rule treats all evictions alike, however they are marked. */
function asEvicted({ exits, conditions }: Evidence): Evidence {
  return { exits, conditions: [...conditions, DISRUPTION_TARGET] };
}

function evidenceOf(pod: Pod): Evidence {
  const exits = containersOf(pod).flatMap(({ name: container, state }) => {
    const { exitCode, reason, message } = state?.terminated ?? {};
    return exitCode ? [{ container, exitCode, reason, message }] : [];
  });
  return { exits, conditions: pod.status?.conditions ?? [] };
}

/** Container times are cut to the second, so this is the latest that the end can have been. */
export function endOf(pod: Pod): Seconds | undefined {
  const ends = containersOf(pod).flatMap(({ state }) => state?.terminated?.finishedAt ?? []);
  return ends.length > 0 ? Math.max(...ends.map(Date.parse)) / 1000 + 1 : undefined;
}

export function containersOf({ status }: Pod): ContainerStatus[] {
  return [...(status?.containerStatuses ?? []), ...(status?.initContainerStatuses ?? [])];
}

export function inWords({ reason, message }: { reason?: string; message?: string }): string {
  return [reason, message?.slice(0, 500)].filter(Boolean).join(': ');
}
