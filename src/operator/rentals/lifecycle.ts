import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import { cordon } from './last-check.ts';
import { POLL, REVISIT } from './polling.ts';
import { createRental, handOver, purchase } from './purchase.ts';
import { release } from './release.ts';
import { statusOf, type RentedNode } from './rented-node.ts';
import { giveUp, observe, type StepContext } from './steps.ts';

/** Takes a Rental one step further, and says when to look again. Each step may be repeated. */
export async function step(context: StepContext, node: RentedNode): Promise<Seconds> {
  if (!node.stored) await createRental(context, node);
  const { phase } = statusOf(node);
  if (phase === 'Released') return Infinity;
  if (node.ending || phase === 'Releasing') return release(context, node);
  const isDeleted = node.isDeleted || node.stored?.gone;
  if (isDeleted || !context.cluster.pools.get(node.spec.pool)) return drain(context, node);
  return phase === 'Ready' ? supervise(context, node) : purchase(context, node);
}

async function supervise(context: StepContext, node: RentedNode): Promise<Seconds> {
  const { state, nodeName, detail } = await observe(context, node);
  if (state === 'joined') {
    node.unwellSince = undefined;
    // The write that made it Ready went through only after the purchase had stopped waiting.
    if (!node.isHandedOver && !node.ending && nodeName) handOver(context, node, nodeName);
    return REVISIT;
  }
  if (state !== 'starting') {
    return giveUp(context, node, 'NodeLost', detail ?? 'The node was taken away.');
  }
  const { nodeNotReady } = context.settings().timeouts;
  node.unwellSince ??= context.now();
  if (context.now() - node.unwellSince < nodeNotReady) return POLL;
  const message = `The node was unusable for ${formatDuration(nodeNotReady)}. ${detail ?? ''}`;
  return giveUp(context, node, 'NodeLost', message.trim());
}

/** Its Rental or its pool has been deleted: it takes nothing new, and goes once it is idle. */
async function drain(context: StepContext, node: RentedNode): Promise<Seconds> {
  if (!context.hasTasks(node.name)) {
    return giveUp(context, node, 'Deleted', 'The Rental, or its pool, was deleted.');
  }
  context.tell({ type: 'nodeChanged', node: node.name, facts: { allocatable: {} } });
  if ((await observe(context, node)).state !== 'joined') return supervise(context, node);
  await cordon(context, node);
  return POLL;
}
