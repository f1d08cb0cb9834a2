import { findCondition } from '../../api/conditions.ts';
import type { InstancePool } from '../../api/instance-pool.ts';
import type { Reason } from '../../api/reasons.ts';
import type { Seconds } from '../../engine/model.ts';
import { messageOf } from '../../kube/errors.ts';
import { MisconfiguredError } from '../../providers/provider.ts';
import { orderFor, type Providers } from '../../providers/providers.ts';

/** A ready pool stays ready through a shorter outage than this. */
const PATIENCE: Seconds = 60;

export interface Readiness {
  readonly reason: Reason;
  readonly message: string;
}

/** The result of checking one generation of a pool with its provider. */
export interface Check extends Readiness {
  readonly generation: number | undefined;
  readonly at: Seconds;
  /** Since when the provider has given no answer. */
  readonly silentSince?: Seconds;
}

export const DRAINING: Readiness = {
  reason: 'Draining',
  message: 'the pool is deleted, and goes when its nodes are released',
};

export function isPoolReady({ reason }: Readiness): boolean {
  return reason === 'PoolReady';
}

export function existingReadiness(usableNodes: number): Readiness {
  if (usableNodes > 0) return { reason: 'PoolReady', message: 'its nodes can take tasks' };
  const message = 'no free node matches, is ready, and has only taints that the pool tolerates';
  return { reason: 'NoUsableNodes', message };
}

/** The last check, as the pool's status records it. It is due to be repeated. */
export function storedCheck({ status }: InstancePool): Check | undefined {
  const ready = findCondition(status?.conditions, 'Ready');
  if (!ready) return undefined;
  const { reason, message, observedGeneration: generation } = ready;
  return { reason: reason as Reason, message, generation, at: -Infinity };
}

export async function checkPool(
  providers: Pick<Providers, 'check'>,
  pool: InstancePool,
  last: Check | undefined,
  now: Seconds,
): Promise<Check> {
  const stamp = { generation: pool.metadata.generation, at: now };
  try {
    await providers.check(orderFor(pool, `${pool.metadata.name}-dry-run`));
    return { ...stamp, reason: 'PoolReady', message: 'nodes can be rented' };
  } catch (error) {
    if (error instanceof MisconfiguredError) {
      return { ...stamp, reason: error.reason, message: error.message };
    }
    const wasReady = last && last.generation === stamp.generation && isPoolReady(last);
    const silentSince = last?.silentSince ?? now;
    if (wasReady && now - silentSince < PATIENCE) return { ...last, silentSince };
    return { ...stamp, silentSince, reason: 'ProviderUnreachable', message: messageOf(error) };
  }
}
