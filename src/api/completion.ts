import { indexesAt, parseIndexRanges } from './index-ranges.ts';
import { ANNOTATIONS } from './names.ts';
import type { ParallelJob } from './parallel-job.ts';

/** What a task's pod is told about its place in the whole. */
export interface Completion {
  readonly index: number;
  readonly count: number;
}

/**
 * A task's number is its completion index, except in a job that resumes a suspended Job:
 * there the tasks stand for the indexes that were still missing.
 */
export function completionOf({ metadata, spec, status }: ParallelJob, task: number): Completion {
  const own = { index: task, count: status?.tasks ?? spec.tasks ?? 0 };
  const indexes = metadata.annotations?.[ANNOTATIONS.indexes];
  if (indexes === undefined) return own;
  try {
    const [range] = indexesAt(parseIndexRanges(indexes), [[task, task]]);
    const count = Number(metadata.annotations?.[ANNOTATIONS.completions]);
    return range && Number.isInteger(count) ? { index: range[0], count } : own;
  } catch {
    // Anyone who may edit the job can spoil the annotation, and that must stop nothing.
    return own;
  }
}
