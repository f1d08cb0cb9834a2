import { toMicros } from '../../api/money.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { deadlineOf } from '../../api/to-engine.ts';
import type { Commitment } from '../books/books.ts';
import type { Entry, JobFigures } from '../books/ledger.ts';
import type { ServedJob } from '../kinds.ts';
import type { PromiseOutcome } from '../metrics/definitions.ts';

/** A value is only a claim, so a job counts as its price or its planned rent, whichever is more. */
export function commitmentOf({ metadata }: ParallelJob, status: ParallelJobStatus): Commitment {
  const { period = '', price = 0, plannedRent = 0 } = status;
  const { namespace = '' } = metadata;
  return { period, namespace, amount: toMicros(Math.max(price, plannedRent)) };
}

/** What an ended job adds to the books. It rests on the stored status alone. */
export function entryOf(object: ServedJob, status: ParallelJobStatus): Entry {
  const { period, namespace } = commitmentOf(object, status);
  const figures = {
    submitted: 1,
    bestRevenue: toMicros(status.bestRevenue ?? 0),
    ...(status.phase === 'Rejected' ? {} : acceptedFigures(object, status)),
  };
  const pools = Object.entries(status.existingRent ?? {}).map(
    ([pool, rent]) => [pool, { rent: toMicros(rent), paidSeconds: 0 }] as const,
  );
  return {
    receipt: object.metadata.uid,
    period,
    job: { namespace, figures },
    pools: Object.fromEntries(pools),
  };
}

function acceptedFigures(object: ServedJob, status: ParallelJobStatus): Partial<JobFigures> {
  const outcome = promiseOutcomeOf(object, status);
  return {
    accepted: 1,
    satisfied: Number(outcome === 'kept' || outcome === 'late'),
    promisesKept: Number(outcome === 'kept'),
    promisesBroken: Number(outcome === 'late' || outcome === 'missed'),
    income: toMicros(status.paid ?? 0),
    cost: toMicros(status.cost ?? 0),
    committed: Math.max(commitmentOf(object, status).amount, toMicros(status.cost ?? 0)),
  };
}

export function promiseOutcomeOf(
  { metadata, spec }: ServedJob,
  status: ParallelJobStatus,
): PromiseOutcome {
  const { reason } =
    status.conditions?.find(({ type }) => type === 'Complete' || type === 'Failed') ?? {};
  if (reason === 'PromiseKept') return 'kept';
  if (reason === 'Deleted') return 'deleted';
  if (reason === 'DeadlineExceeded') return 'missed';
  if (reason !== 'FinishedLate') return 'failed';
  const deadline = deadlineOf(spec, parseTimestamp(metadata.creationTimestamp));
  return parseTimestamp(status.completionTime ?? '') <= deadline ? 'late' : 'missed';
}
