import { findCondition } from '../../api/conditions.ts';
import type { ParallelJobStatus, Phase } from '../../api/parallel-job-status.ts';

/** For each phase that is not healthy: kstatus's condition, and the one of ours that it repeats. */
const UNHEALTHY: Partial<Record<Phase, { type: string; source: string }>> = {
  Pending: { type: 'Reconciling', source: 'Accepted' },
  Rejected: { type: 'Stalled', source: 'Accepted' },
  Failed: { type: 'Stalled', source: 'Failed' },
};

/** Adds what Flux and `helm --wait` read. As a batch/v1 Job is, a job is healthy while it runs. */
export function withHealth(
  status: ParallelJobStatus,
  observedGeneration: number | undefined,
): ParallelJobStatus {
  const own = status.conditions?.filter(({ type }) => type !== 'Reconciling' && type !== 'Stalled');
  const { type, source = '' } = UNHEALTHY[status.phase ?? 'Pending'] ?? {};
  const cause = findCondition(own, source);
  const health = type && cause ? [{ ...cause, type, status: 'True' as const }] : [];
  return { ...status, observedGeneration, conditions: own && [...own, ...health] };
}
