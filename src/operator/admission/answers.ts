import { answerMessage, answerStatus, withoutTimes } from '../../api/answer.ts';
import { findCondition, type NewCondition, setCondition } from '../../api/conditions.ts';
import { deadlineStatus } from '../../api/deadline-status.ts';
import { fromMicros } from '../../api/money.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Answer } from '../../engine/answer.ts';
import { bestRevenue } from '../../engine/cost.ts';
import type { Job, Seconds } from '../../engine/model.ts';
import { sellerTermsFor } from '../../engine/seller-terms.ts';
import type { Budgets } from '../books/budgets.ts';
import type { ClusterState } from '../cluster-state.ts';
import { seal } from '../jobs/at-cost.ts';
import { commitmentOf } from '../jobs/entries.ts';
import { withRunAtAnswer } from '../jobs/runs.ts';
import type { Obstacle } from '../obstacle.ts';
import type { Screened } from './screen.ts';
import { overspending } from './spending.ts';
import { endOfWait, isHold, retryAt, waitingSince } from './waiting.ts';

/** The engine's answer as it is stored. */
export function answered(
  object: ParallelJob,
  { job, admitted, notes }: Screened,
  answer: Answer,
  cluster: ClusterState,
): ParallelJobStatus {
  const message = answerMessage(answer, notes);
  const status = { ...answerStatus(answer), ...forTheBooks(job, answer, cluster) };
  if (!answer.accepted) {
    return { ...status, ...decided(cluster, 'False', { reason: answer.reason, message }) };
  }
  const decision = decided(cluster, 'True', { reason: 'Promised', message });
  const accepted = {
    ...status,
    ...decision,
    ...deadlineStatus(job, answer.terms, decision.conditions, cluster.now()),
    requests: { ...job.requests },
    admitted,
    parallelism: job.maxParallelism === object.spec.maxParallelism ? undefined : job.maxParallelism,
    // As its execution will state them, so that a job that waits needs no second write.
    progress: `0/${status.tasks ?? 0}`,
    active: 0,
    succeeded: 0,
    failed: 0,
    cost: 0,
  };
  return withRunAtAnswer(accepted, job, answer.terms, cluster.engine, cluster.now());
}

/** What the books need of an answer besides. A seller's customer gets it sealed. */
function forTheBooks(
  job: Job,
  answer: Answer,
  { pools, settings }: ClusterState,
): ParallelJobStatus {
  const best = bestRevenue(job, pools.enginePools());
  const seller = sellerTermsFor(job, settings.market);
  if (!seller) return { bestRevenue: fromMicros(best) };
  const plannedRent = answer.accepted ? answer.plannedRent : 0;
  const sealed = seal({ markup: seller.markup, plannedRent, bestRevenue: best }, settings);
  const hasMinimum = answer.accepted && seller.minimumPrice > 0;
  return {
    terms: { sealed, minimumPrice: hasMinimum ? fromMicros(seller.minimumPrice) : undefined },
  };
}

/** The spending limit that overrules an acceptance, if one does. */
export function spendingObstacle(
  object: ParallelJob,
  status: ParallelJobStatus,
  budgets: Budgets,
  { settings }: ClusterState,
): Obstacle | undefined {
  if (status.phase !== 'Accepted') return undefined;
  const isMaxCost = status.estimate?.basis === 'none';
  return overspending(commitmentOf(object, status, settings), budgets, settings, isMaxCost);
}

/** The Event that tells of an acceptance. */
export function announcement(status: ParallelJobStatus): string {
  const { promisedBy = '', forecast, price, currency = '', conditions } = status;
  const forPrice = price === undefined ? '' : ` for ${price} ${currency}`;
  const why = withoutTimes(findCondition(conditions, 'Accepted')?.message ?? '');
  return `Promised by ${promisedBy}${forPrice}. Expected by ${forecast?.finish ?? ''}. ${why}`;
}

export function refused({ reason, message }: Obstacle, cluster: ClusterState): ParallelJobStatus {
  return { phase: 'Rejected', ...decided(cluster, 'False', { reason, message }) };
}

/** Pending, with the time of its next try, or Rejected if the job waits no longer. */
export function putOff(
  job: ParallelJob,
  old: ParallelJobStatus,
  obstacle: Obstacle,
  cluster: ClusterState,
): { status: ParallelJobStatus; retryAt?: Seconds } {
  const now = cluster.now();
  const status = pending(obstacle, old, now);
  const since = waitingSince(status) ?? now;
  const end = endOfWait(job, obstacle, since, cluster.settings);
  if (now >= end) return { status: refused(obstacle, cluster) };
  return { status, retryAt: Math.min(end, retryAt(obstacle, since, now)) };
}

/** The wait begins anew when a hold begins or ends. */
function pending(
  { reason, message }: Obstacle,
  old: ParallelJobStatus,
  now: Seconds,
): ParallelJobStatus {
  const before = findCondition(old.conditions, 'Accepted');
  const isSameWait = before && isHold(before.reason) === isHold(reason);
  const why = { reason, message };
  const conditions = setCondition(
    isSameWait ? [before] : [],
    { type: 'Accepted', status: 'Unknown', ...why },
    now,
  );
  if (reason !== 'Suspended') return { phase: 'Pending', conditions };
  const suspended = findCondition(old.conditions, 'Suspended');
  const suspension = { type: 'Suspended', status: 'True', ...why } as const;
  return {
    phase: 'Pending',
    conditions: suspended ? [...conditions, suspended] : setCondition(conditions, suspension, now),
  };
}

/** It names no period, since a job that was never answered is not in the books. */
export function cancelled(now: Seconds): ParallelJobStatus {
  const message = 'The job was cancelled before it was answered.';
  const failed = { type: 'Failed', status: 'True', reason: 'Cancelled', message } as const;
  return {
    phase: 'Failed',
    completionTime: toTimestamp(now),
    conditions: setCondition([], failed, now),
    booked: true,
  };
}

function decided(
  cluster: ClusterState,
  status: 'True' | 'False',
  why: Pick<NewCondition, 'reason' | 'message'>,
): ParallelJobStatus {
  const now = cluster.now();
  const { currency, name: period } = cluster.calendar.at(now);
  return {
    currency,
    decidedAt: toTimestamp(now),
    period,
    conditions: setCondition([], { type: 'Accepted', status, ...why }, now),
  };
}
