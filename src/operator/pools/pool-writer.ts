import { isDeepStrictEqual } from 'node:util';
import { findCondition, setCondition } from '../../api/conditions.ts';
import type { InstancePoolStatus } from '../../api/instance-pool-status.ts';
import { FINALIZER } from '../../api/names.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Client } from '../../kube/client.ts';
import { isConflict, isNotFound } from '../../kube/errors.ts';
import type { Events } from '../../kube/events.ts';
import { POOLS, type ServedPool } from '../kinds.ts';
import { isPoolReady, type Readiness } from './readiness.ts';

export interface Report extends Omit<InstancePoolStatus, 'conditions'> {
  readonly readiness: Readiness;
  readonly hasRentals: boolean;
}

/** Writes a pool's status and finalizer, where they differ from a report. */
export class PoolWriter {
  constructor(
    private readonly client: Client,
    private readonly events: Pick<Events, 'normal' | 'warning'>,
  ) {}

  async write(pool: ServedPool, report: Report, now: Seconds): Promise<void> {
    try {
      await this.hold(await this.writeStatus(pool, report, now), report.hasRentals);
    } catch (error) {
      // The pool has changed or gone, and that event brings another report.
      if (!isConflict(error) && !isNotFound(error)) throw error;
    }
  }

  private async writeStatus(
    pool: ServedPool,
    { readiness, nodes, readyNodes, spend, observed }: Report,
    now: Seconds,
  ): Promise<ServedPool> {
    const { reason, message } = readiness;
    const status = isPoolReady(readiness) ? 'True' : 'False';
    const ready = { type: 'Ready', status, reason, message } as const;
    const stamped = { ...ready, observedGeneration: pool.metadata.generation };
    const conditions = setCondition(pool.status?.conditions, stamped, now);
    const next = asStored({ conditions, nodes, readyNodes, spend, observed });
    if (isDeepStrictEqual(next, pool.status)) return pool;

    const written = await this.client.replaceStatus(POOLS, { ...pool, status: next });
    if (findCondition(pool.status?.conditions, 'Ready')?.reason !== reason) {
      const isExpected = status === 'True' || reason === 'Draining';
      this.events[isExpected ? 'normal' : 'warning'](POOLS, pool, reason, message);
    }
    return written;
  }

  /** Only a pool with nodes is held, so that an idle one can be deleted with no operator. */
  private async hold({ metadata }: ServedPool, wanted: boolean): Promise<void> {
    const { finalizers = [], resourceVersion, deletionTimestamp } = metadata;
    if (finalizers.includes(FINALIZER) === wanted || (wanted && deletionTimestamp)) return;
    const others = finalizers.filter((name) => name !== FINALIZER);
    const patch = { resourceVersion, finalizers: wanted ? [...others, FINALIZER] : others };
    await this.client.patch(POOLS, metadata, { metadata: patch });
  }
}

/** Without the fields that are undefined. */
function asStored(status: InstancePoolStatus): InstancePoolStatus {
  return JSON.parse(JSON.stringify(status)) as InstancePoolStatus;
}
