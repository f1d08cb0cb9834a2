// A job's tracked tasks, as they are stored and found again.
import type { StoredPlan, StoredTask } from '../plan.ts';
import { savedWork } from '../schedule/checkpoints.ts';
import type { Job, Seconds } from '../model.ts';
import type { Progress, RunningPod } from '../protocol.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';

/** The driver keeps the record of a task's size, so only saved work is stored. */
export function storedTasksOf(job: ScheduledJob): StoredTask[] {
  if (job.spec.checkpoint === undefined) return [];
  const tasks = [...job.tracked.byIndex.values()].sort((a, b) => a.index - b.index);
  return tasks.map(({ index, saved, savedAt }) => {
    const attempt = job.attempts.get(index);
    return { index, saved, savedAt, savedBefore: attempt ? (attempt.saved ?? 0) : saved };
  });
}

/** What the pod's task had saved when the pod began. */
export function savedBefore(
  { index, startedAt }: Pick<RunningPod, 'index' | 'startedAt'>,
  plan: StoredPlan | undefined,
): Seconds {
  const stored = plan?.tracked?.find((task) => task.index === index);
  if (stored === undefined) return 0;
  return startedAt < stored.savedAt ? stored.savedBefore : stored.saved;
}

/** The unfinished tasks that differ from their job's others. */
export function trackedIndexes(job: Job, progress: Progress): number[] {
  const { plan, requests, ended = [], done, givenUp = [] } = progress;
  const resuming = job.checkpoint ? [...(plan?.tracked ?? []), ...ended] : [];
  const indexes = new Set([...resuming.map(({ index }) => index), ...(requests?.keys() ?? [])]);
  const over = [...done, ...givenUp];
  return [...indexes].filter((index) => !over.some(([from, to]) => index >= from && index <= to));
}

/** Call it once the job's running pods are in the schedule. */
export function restoreTasks(
  job: ScheduledJob,
  indexes: readonly number[],
  stored: readonly StoredTask[],
  { plan, requests, ended = [] }: Progress,
  schedule: Schedule,
): void {
  for (const index of indexes) {
    const cut = job.queues.findIndex((queue) => queue.holds(index));
    if (cut < 0) continue;
    const task = job.tracked.track({ index, cut });
    task.requests = requests?.get(index);
    if (!job.attempts.has(index)) schedule.requeue(job, task);
  }
  for (const { index, saved, savedAt } of stored) {
    const task = job.tracked.byIndex.get(index);
    if (task) Object.assign(task, { saved, savedAt });
  }
  for (const pod of ended) {
    const task = job.tracked.byIndex.get(pod.index);
    const pool = schedule.fleet.nodeWith(pod.node)?.spec;
    if (task === undefined || pool === undefined) continue;
    const run = { start: pod.startedAt, saved: savedBefore(pod, plan) };
    const { endedAt: until, setup = job.settings.margin.perTask, savedAt } = pod;
    const saved = savedWork(job.spec, run, pool, { until, setup, savedAt });
    schedule.tracking.noteSaved(job, task, saved, until);
  }
}
