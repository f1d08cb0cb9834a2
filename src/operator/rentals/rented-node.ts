import { parseDuration } from '../../api/duration.ts';
import type { Reason } from '../../api/reasons.ts';
import type { RentalSpec, RentalStatus } from '../../api/rental.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Order } from '../../providers/provider.ts';
import type { ServedRental } from '../kinds.ts';
import type { StoredObject } from '../stored-object.ts';
import type { Reading } from './meter.ts';

export type ReleaseReason = Extract<
  Reason,
  'Idle' | 'Deleted' | 'PurchaseFailed' | 'PurchaseUnconfirmed' | 'NodeNeverJoined' | 'NodeLost'
>;

/** A Rental, and what this term knows of it beyond what is stored. */
export interface RentedNode {
  readonly name: string;
  readonly spec: RentalSpec;
  /** Unset until the Rental has been created. Nothing is bought before. */
  stored?: StoredObject<ServedRental>;
  /** Only the term that created a Rental calls the provider's `rent`, and only until that succeeds. */
  mayOrder: boolean;
  /** This term has called it, whatever came of that. */
  wasOrdered?: true;
  /** The provider has told this term that it has the order, so its fate has been watched since. */
  isConfirmed?: true;
  /** A Node that this term knows it has had. If so it is billed, however soon that went. */
  knownNode?: string;
  /** Set once it is to be given back. The engine has then been told, or has asked for it. */
  ending?: { readonly reason: ReleaseReason; readonly message: string };
  /** The last check before the release has been passed. */
  isCleared?: boolean;
  /** Somebody has deleted the Rental. */
  isDeleted?: boolean;
  unwellSince?: Seconds;
  meteredAt: Seconds;
  /** What the metrics have counted so far. */
  counted: Reading;
}

export function statusOf({ stored }: RentedNode): RentalStatus {
  return stored?.status ?? {};
}

export function isHeld(node: RentedNode): boolean {
  return statusOf(node).phase !== 'Released';
}

export function orderOf({ name, spec }: RentedNode): Order {
  const { pool, provider, capacityType, allocatable, startupTime } = spec;
  return {
    name,
    pool,
    provider,
    capacityType,
    allocatable,
    startupTime: parseDuration(startupTime),
  };
}
