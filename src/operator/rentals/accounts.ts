import { fromMicros, toMicros } from '../../api/money.ts';
import type { RentalStatus } from '../../api/rental.ts';
import type { Micros, Seconds } from '../../engine/model.ts';
import type { Store } from '../../kube/store.ts';
import type { Books } from '../books/books.ts';
import type { Entry } from '../books/ledger.ts';
import type { Context } from '../context.ts';
import type { ServedPool } from '../kinds.ts';
import { metered, nextCharge, priceOf, readMeter, type Tariff } from './meter.ts';
import { isHeld, statusOf, type RentedNode } from './rented-node.ts';

/** How often the cost in a Rental's status is refreshed. The books do not rest on that. */
const REFRESH: Seconds = 60;

/** The money side of rentals: what each has cost, and getting that into the books once. */
export class Accounts {
  constructor(
    private readonly context: Context,
    private readonly books: Books,
    private readonly pools: Store<ServedPool>,
  ) {}

  /** Every write of a Rental's status goes through here, so that its cost always fits its phase. */
  async save(node: RentedNode, change: RentalStatus = {}): Promise<void> {
    await node.stored?.update((old) =>
      metered(node.spec, { ...old, ...change }, this.tariff(node)),
    );
    node.meteredAt = this.context.now();
    this.count(node);
  }

  isDue(node: RentedNode): boolean {
    const status = statusOf(node);
    const tariff = this.tariff(node);
    if (status.unbooked) return false;
    if (nextCharge(node.spec, status, tariff)) return true;
    if (!isHeld(node)) return false;
    const price = priceOf(node.spec, status);
    return (tariff.pricePerHour ?? price) !== price || tariff.now - node.meteredAt >= REFRESH;
  }

  /** Offers the rental's charges to the books. True if all are stored there. */
  offer(node: RentedNode, onStored: () => void): boolean {
    return entriesOf(node).filter((entry) => !this.books.book(entry, onStored)).length === 0;
  }

  /** Takes the rental's charges as far as they can go now. True if none is left. */
  async settle(node: RentedNode, onStored: () => void): Promise<boolean> {
    for (;;) {
      if (this.isDue(node)) await this.save(node);
      const entries = entriesOf(node);
      if (entries.length === 0) return true;
      if (!this.offer(node, onStored)) return false;
      await node.stored?.update((old) => ({ ...old, unbooked: undefined }));
      for (const entry of entries) this.books.dropReceipt(entry);
    }
  }

  /** What the node has cost beyond its charges so far. */
  accruing(node: RentedNode): Micros {
    if (!node.stored) return 0;
    const status = statusOf(node);
    return readMeter(node.spec, status, this.context.now()).cost - toMicros(status.charged ?? 0);
  }

  /** A counter cannot fall, so a purchase that may yet come to nothing is not counted. */
  count(node: RentedNode): void {
    const status = statusOf(node);
    if (!status.readyAt && !status.releasedAt) return;
    const { metrics, now } = this.context;
    const { pool } = node.spec;
    // A release that is just being stored ends the rental a little before now.
    const reading = readMeter(
      node.spec,
      status,
      now() - (status.phase === 'Releasing' ? REFRESH : 0),
    );
    if (reading.seconds <= node.counted.seconds) return;
    metrics.count(
      'rent_total',
      { pool },
      fromMicros(Math.max(0, reading.cost - node.counted.cost)),
    );
    metrics.count('paid_node_seconds_total', { pool }, reading.seconds - node.counted.seconds);
    node.counted = reading;
  }

  private tariff({ spec }: RentedNode): Tariff {
    const { now, settings } = this.context;
    const pricePerHour = this.pools.get(spec.pool)?.spec.pricePerHour;
    return { now: now(), accountingPeriod: settings().market.accountingPeriod, pricePerHour };
  }
}

export function entriesOf({ spec, stored }: RentedNode): Entry[] {
  return (stored?.status.unbooked ?? []).map(({ period, until, rent, seconds }) => ({
    receipt: `${stored?.uid ?? ''}@${until}`,
    period,
    pools: { [spec.pool]: { rent: toMicros(rent), paidSeconds: seconds } },
  }));
}
