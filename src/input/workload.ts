import { parseDuration } from '../api/duration.ts';
import { LIMITS } from '../api/limits.ts';
import { groupBy, largest } from '../engine/lists.ts';
import type { Job, Resources, Seconds } from '../engine/model.ts';
import { InputError } from './error.ts';

/** In the year 5138. A larger number counts something other than seconds. */
export const LATEST_ARRIVAL: Seconds = 1e11;

const LONGEST_TASK = parseDuration(LIMITS.deadline);

/** What a node must fetch, once, before it can run a job's pods. */
export interface ImagePull {
  readonly image: string;
  readonly time: Seconds;
}

/** A job arrives once some others have ended, and not before its own time. */
export interface Order {
  /** By id. */
  readonly after: readonly string[];
  /** How long its workflow tool then takes to submit it. */
  readonly delay?: Seconds;
  /** Its deadline is an instant, and does not move with its arrival. */
  readonly hasFixedDeadline?: boolean;
}

/** A job as far as its file describes it. */
export interface JobDraft extends Omit<Job, 'deadline'> {
  readonly deadline?: Seconds;
  /** What its tasks really took, where a trace has that. A single time stands for every task. */
  readonly real?: { readonly estimate: Seconds; readonly times: readonly Seconds[] };
  readonly pull?: ImagePull;
  readonly order?: Order;
  /** When it really ended, in a user's own history. */
  readonly endedAt?: Seconds;
  /** The resources that its pods requested and its template did not. */
  readonly injected?: readonly string[];
}

/** A row that is of no use, and why. */
export interface Skip {
  readonly cause: string;
  readonly name?: string;
}

/** What one row of a file came to. */
export type Row = JobDraft | Skip | InputError;

export interface Workload {
  readonly jobs: readonly JobDraft[];
  /** How many rows could not be used, by cause. */
  readonly skipped: Readonly<Record<string, number>>;
  /** Which rows those were. */
  readonly skippedNames: ReadonlyMap<string, readonly string[]>;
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
export function draftOf(job: LoggedJob): JobDraft | Skip {
  const { id, arrival, tasks, taskDuration, requests } = job;
  const cause = whyNotReplayed(job);
  if (cause) return { name: id, cause };
  const work = { kind: 'fixed', tasks, taskDuration } as const;
  return { id, arrival, work, requests, decay: [], speeds: {}, allowSpot: true };
}

function whyNotReplayed({ arrival, tasks, taskDuration }: LoggedJob): string | undefined {
  if (!(arrival >= 0 && arrival <= LATEST_ARRIVAL)) return 'no arrival time';
  if (taskDuration > LONGEST_TASK) return `a run time over ${LIMITS.deadline}`;
  if (!isTaskTime(taskDuration)) return 'no run time';
  if (tasks < 1 || !Number.isInteger(tasks)) return 'no task count';
  return tasks > LIMITS.tasks ? `over ${LIMITS.tasks} tasks` : undefined;
}

/** A job of a user's own history, with each task's real time. */
export interface RecordedJob extends Omit<LoggedJob, 'tasks' | 'taskDuration'> {
  readonly times: readonly Seconds[];
  /** What its owner allowed for a task, where that is known. */
  readonly estimate?: Seconds;
}

/** Its `taskDuration` is that of its longest task. */
export function draftOfRecord({ estimate = 0, ...job }: RecordedJob): JobDraft | Skip {
  if (job.times.some((time) => time < 0)) return { name: job.id, cause: 'no run time' };
  // Records count whole seconds, so a short task shows as none.
  const times = job.times.map((time) => Math.max(1, time));
  const taskDuration = largest(times, Number);
  const draft = draftOf({ ...job, tasks: times.length, taskDuration });
  if ('cause' in draft) return draft;
  return { ...draft, real: { estimate: isTaskTime(estimate) ? estimate : taskDuration, times } };
}

export function idOf({
  namespace = 'default',
  name,
}: {
  namespace?: string;
  name: string;
}): string {
  return namespace === 'default' ? name : `${namespace}/${name}`;
}

export function isTaskTime(time: Seconds): boolean {
  return time > 0 && time <= LONGEST_TASK;
}

/** Throws the first fault if most rows have one, since the whole file is then misunderstood. */
export function toWorkload(rows: readonly Row[], notes: string[] = []): Workload {
  const faults = rows.filter((row) => row instanceof InputError);
  const jobs = rows.filter((row) => 'work' in row);
  if (faults[0] && (jobs.length === 0 || faults.length > rows.length / 2)) throw faults[0];
  const skips = rows.flatMap((row): Skip[] => {
    if (row instanceof InputError) return [{ cause: 'cannot be read', name: row.withoutFile }];
    return 'cause' in row ? [row] : [];
  });
  const byCause = [...groupBy(skips, ({ cause }) => cause)];
  const namesOf = (group: Skip[]): string[] => group.flatMap(({ name }) => name ?? []);
  return {
    jobs,
    skipped: Object.fromEntries(byCause.map(([cause, group]) => [cause, group.length])),
    skippedNames: new Map(byCause.map(([cause, group]) => [cause, namesOf(group)])),
    notes,
  };
}
