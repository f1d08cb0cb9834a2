import type { Job, Seconds } from './model.ts';

export const MOST_TASKS_PER_POD = 100_000;

/** How long a pod's tasks run, as multiples of its start-up. At `full`, that is under 5% of its life. */
export const LENGTH = { shortest: 1, first: 4, full: 25 };

/** Even where the margin allows nothing for it, a pod costs the cluster something. */
const LEAST_STARTUP: Seconds = 1;

/** The tasks that have yet to start, and what it takes to run them. */
export interface Backlog {
  readonly tasks: number;
  readonly taskTime: Seconds;
  readonly startup: Seconds;
  /** How many pods run at one time. */
  readonly width: number;
}

export function tasksPerPodOf({ work }: Job): number | 'auto' | undefined {
  return work.kind === 'fixed' ? work.tasksPerPod : undefined;
}

export function startupOf(...estimates: Seconds[]): Seconds {
  return Math.max(LEAST_STARTUP, ...estimates);
}

/** The range that runs for `length`, or up to twice that if the last pods then end together. */
export function sizeFor({ tasks, taskTime, startup, width }: Backlog, length: Seconds): number {
  const work = tasks * taskTime;
  const pods = Math.max(1, Math.min(width, Math.floor(work / (LENGTH.shortest * startup))));
  const waves = Math.max(1, Math.floor(work / (pods * length)));
  return Math.max(1, Math.min(MOST_TASKS_PER_POD, Math.ceil(tasks / (pods * waves))));
}

/** The job as a plan sees it: each of its pods is one task. */
export function inPods(job: Job, tasksPerPod: number | undefined): Job {
  const { work } = job;
  if (work.kind !== 'fixed' || tasksPerPod === undefined) return job;
  const tasks = Math.ceil(work.tasks / tasksPerPod);
  return { ...job, work: { ...work, tasks, taskDuration: work.taskDuration * tasksPerPod } };
}
