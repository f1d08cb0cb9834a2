// The rows that follow from the lines of LedgerPages, or of one namespace's Statements.
import { type CarriedLine, countsOf, type JobLine, linesOf } from '../../api/ledger-lines.ts';
import { PERIOD_LABELS, type Statement } from '../../api/ledger-page.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import { groupBy } from '../../engine/lists.ts';
import { namespacesOf, type UsersOf } from './charges.ts';
import type { Span } from './span.ts';
import { type Row, totalRows, type Totals } from './totals.ts';

/** A LedgerPage or a Statement, unpacked. */
export interface Page {
  readonly period: { readonly name: string; readonly start: string; readonly end: string };
  readonly currency: string;
  readonly jobs: readonly JobLine[];
  readonly carried: readonly CarriedLine[];
}

export type BookedJob = JobLine & { readonly currency: string };

/** With `namespace`, only that namespace's jobs are kept. */
export function pageOf(object: Pick<Statement, 'metadata' | 'spec'>, namespace?: string): Page {
  const { period: name, start, currency } = object.spec;
  const end = Number(object.metadata.labels?.[PERIOD_LABELS.end]);
  const lines = linesOf(object);
  const jobs = lines.filter((line) => line.type === 'job');
  return {
    period: { name, start, end: Number.isFinite(end) ? toTimestamp(end) : start },
    currency,
    jobs: jobs.filter((job) => job.namespace === (namespace ?? job.namespace)),
    carried: lines.filter((line) => line.type === 'carried'),
  };
}

/** The jobs that were answered in the span, in that order. */
export function jobsIn(pages: readonly Page[], span: Span): BookedJob[] {
  return pages
    .flatMap(({ jobs, currency }) => jobs.map((job) => ({ ...job, currency })))
    .filter(({ decidedAt }) => span.has(decidedAt))
    .map((job) => ({ job, at: parseTimestamp(job.decidedAt) }))
    .sort((a, b) => a.at - b.at)
    .map(({ job }) => job);
}

export function jobRow(job: BookedJob): Row {
  const { decidedAt, namespace, name, phase, reason, promisedBy, completionTime } = job;
  const { tasks, succeeded, value, price, paid, seller, currency, uid } = job;
  return {
    decidedAt,
    namespace,
    job: name,
    phase,
    reason,
    promisedBy,
    completionTime,
    tasks,
    succeeded,
    value,
    price,
    paid,
    cost: seller?.cost,
    currency,
    uid,
  };
}

export function reasonRows(jobs: readonly BookedJob[]): Row[] {
  const entries = jobs
    .filter(({ phase }) => phase === 'Rejected')
    .map(({ reason, currency, value }) => ({
      name: reason,
      currency,
      totals: { submitted: 1, value },
    }));
  return totalRows('reason', entries);
}

/** The row that a job counts towards. Jobs that belong to none share a row with no name. */
export type GroupOf = (job: JobLine) => string;

export function groupRows(jobs: readonly BookedJob[], groupOf: GroupOf): Row[] {
  const entries = jobs.map((job) => ({
    name: groupOf(job),
    currency: job.currency,
    totals: totalsOf(job),
  }));
  return totalRows('group', entries);
}

/** Puts groups of jobs in the place of namespaces. What has no line is in no group. */
export function usersByGroup(pages: readonly Page[], groupOf: GroupOf): UsersOf {
  const byPeriod = groupBy(pages, ({ period }) => period.name);
  return (period) => {
    const own = byPeriod.get(period.metadata.name);
    const withoutLines = own
      ? own.flatMap(({ carried }) =>
          carried.flatMap((line) => Object.entries(line.namespaces ?? {})),
        )
      : namespacesOf(period);
    const jobs = own?.flatMap((page) => page.jobs) ?? [];
    return [
      ...withoutLines.map(([, totals]) => ['', totals] as const),
      ...jobs.map((job) => [groupOf(job), { ...totalsOf(job), ...job.seller }] as const),
    ];
  };
}

/** One namespace's periods, as far as its Statements tell. */
export function ownRows(
  pages: readonly Page[],
  span: Span,
  by: 'period' | 'namespace',
  namespace: string,
): Row[] {
  const entries = pages
    .filter(({ period }) => span.hasPeriod(period))
    .flatMap(({ period, currency, jobs, carried }) => {
      const name = by === 'period' ? period.start : namespace;
      const earlier = carried.flatMap(({ namespaces = {} }) => Object.values(namespaces));
      return [...earlier, ...jobs.map(totalsOf)].map((totals) => ({ name, currency, totals }));
    });
  return totalRows(by, entries);
}

export function labelOf({ labels = {} }: JobLine, key: string): string {
  return (Object.hasOwn(labels, key) ? labels[key] : undefined) ?? '';
}

function totalsOf(line: JobLine): Totals {
  return { ...countsOf(line), income: line.paid };
}
