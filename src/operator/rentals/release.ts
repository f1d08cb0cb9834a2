// From the decision to give a node back until it is gone. No step here holds up the next for long.
import type { RentalStatus } from '../../api/rental.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import { endingOf } from './endings.ts';
import { BRIEF, briefly, hasFailedFor, tracked } from './failures.ts';
import { isClear } from './last-check.ts';
import { POLL, releasePoll } from './polling.ts';
import { nodeNameOf, orderOf, statusOf, type RentedNode, type RentalStep } from './rented-node.ts';
import { observe, type StepContext } from './steps.ts';

/** A task whose result is lost with its node runs again, which is cheaper than waiting for ever. */
const RESULTS_LIMIT: Seconds = 60;

export async function release(context: StepContext, node: RentedNode): Promise<Seconds> {
  const since = (node.releasingSince ??= context.now());
  node.isCleared ||= await prepare(context, node, since);
  if (!node.isCleared) return POLL;
  node.goneAt ??= await giveBack(context, node);
  if (node.goneAt === undefined) return releasePoll(context.now() - since);
  await finish(context, node, since, node.goneAt);
  return Infinity;
}

/** Stores what would be lost with the node. False while a task's pod is still on it. */
async function prepare(context: StepContext, node: RentedNode, since: Seconds): Promise<boolean> {
  const { accounts, recordResults, now, report } = context;
  const unlessHopeless =
    (step: RentalStep, limit: Seconds) =>
    (error: unknown): void => {
      if (!hasFailedFor(node, step, limit, now())) throw error;
      report(error, { rental: node.name });
    };
  if (statusOf(node).phase !== 'Releasing') {
    const record = (): Promise<void> => briefly(node, 'results', () => recordResults(node.name));
    await tracked(node, 'results', now, record).catch(unlessHopeless('results', RESULTS_LIMIT));
    await accounts
      .save(node, { phase: 'Releasing', ...endOf(node, since) })
      .catch(unlessHopeless('record', BRIEF));
  }
  return isClear(context, node, since);
}

/** Returns the time if the machine is gone. It may be so even though our request was refused. */
async function giveBack(context: StepContext, node: RentedNode): Promise<Seconds | undefined> {
  const { providers, now } = context;
  // A Node that refuses our labels can be followed only by a name that was learned in time.
  if (!nodeNameOf(node)) await observe(context, node).catch(() => undefined);
  const asked = tracked(node, 'release', now, () => providers.release(orderOf(node)));
  await asked.catch(() => undefined);
  if ((await observe(context, node)).state === 'gone') return now();
  await asked;
  return undefined;
}

async function finish(
  context: StepContext,
  node: RentedNode,
  since: Seconds,
  goneAt: Seconds,
): Promise<void> {
  const { accounts, log } = context;
  const releasedAt = toTimestamp(goneAt);
  await accounts.save(node, { phase: 'Released', ...endOf(node, since), releasedAt });
  const { reason, cost } = statusOf(node);
  log.info('node released', { rental: node.name, pool: node.spec.pool, reason, cost });
}

/** When and why the release began, unless that is stored already. */
function endOf(node: RentedNode, since: Seconds): RentalStatus {
  return statusOf(node).releasingAt ? {} : { releasingAt: toTimestamp(since), ...endingOf(node) };
}
