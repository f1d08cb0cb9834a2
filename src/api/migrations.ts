// Whatever an earlier release stored in another form is read here, and nowhere else.
import { NO_TIMINGS } from '../engine/learning/timings.ts';
import type { Job, Terms } from '../engine/model.ts';
import type { StoredPlan } from '../engine/plan.ts';
import type { AccountingPeriod, AccountingPeriodStatus } from './accounting-period.ts';
import type { CarriedLine } from './ledger-lines.ts';
import { fromMicros, toMicros } from './money.ts';
import { ANNOTATIONS } from './names.ts';

type TaskTime = Pick<StoredPlan, 'prior' | 'timings' | 'waitsFor'>;

/** Plans once said only whether their tasks were steady. These stand for yes and for no. */
const STEADY = { doubt: 0.1, spread: 0.1 };
const UNSTEADY = { doubt: 1, spread: 0.6 };

/** What a `status.schedule` holds about its tasks' time. */
export function taskTimeIn(
  schedule: Partial<TaskTime> & { scale: number } & Record<string, unknown>,
): TaskTime {
  const { prior, timings = NO_TIMINGS, waitsFor, scale } = schedule;
  if (prior) return { prior, timings, waitsFor };
  const { isSteady, waitsForSpot, waitsInQueue } = schedule;
  const migrated = { prior: { scale, ...(isSteady ? STEADY : UNSTEADY) }, timings };
  if (!waitsForSpot && !waitsInQueue) return migrated;
  return { ...migrated, waitsFor: waitsForSpot && isSteady ? 'spot' : 'room' };
}

/** Before `spec.indexes`, the ParallelJob of a resumed Job held its indexes in annotations. */
export function annotatedIndexesOf(metadata: {
  annotations?: Record<string, string>;
}): { indexes: string; completions: number } | undefined {
  const { [ANNOTATIONS.indexes]: indexes, [ANNOTATIONS.completions]: completions } =
    metadata.annotations ?? {};
  return indexes === undefined ? undefined : { indexes, completions: Number(completions) };
}

/**
 * Before jobs could be edited, a status held neither its deadline nor its limits, and the spec's were
 * in force. A deadline before the promise can only come from an edit that has yet to be answered.
 */
export function beforeEdits(
  asked: Job,
  { promisedBy }: Terms,
): Pick<Job, 'deadline' | 'maxCost' | 'maxParallelism'> {
  const { deadline, maxCost, maxParallelism } = asked;
  return { deadline: promisedBy > deadline ? promisedBy : deadline, maxCost, maxParallelism };
}

/** Before there were LedgerPages, a period's status was all that was kept of it. */
export function isBeforePages({ status }: Pick<AccountingPeriod, 'status'>): boolean {
  return status !== undefined && status.pages === undefined;
}

/** The final part of a period's totals. Live jobs and held nodes state their own figures again. */
export function totalsBeforePages({
  namespaces = {},
  pools = {},
}: AccountingPeriodStatus): Pick<CarriedLine, 'namespaces' | 'pools'> {
  const less = (amount: number, part: number): number =>
    fromMicros(toMicros(amount) - toMicros(part));
  const settled = Object.entries(namespaces).map(([name, totals]) => {
    const { submitted, accepted, committed, unsettled, unsettledCommitment } = totals;
    const counts = {
      submitted: submitted - unsettled,
      accepted: accepted - unsettled,
      unsettled: 0,
    };
    const amounts = { committed: less(committed, unsettledCommitment), unsettledCommitment: 0 };
    return [name, { ...totals, ...counts, ...amounts }] as const;
  });
  const charged = Object.entries(pools).map(
    ([name, { rent, accruing, paidSeconds }]) =>
      [name, { rent: less(rent, accruing), accruing: 0, paidSeconds }] as const,
  );
  return { namespaces: Object.fromEntries(settled), pools: Object.fromEntries(charged) };
}

/** Before there was a MarketMemory, the latest period held what the engine had learned. */
export function learnedInPeriods(
  periods: readonly Pick<AccountingPeriod, 'spec' | 'status'>[],
): string | undefined {
  return periods
    .toSorted((a, b) => Date.parse(a.spec.start) - Date.parse(b.spec.start))
    .findLast(({ status }) => status?.memory)?.status?.memory;
}
