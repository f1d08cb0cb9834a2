import type { Job, Seconds } from '../engine/model.ts';

/** In the year 5138. A larger number counts something other than seconds. */
export const LATEST_ARRIVAL: Seconds = 1e11;

/** A job as far as its file describes it. */
export interface Draft extends Omit<Job, 'deadline'> {
  readonly deadline?: Seconds;
  /** What its tasks really took, where a trace has that. A single time stands for every task. */
  readonly real?: { readonly estimate: Seconds; readonly times: readonly Seconds[] };
}

export interface Workload {
  readonly jobs: readonly Draft[];
  /** How many rows could not be used, by cause. */
  readonly skipped: Readonly<Record<string, number>>;
  /** Whatever else was passed over or assumed. */
  readonly notes: readonly string[];
}

/** Gathers rows, each a job or the cause for which it is of no use. */
export function toWorkload(rows: readonly (Draft | string)[], notes: string[] = []): Workload {
  const skipped = new Map<string, number>();
  for (const cause of rows.filter((row) => typeof row === 'string')) {
    skipped.set(cause, (skipped.get(cause) ?? 0) + 1);
  }
  const jobs = rows.filter((row) => typeof row !== 'string');
  return { jobs, skipped: Object.fromEntries(skipped), notes };
}
