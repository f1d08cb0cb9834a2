import { isTrue } from '../../api/conditions.ts';
import { hasEnded, type ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { deadlineOf } from '../../api/to-engine.ts';
import { groupBy } from '../../engine/lists.ts';
import type { Seconds } from '../../engine/model.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import type { JobList, JobRow, JobState } from '../../ui/protocol.ts';
import { pageOf } from './paging.ts';

export interface JobQuery {
  /** Words that must all be in the name, the namespace, the reason or a label. */
  readonly search: string;
  readonly namespace?: string;
  readonly state?: JobState;
  readonly page: number;
}

interface Entry {
  readonly row: JobRow;
  readonly text: string;
}

/** A changed job is a new object, so each version is read only once. */
const entries = new WeakMap<ServedJob, Entry>();

/** Jobs at risk come first, then the others that have not ended, and among equals the newest. */
export function jobList(jobs: readonly ServedJob[], query: JobQuery): JobList {
  const all = jobs.map(entryOf);
  const words = query.search.toLowerCase().split(/\s+/);
  const found = all
    .filter(({ text }) => words.every((word) => text.includes(word)))
    .map(({ row }) => row)
    .filter(({ namespace }) => namespace === (query.namespace ?? namespace));
  const byState = groupBy(found, ({ state }) => state);
  const shown = query.state ? (byState.get(query.state) ?? []) : found;
  return {
    namespaces: [...new Set(all.map(({ row }) => row.namespace))].sort(),
    counts: Object.fromEntries([...byState].map(([state, rows]) => [state, rows.length])),
    ...pageOf(shown.sort(byUrgency), query.page),
  };
}

function byUrgency(a: JobRow, b: JobRow): number {
  const rank = ({ state, hasEnded }: JobRow): number =>
    state === 'At risk' ? -1 : Number(hasEnded);
  return rank(a) - rank(b) || b.created - a.created || (a.name < b.name ? -1 : 1);
}

function entryOf(job: ServedJob): Entry {
  const known = entries.get(job);
  if (known) return known;
  const row = jobRow(job);
  const labels = Object.entries(job.metadata.labels ?? {}).map((pair) => pair.join('='));
  const text = [`${row.namespace}/${row.name}`, row.reason, ...labels].join(' ').toLowerCase();
  entries.set(job, { row, text });
  return { row, text };
}

export function jobRow({ metadata, spec, status = {} }: ServedJob): JobRow {
  const created = parseTimestamp(metadata.creationTimestamp);
  return {
    name: metadata.name,
    namespace: metadata.namespace ?? '',
    state: stateOf(status),
    reason: status.conditions?.at(-1)?.reason,
    tasks: status.tasks ?? spec.tasks,
    succeeded: status.succeeded ?? 0,
    created,
    deadline: deadlineOf(spec, created),
    promisedBy: optionalTime(status.promisedBy),
    finish: optionalTime(status.completionTime ?? status.forecast?.finish ?? status.expectedBy),
    hasEnded: hasEnded(status),
    price: status.price,
    cost: status.cost,
    currency: status.currency,
  };
}

function stateOf(status: ParallelJobStatus): JobState {
  if (!hasEnded(status) && isTrue(status.conditions, 'AtRisk')) return 'At risk';
  return status.phase ?? 'Pending';
}

export function optionalTime(timestamp: string | undefined): Seconds | undefined {
  return timestamp === undefined ? undefined : parseTimestamp(timestamp);
}
