import { isTrue } from '../../api/conditions.ts';
import type { Providers } from '../../providers/providers.ts';
import type { Context } from '../context.ts';
import { RENTALS, type ServedPool } from '../kinds.ts';

/**
 * Releases machines that carry our marks and have no live Rental, as when a Rental was removed by
 * force, or a purchase reached the provider only after it had been given up.
 */
export async function sweepOrphans(
  { client, log, metrics, report }: Context,
  providers: Providers,
  pools: readonly ServedPool[],
  isHeld: (rental: string) => boolean,
): Promise<void> {
  const held = await providers.everythingHeld(pools, (error, { metadata, status }) => {
    // A pool that is not ready already says in its status what is wrong.
    if (isTrue(status?.conditions, 'Ready')) report(error, { pool: metadata.name });
  });
  for (const order of held.filter(({ name }) => !isHeld(name))) {
    try {
      const rental = await client.find(RENTALS, order);
      if (rental && rental.status?.phase !== 'Released') continue;
      // It may have been released in the ordinary way since the provider was asked.
      if ((await providers.observe(order)).state === 'gone') continue;
      await providers.release(order);
      metrics.count('orphans_total', {});
      log.warn('releasing a machine that has no Rental', { rental: order.name, pool: order.pool });
    } catch (error) {
      report(error, { rental: order.name });
    }
  }
}
