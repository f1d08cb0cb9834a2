import { findCondition } from '../../api/conditions.ts';
import type { JobLine } from '../../api/ledger-lines.ts';
import { fromMicros, optionalToMicros, toMicros } from '../../api/money.ts';
import { LABELS } from '../../api/names.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import { hasEnded, type ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { deadlineOf } from '../../api/to-engine.ts';
import type { Micros } from '../../engine/model.ts';
import { markedUp } from '../../engine/seller-terms.ts';
import type { Commitment, Entry } from '../books/entry.ts';
import type { ServedJob } from '../kinds.ts';
import type { PromiseOutcome } from '../metrics/definitions.ts';
import type { Settings } from '../settings.ts';
import { atCost, sellerTermsOf } from './at-cost.ts';

const PROMISES: Partial<Record<PromiseOutcome, JobLine['promise']>> = {
  kept: 'kept',
  late: 'broken',
  missed: 'broken',
};

/**
 * What a job was accepted for. A value is only a claim, so the planned rent and the expected cost
 * count too. With nothing to go on, it is the limit that its owner set, and without one nothing.
 */
export function acceptedAmount({ spec }: ParallelJob, status: ParallelJobStatus): Micros {
  const { price = 0, plannedRent = 0, estimate, maxCost = Infinity } = status;
  // No spending limit has had a say in an edit, so a raised `maxCost` commits no more.
  const ownLimit = status.deadline ? status.ownLimits?.maxCost : spec.maxCost;
  const limit = Math.min(status.acceptedMaxCost ?? ownLimit ?? 0, maxCost);
  return toMicros(
    estimate?.basis === 'none' ? limit : Math.max(price, plannedRent, estimate?.cost ?? 0),
  );
}

/** What a job counts for against spending limits, once its node time has cost `cost`. */
export function countedAmount(
  object: ParallelJob,
  status: ParallelJobStatus,
  cost: Micros,
): Micros {
  // An adopted job grows, so what it was accepted for says little.
  if (object.spec.adopted) return Math.max(cost, expectedCost(status));
  const amount = acceptedAmount(object, status);
  if (status.estimate?.basis !== 'none') return Math.max(amount, cost);
  if (hasEnded(status)) return cost;
  const forecast = status.succeeded ? optionalToMicros(status.forecast?.cost) : undefined;
  return Math.max(cost, Math.min(amount, forecast ?? amount));
}

/** What a live job is expected to cost in all. It is 0 with nothing to go on. */
export function expectedCost({ estimate, forecast, succeeded }: ParallelJobStatus): Micros {
  return estimate?.basis === 'none' && !succeeded ? 0 : toMicros(forecast?.cost ?? 0);
}

/** What a live job counts for, once its node time has cost `cost` with no markup. */
export function commitmentOf(
  object: ParallelJob,
  status: ParallelJobStatus,
  settings: Settings,
  cost: Micros = 0,
): Commitment {
  const { period = '', decidedAt = '' } = status;
  const seller = sellerTermsOf(object, status, settings);
  const counted = countedAmount(object, status, markedUp(cost, seller));
  const rent = countedAmount(object, { ...atCost(object, status, settings), price: 0 }, cost);
  return {
    period,
    namespace: object.metadata.namespace ?? '',
    decidedAt: parseTimestamp(decidedAt),
    amount: Math.max(counted, seller?.minimumPrice ?? 0),
    rent,
    rentToCome: rent - cost,
  };
}

/** What an ended job adds to the books. Its figures rest on the stored status alone. */
export function entryOf(object: ServedJob, status: ParallelJobStatus, settings: Settings): Entry {
  const { uid, name, namespace = '', creationTimestamp } = object.metadata;
  const { period = '', decidedAt = creationTimestamp } = status;
  const booked = bookedLabels(object, status, settings);
  const { cost = 0, costByPool, existingRent, bestRevenue = 0 } = atCost(object, status, settings);
  const line: JobLine = {
    type: 'job',
    uid,
    namespace,
    name,
    decidedAt,
    value: object.spec.value,
    labels: booked.length > 0 ? Object.fromEntries(booked) : undefined,
    ...(status.phase === 'Rejected' ? rejectionIn(status) : outcomeOf(object, status)),
    seller: { cost, costByPool, existingRent, bestRevenue },
  };
  return { period, line };
}

/** Those that the Market lists, and always the job's run and pipeline. */
function bookedLabels(
  { metadata }: ServedJob,
  { run }: ParallelJobStatus,
  settings: Settings,
): [string, string][] {
  const ofRun = { [LABELS.run]: run?.name, [LABELS.pipeline]: run?.pipeline };
  const keys = new Set([...settings.bookedLabels, ...Object.keys(ofRun)]);
  const labels = Object.entries(metadata.labels ?? {}).filter(([key]) => keys.has(key));
  const known = Object.entries(ofRun).filter((entry): entry is [string, string] => !!entry[1]);
  return [...labels, ...known];
}

type Outcome = Omit<JobLine, 'type' | 'uid' | 'namespace' | 'name' | 'decidedAt'>;

function rejectionIn({ conditions }: ParallelJobStatus): Outcome {
  const reason = findCondition(conditions, 'Accepted')?.reason ?? '';
  return { phase: 'Rejected', reason, satisfied: false, paid: 0, committed: 0 };
}

function outcomeOf(object: ServedJob, status: ParallelJobStatus): Outcome {
  const { promisedBy, completionTime, tasks, succeeded, price, paid = 0, cost = 0 } = status;
  const hasSucceeded = status.phase === 'Succeeded';
  return {
    phase: hasSucceeded ? 'Succeeded' : 'Failed',
    reason: endReasonOf(status) ?? '',
    promisedBy,
    completionTime,
    tasks,
    succeeded,
    price,
    paid,
    satisfied: hasSucceeded && metDeadline(object, status),
    promise: PROMISES[promiseOutcomeOf(object, status)],
    committed: Math.max(paid, fromMicros(countedAmount(object, status, toMicros(cost)))),
  };
}

function endReasonOf({ conditions }: ParallelJobStatus): string | undefined {
  return conditions?.find(({ type }) => type === 'Complete' || type === 'Failed')?.reason;
}

export function promiseOutcomeOf(object: ServedJob, status: ParallelJobStatus): PromiseOutcome {
  const reason = endReasonOf(status);
  if (reason === 'PromiseKept') return 'kept';
  if (reason === 'Deleted' || reason === 'Cancelled') return 'deleted';
  if (reason === 'DeadlineExceeded' || reason === 'SchedulingFailed') return 'missed';
  if (reason !== 'FinishedLate') return 'failed';
  return metDeadline(object, status) ? 'late' : 'missed';
}

function metDeadline({ metadata, spec }: ServedJob, status: ParallelJobStatus): boolean {
  const deadlines = [status.deadline ?? spec.deadline, status.run?.deadline ?? []].flat();
  const arrival = parseTimestamp(metadata.creationTimestamp);
  const end = parseTimestamp(status.completionTime ?? '');
  return deadlines.every((deadline) => end <= deadlineOf({ deadline }, arrival));
}
