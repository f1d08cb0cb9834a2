import { parseTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Index, Store } from '../../kube/store.ts';
import type { ServedPool, ServedRental } from '../kinds.ts';
import { isOrderedAs, type Startup } from './observed.ts';

/** What a pool's Rentals tell about it. */
export class PoolRentals {
  private readonly byPool: Index<ServedRental>;

  constructor(
    rentals: Store<ServedRental>,
    private readonly termBegan: Seconds,
  ) {
    this.byPool = rentals.index(({ spec }) => spec.pool);
  }

  count(pool: string): { held: number; ready: number } {
    const phases = this.byPool.get(pool).map(({ status }) => status?.phase);
    return {
      held: phases.filter((phase) => phase !== 'Released').length,
      ready: phases.filter((phase) => phase === 'Ready').length,
    };
  }

  /** Only purchases of this term count: a node that came while no operator ran was seen late. */
  startups(pool: ServedPool): Startup[] {
    const isCurrent = isOrderedAs(pool);
    return this.byPool.get(pool.metadata.name).flatMap((rental) => {
      const rentedAt = parseTimestamp(rental.spec.rentedAt);
      const readyAt = rental.status?.readyAt;
      const counts = readyAt && rentedAt >= this.termBegan && isCurrent(rental);
      return counts ? [{ rentedAt, readyAt: parseTimestamp(readyAt) }] : [];
    });
  }
}
