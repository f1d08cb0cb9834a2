// What a task that resumes has saved, as far as its job's `checkpoint` lets us tell.
import { speedOn } from '../cost.ts';
import type { Job, Pool, Seconds } from '../model.ts';
import type { Attempt } from './records.ts';

type Try = Pick<Attempt, 'start' | 'saved'>;

/** How far a pod has come. */
export interface Run {
  readonly until: Seconds;
  /** How long it took before its container ran. */
  readonly setup: Seconds;
  /** When it was told to stop, if it then saved. */
  readonly savedAt?: Seconds;
}

/** A task with nothing saved has nothing to restore. */
export function restoreTimeOf({ checkpoint }: Job, saved: Seconds): Seconds {
  return saved > 0 ? (checkpoint?.restoreTime ?? 0) : 0;
}

/** The work, at speed 1, that this try and the earlier ones have saved together. */
export function savedWork(job: Job, { start, saved = 0 }: Try, pool: Pool, run: Run): Seconds {
  if (job.checkpoint === undefined) return 0;
  const { every } = job.checkpoint;
  const began = start + run.setup + restoreTimeOf(job, saved);
  const worked =
    run.savedAt === undefined
      ? Math.floor((run.until - began) / every) * every
      : Math.min(run.savedAt, run.until) - began;
  return saved + Math.max(0, worked) * speedOn(job, pool);
}

/** How long the task would have taken so far in one pod, if this one has lived for `life`. */
export function timeInOnePod(
  job: Job,
  { saved = 0 }: Pick<Try, 'saved'>,
  pool: Pool,
  life: Seconds,
): Seconds {
  return Math.max(0, life - restoreTimeOf(job, saved)) + saved / speedOn(job, pool);
}
