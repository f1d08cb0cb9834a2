import type { Client } from '../../kube/client.ts';
import { isConflict, isNotFound } from '../../kube/errors.ts';
import { hasGate } from '../../kube/gates.ts';
import { NODES, type Pod, PODS } from '../../kube/kinds.ts';
import { adopterOf, mayBePlaced, placingPatch } from './adopted-pod.ts';
import { mayGetNodeName, nodeLabelFor } from './pin.ts';
import type { Task } from './task.ts';

/** Sends an adopted pod to its task's node. Unset if the pod has gone, or is no longer ours to place. */
export async function placePod(client: Client, task: Task, pod: Pod): Promise<Pod | undefined> {
  const { uid } = pod.metadata;
  const labelNode = (): Promise<unknown> => {
    const metadata = { labels: { [nodeLabelFor(uid)]: '' } };
    return client.patch(NODES, { name: task.node.nodeName }, { metadata });
  };
  if (hasGate(pod) && !mayGetNodeName(pod.spec?.affinity)) await labelNode();
  const placed = await client
    .patch(PODS, pod.metadata, placingPatch(pod, task))
    .catch((error: unknown) => {
      if (!isConflict(error) && !isNotFound(error)) throw error;
    });
  if (placed) {
    // With no gate to hold it, the pod is bound as soon as a node has its label, so that comes last.
    if (!hasGate(pod)) await labelNode();
    return placed;
  }
  const current = await client.find(PODS, pod.metadata);
  if (current?.metadata.uid !== uid) return undefined;
  if (mayBePlaced(current)) return placePod(client, task, current);
  // Only the reply to an earlier try was lost.
  return adopterOf(current) ? current : undefined;
}
