import { isTrue } from '../../api/conditions.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Order } from '../../providers/provider.ts';
import { RENTALS } from '../kinds.ts';
import type { StepContext } from './steps.ts';

/** A machine of ours that has no live Rental, and when it was first seen so. */
export interface Orphan {
  readonly order: Order;
  readonly foundAt: Seconds;
}

/**
 * Releases machines that carry our labels and have no live Rental, as when a Rental was removed by
 * force, or a purchase reached the provider only after it had been given up.
 */
export class OrphanSweep {
  private foundAt = new Map<string, Seconds>();

  constructor(private readonly context: StepContext) {}

  /** Returns the orphans that have outlived an earlier sweep, and so need to be booked. */
  async run(isHeld: (name: string) => boolean): Promise<Orphan[]> {
    const { cluster, providers, now, report } = this.context;
    const held = await providers.everythingHeld(cluster.caches.pools.list(), (error, pool) => {
      // A pool that is not ready already says in its status what is wrong.
      if (isTrue(pool.status?.conditions, 'Ready')) report(error, { pool: pool.metadata.name });
    });
    const earlier = this.foundAt;
    this.foundAt = new Map();
    const lasting: Orphan[] = [];
    for (const order of held.filter(({ name }) => !isHeld(name))) {
      const foundAt = earlier.get(order.name);
      try {
        if (await this.hasRental(order)) continue;
        if (await this.bills(order)) {
          this.foundAt.set(order.name, foundAt ?? now());
          if (foundAt !== undefined) lasting.push({ order, foundAt });
        }
        await providers.release(order);
      } catch (error) {
        report(error, { rental: order.name });
      }
    }
    return lasting;
  }

  private async hasRental(order: Order): Promise<boolean> {
    const rental = await this.context.client.find(RENTALS, order);
    return rental !== undefined && rental.status?.phase !== 'Released';
  }

  /** It may have been released since the provider was asked, or be an object with no machine. */
  private async bills(order: Order): Promise<boolean> {
    const { providers, metrics, log } = this.context;
    if ((await providers.observe(order)).state === 'gone') return false;
    metrics.count('orphans_total', {});
    log.warn('releasing a machine that has no Rental', { rental: order.name, pool: order.pool });
    return true;
  }
}
