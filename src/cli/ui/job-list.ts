import { isTrue } from '../../api/conditions.ts';
import { LABELS } from '../../api/names.ts';
import { hasEnded, type ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { groupBy } from '../../engine/lists.ts';
import type { Seconds } from '../../engine/model.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import type { JobList, JobRow, JobState } from '../../ui/protocol.ts';
import { expectedEnd, isSuspended, leadingCondition } from '../views/standing.ts';
import { pageOf } from './paging.ts';

export interface JobQuery {
  /** Words that must all be in the name, the namespace, the state, the reason or a label. */
  readonly search: string;
  readonly namespace?: string;
  readonly state?: JobState;
  readonly page: number;
}

interface Entry {
  readonly job: ServedJob;
  readonly row: JobRow;
  readonly text: string;
}

/** A changed job is a new object, so each version is read only once. */
const entries = new WeakMap<ServedJob, Entry>();

/** Jobs at risk come first, then the others that have not ended, and among equals the newest. */
export function jobList(jobs: readonly ServedJob[], query: JobQuery): JobList {
  const now = Date.now() / 1000;
  const all = jobs.map((job) => entryOf(job, now));
  const words = query.search.toLowerCase().split(/\s+/);
  const found = all
    .filter(({ text }) => words.every((word) => matches(text, word)))
    .filter(({ row }) => row.namespace === (query.namespace ?? row.namespace));
  const byState = groupBy(found, ({ row }) => row.state);
  const shown = query.state ? (byState.get(query.state) ?? []) : found;
  const page = pageOf(
    shown.sort((a, b) => byUrgency(a.row, b.row)),
    query.page,
  );
  return {
    namespaces: [...new Set(all.map(({ row }) => row.namespace))].sort(),
    counts: Object.fromEntries([...byState].map(([state, rows]) => [state, rows.length])),
    ...page,
    // A forecast can pass while its job stays as it is.
    rows: page.rows.map(({ job }) => jobRow(job, now)),
  };
}

/** A label must match in full, so that `team=film` does not find `team=film-archive`. */
function matches(text: string, word: string): boolean {
  return /=./.test(word) ? `${text} `.includes(`${word} `) : text.includes(word);
}

function byUrgency(a: JobRow, b: JobRow): number {
  const rank = ({ state, hasEnded }: JobRow): number =>
    state === 'At risk' ? -1 : Number(hasEnded);
  return rank(a) - rank(b) || b.created - a.created || (a.name < b.name ? -1 : 1);
}

function entryOf(job: ServedJob, now: Seconds): Entry {
  const known = entries.get(job);
  if (known) return known;
  const row = jobRow(job, now);
  // A job may have its run from its template's labels.
  const run = row.run !== undefined && { [LABELS.run]: row.run };
  const labels = Object.entries({ ...job.metadata.labels, ...run }).map((pair) => pair.join('='));
  const origin = row.isAdopted ? `adopted ${job.spec.adopted?.tool ?? ''}` : '';
  const text = [`${row.namespace}/${row.name}`, row.state, row.reason, origin, ...labels]
    .join(' ')
    .toLowerCase();
  entries.set(job, { job, row, text });
  return { job, row, text };
}

export function jobRow(job: ServedJob, now: Seconds): JobRow {
  const { metadata, spec, status = {} } = job;
  const created = parseTimestamp(metadata.creationTimestamp);
  return {
    name: metadata.name,
    namespace: metadata.namespace ?? '',
    state: stateOf(status),
    reason: leadingCondition(status)?.reason,
    run: status.run?.name,
    isAdopted: spec.adopted !== undefined,
    tasks: status.tasks ?? spec.tasks,
    succeeded: status.succeeded ?? 0,
    created,
    promisedBy: optionalTime(status.promisedBy),
    finish: optionalTime(status.completionTime ?? expectedEnd(status, now)),
    hasEnded: hasEnded(status),
    // Adopted work was quoted for its first pods alone.
    price: spec.adopted ? undefined : status.price,
    cost: status.cost,
    currency: status.currency,
  };
}

function stateOf(status: ParallelJobStatus): JobState {
  if (isSuspended(status)) return 'Suspended';
  const isAtRisk = ['AtRisk', 'RunAtRisk'].some((type) => isTrue(status.conditions, type));
  if (isAtRisk && !hasEnded(status)) return 'At risk';
  return status.phase ?? 'Pending';
}

export function optionalTime(timestamp: string | undefined): Seconds | undefined {
  return timestamp === undefined ? undefined : parseTimestamp(timestamp);
}
