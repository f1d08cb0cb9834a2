import { LABELS } from '../../api/names.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { isConflict, isNotFound } from '../../kube/errors.ts';
import { NODES, PODS, type Node } from '../../kube/kinds.ts';
import type { Store } from '../../kube/store.ts';
import type { Context } from '../context.ts';
import { LONGEST_GRACE } from '../tasks/limits.ts';
import { statusOf, type RentedNode } from './rented-node.ts';

const UNFINISHED = 'status.phase!=Succeeded,status.phase!=Failed';

/**
 * Closes an idle node to new pods, then asks the API server, not the cache, whether a task's pod
 * has slipped in. The wait for one is bounded: nobody keeps a node at our expense by sitting on it.
 */
export async function isClear(
  context: Context,
  nodes: Store<Node>,
  node: RentedNode,
): Promise<boolean> {
  const { node: nodeName, reason, releasingAt } = statusOf(node);
  if (!nodeName || (reason !== 'Idle' && reason !== 'Deleted')) return true;
  if (releasingAt && context.now() - parseTimestamp(releasingAt) > LONGEST_GRACE) return true;
  await cordon(context, nodes, node);
  const selection = {
    labelSelector: LABELS.jobUid,
    fieldSelector: `spec.nodeName=${nodeName},${UNFINISHED}`,
  };
  return (await context.client.list(PODS, selection)).length === 0;
}

/** An autoscaler's node outlives our release and may be rented again, so it is left open. */
export async function cordon(
  { client }: Context,
  nodes: Store<Node>,
  rented: RentedNode,
): Promise<void> {
  const node = nodes.get(statusOf(rented).node ?? '');
  if (!node || node.spec?.unschedulable || rented.spec.provider.autoscaler) return;
  const { uid, labels } = node.metadata;
  if (labels?.[LABELS.rental] !== rented.name) return;
  try {
    await client.patch(NODES, node.metadata, { metadata: { uid }, spec: { unschedulable: true } });
  } catch (error) {
    if (!isNotFound(error) && !isConflict(error)) throw error;
  }
}
