// Plans for one tracked task.
import { restoreTimeOf } from '../schedule/checkpoints.ts';
import type { Seconds } from '../model.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import type { Reservation } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { TrackedTask } from '../schedule/tracked-tasks.ts';
import type { Plan } from './plan.ts';
import { shortestTask } from './pools.ts';
import { aimFor } from './slack.ts';
import { tasksOf, type Workload } from './workload.ts';

interface Options {
  /** By default, what it has saved so far. */
  readonly saved?: Seconds;
  /** The time to allow before it works. By default, what it needs to restore. */
  readonly delay?: Seconds;
  /** By default, any that a promise may rest on. */
  readonly pool?: NodePool;
  readonly isFallback?: boolean;
}

/** A job whose tasks resume may use all the slack that a wrong estimate would not need. */
export function latestAim(job: ScheduledJob, schedule: Schedule): Seconds {
  const window = { start: job.spec.arrival, end: job.terms.promisedBy };
  return Math.max(job.settings.aim, aimFor(job, shortestTask(job, schedule), window));
}

/** What is left of the task. */
export function workloadOfTask(
  job: ScheduledJob,
  task: TrackedTask,
  schedule: Schedule,
  options: Options = {},
): Workload {
  const { saved = task.saved, pool, isFallback } = options;
  const { delay = restoreTimeOf(job.spec, saved) } = options;
  const spec = pool ? { ...job.specOf(task), pools: [pool.spec.name] } : job.specOf(task);
  const { perTask, share } = job.padding;
  const work = job.workLeft(task, saved) / (1 + share);
  const timing = { margin: { perTask: perTask + delay, share }, spread: 0, isFallback };
  return tasksOf(spec, { tasks: 1, work, width: 1 }, schedule, timing);
}

export function reserveTask(
  plan: Plan | undefined,
  job: ScheduledJob,
  { cut, index, requests }: TrackedTask,
  schedule: Schedule,
  details: Partial<Pick<Reservation, 'after' | 'role'>>,
): Reservation | undefined {
  const assignment = plan?.assignments[0];
  const taskTime = assignment?.sequences[0]?.time;
  if (assignment === undefined || taskTime === undefined) return undefined;
  const { fit, node = schedule.addNode(fit.pool, fit.zone), start } = assignment;
  const wanted = { cut, start, tasks: 1, taskTime, tracked: index, requests };
  return schedule.reserve(job, node, { ...wanted, ...details });
}
