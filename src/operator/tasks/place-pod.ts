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
  if (!hasGate(pod) || !mayGetNodeName(pod.spec?.affinity)) {
    const metadata = { labels: { [nodeLabelFor(uid)]: '' } };
    await client.patch(NODES, { name: task.node.nodeName }, { metadata });
  }
  try {
    return await client.patch(PODS, pod.metadata, placingPatch(pod, task));
  } catch (error) {
    if (!isConflict(error) && !isNotFound(error)) throw error;
  }
  const current = await client.find(PODS, pod.metadata);
  if (current?.metadata.uid !== uid) return undefined;
  if (mayBePlaced(current)) return placePod(client, task, current);
  // Only the reply to an earlier try was lost.
  return adopterOf(current) ? current : undefined;
}
