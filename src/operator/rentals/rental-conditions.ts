import { setCondition, type Condition, type NewCondition } from '../../api/conditions.ts';
import type { Reason } from '../../api/reasons.ts';
import type { RentalStatus } from '../../api/rental.ts';
import type { Seconds } from '../../engine/model.ts';
import type { PoolFault } from '../pools/pool-faults.ts';

const FAILED_PURCHASES = ['PurchaseFailed', 'PurchaseUnconfirmed', 'NodeNeverJoined'];

/** For kstatus. A Rental that is at work, or ended in the ordinary way, has no condition. */
export function rentalConditions(
  status: RentalStatus,
  fault: PoolFault | undefined,
  now: Seconds,
): Condition[] | undefined {
  const next = conditionOf(status, fault);
  if (!next) return undefined;
  const old = status.conditions?.filter(({ type }) => type === next.type);
  return setCondition(old, { ...next, status: 'True' }, now);
}

function conditionOf(
  { phase, reason = 'Idle', message = '' }: RentalStatus,
  fault: PoolFault | undefined,
): Omit<NewCondition, 'status'> | undefined {
  const ending = { reason: reason as Reason, message };
  if (phase === 'Released') {
    return FAILED_PURCHASES.includes(reason) ? { type: 'Stalled', ...ending } : undefined;
  }
  // This very write shows that a fault in storing the Rental is over.
  if (fault && fault.reason !== 'RecordRefused') return { type: 'Stalled', ...fault };
  if (phase === 'Ready') return undefined;
  if (phase === 'Releasing') return { type: 'Reconciling', ...ending };
  return { type: 'Reconciling', reason: 'NodeStarting', message: 'The node is not ready yet.' };
}
