import { parseDuration } from '../api/duration.ts';
import { LIMITS } from '../api/limits.ts';
import { largest } from '../engine/lists.ts';
import type { Job, Resources, Seconds } from '../engine/model.ts';

/** In the year 5138. A larger number counts something other than seconds. */
export const LATEST_ARRIVAL: Seconds = 1e11;

const LONGEST_TASK = parseDuration(LIMITS.deadline);

/** A job as far as its file describes it. */
export interface JobDraft extends Omit<Job, 'deadline'> {
  readonly deadline?: Seconds;
  /** What its tasks really took, where a trace has that. A single time stands for every task. */
  readonly real?: { readonly estimate: Seconds; readonly times: readonly Seconds[] };
}

export interface Workload {
  readonly jobs: readonly JobDraft[];
  /** How many rows could not be used, by cause. */
  readonly skipped: Readonly<Record<string, number>>;
  /** Whatever else was passed over or assumed. */
  readonly notes: readonly string[];
  /** The jobs are a user's own history, so their tasks always run for their `real` times. */
  readonly isRecord?: boolean;
}

/** A job as a scheduler's log has it. */
export interface LoggedJob {
  readonly id: string;
  readonly arrival: Seconds;
  readonly tasks: number;
  readonly taskDuration: Seconds;
  readonly requests: Resources;
}

/** The job, or the cause for which it cannot be replayed. */
export function draftOf({
  id,
  arrival,
  tasks,
  taskDuration,
  requests,
}: LoggedJob): JobDraft | string {
  if (!(arrival >= 0 && arrival <= LATEST_ARRIVAL)) return 'no arrival time';
  if (taskDuration > LONGEST_TASK) return `a run time over ${LIMITS.deadline}`;
  if (!isTaskTime(taskDuration)) return 'no run time';
  if (tasks < 1 || !Number.isInteger(tasks)) return 'no task count';
  if (tasks > LIMITS.tasks) return `over ${LIMITS.tasks} tasks`;
  const work = { kind: 'fixed', tasks, taskDuration } as const;
  return { id, arrival, work, requests, decay: [], speeds: {}, allowSpot: true };
}

/** A job of a user's own history, with each task's real time. */
export interface RecordedJob extends Omit<LoggedJob, 'tasks' | 'taskDuration'> {
  readonly times: readonly Seconds[];
  /** What its owner allowed for a task, where that is known. */
  readonly estimate?: Seconds;
}

/** Its `taskDuration` is that of its longest task. */
export function draftOfRecord({ estimate = 0, ...job }: RecordedJob): JobDraft | string {
  if (job.times.some((time) => time < 0)) return 'no run time';
  // Records count whole seconds, so a short task shows as none.
  const times = job.times.map((time) => Math.max(1, time));
  const taskDuration = largest(times, Number);
  const draft = draftOf({ ...job, tasks: times.length, taskDuration });
  if (typeof draft === 'string') return draft;
  return { ...draft, real: { estimate: isTaskTime(estimate) ? estimate : taskDuration, times } };
}

export function isTaskTime(time: Seconds): boolean {
  return time > 0 && time <= LONGEST_TASK;
}

/** Gathers rows, each a job or the cause for which it is of no use. */
export function toWorkload(rows: readonly (JobDraft | string)[], notes: string[] = []): Workload {
  const skipped = new Map<string, number>();
  for (const cause of rows.filter((row) => typeof row === 'string')) {
    skipped.set(cause, (skipped.get(cause) ?? 0) + 1);
  }
  const jobs = rows.filter((row) => typeof row !== 'string');
  return { jobs, skipped: Object.fromEntries(skipped), notes };
}
