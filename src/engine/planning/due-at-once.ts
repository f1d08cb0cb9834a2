import type { ScheduledJob } from '../schedule/scheduled-job.ts';

/** How many more of the job's tasks must start before any may wait. */
export function dueAtOnce(job: ScheduledJob): number {
  const { startsAtOnce, maxParallelism = Infinity } = job.spec;
  if (!startsAtOnce) return 0;
  const started = job.timings.tasks + job.attempts.size;
  return Math.max(0, Math.min(job.queueOf({ cut: 0 }).waiting, maxParallelism - started));
}
