import { setCondition, type Condition, type NewCondition } from '../../api/conditions.ts';
import type { Reason } from '../../api/reasons.ts';
import type { Seconds } from '../../engine/model.ts';
import type { ServedPool } from '../kinds.ts';
import type { PoolFault } from './pool-faults.ts';
import { isPoolReady, type Readiness } from './readiness.ts';

/** Waiting does not mend these, so tools that wait for the pool should stop. */
const NEEDS_AN_EDIT: readonly Reason[] = [
  'ProviderNotInstalled',
  'PermissionMissing',
  'ReferenceMissing',
  'ProviderRefused',
  'VersionSkew',
];

const HEALTHY = { reason: 'AsExpected', message: 'no purchase or release is failing' } as const;

/** `Reconciling` and `Stalled` are for kstatus, which expects them only while they hold. */
export function poolConditions(
  { metadata, status }: ServedPool,
  readiness: Readiness,
  fault: PoolFault | undefined,
  now: Seconds,
): Condition[] {
  const condition = (type: string, holds: boolean, cause: Readiness): NewCondition => ({
    type,
    status: holds ? 'True' : 'False',
    reason: cause.reason,
    message: cause.message,
    observedGeneration: metadata.generation,
  });
  const wanted = [
    condition('Ready', isPoolReady(readiness), readiness),
    condition('Degraded', fault !== undefined, fault ?? HEALTHY),
  ];
  if (!isPoolReady(readiness)) {
    const type = NEEDS_AN_EDIT.includes(readiness.reason) ? 'Stalled' : 'Reconciling';
    wanted.push(condition(type, true, readiness));
  }
  const kept = (status?.conditions ?? []).filter((old) =>
    wanted.some(({ type }) => type === old.type),
  );
  return wanted.reduce((list, next) => setCondition(list, next, now), kept);
}
