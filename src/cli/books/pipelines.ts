import type { JobLine } from '../../api/ledger-lines.ts';
import { LABELS } from '../../api/names.ts';
import { groupBy } from '../../engine/lists.ts';
import { type BookedJob, labelOf } from './line-rows.ts';
import type { Row } from './totals.ts';

/** Two namespaces' pipelines of one name have nothing in common. */
export function pipelineOf(job: JobLine): string {
  const pipeline = labelOf(job, LABELS.pipeline);
  return pipeline && `${job.namespace}/${pipeline}`;
}

/** Rows that are grouped by `pipelineOf`, each with its names and its number of runs. */
export function pipelineRows(rows: readonly Row[], jobs: readonly BookedJob[]): Row[] {
  const jobsOf = groupBy(jobs, (job) => `${pipelineOf(job)} ${job.currency}`);
  return rows.map((row) => {
    const group = String(row.group);
    const own = jobsOf.get(`${group} ${String(row.currency)}`) ?? [];
    const runs = new Set(own.map((job) => labelOf(job, LABELS.run)).filter((run) => run !== ''));
    const [namespace, pipeline] = group.includes('/') ? group.split('/') : ['', group];
    return { ...row, namespace, pipeline, runs: runs.size };
  });
}
