import { LIMITS } from '../api/limits.ts';
import { hasEnded, type ParallelJobStatus, type TaskTimes } from '../api/parallel-job-status.ts';
import { parseTimestamp } from '../api/timestamp.ts';
import type { Seconds } from '../engine/model.ts';
import type { JobDraft, Skip } from './workload.ts';

/** A very short task may show as taking no time, which no replay could run. */
const SHORTEST_TASK: Seconds = 0.001;

/** A ParallelJob that has ended on a cluster, with what its tasks really took there. */
export function asItRan(draft: JobDraft, status: ParallelJobStatus = {}): JobDraft | Skip {
  if (!hasEnded(status)) return draft;
  const { requests = draft.requests, taskTimes, completionTime } = status;
  const endedAt = completionTime === undefined ? undefined : parseTimestamp(completionTime);
  const job = { ...draft, requests, endedAt, isSuspended: false };
  const { work, real, hasNoDuration } = job;
  if (real) return job;
  // One that was rejected is replayed as it was stated, since other terms may accept it.
  if (!taskTimes?.items) return hasNoDuration ? { name: job.id, cause: 'no run time' } : job;
  if (work.kind === 'fixed') {
    return { ...job, real: { estimate: work.taskDuration, times: timesOf(work.tasks, taskTimes) } };
  }
  // A replay may cut the work otherwise, so only its total carries over.
  return { ...job, hasNoDuration: false, work: { ...work, work: work.items * meanOf(taskTimes) } };
}

/** A status has the total and the slowest task, so the others share the rest evenly. */
function timesOf(tasks: number, recorded: TaskTimes): Seconds[] {
  const { items, seconds, longestSeconds } = recorded;
  if (items === 1 || tasks === 1 || tasks > LIMITS.tasks) return [meanOf(recorded)];
  const usual = meanOf({ items: items - 1, seconds: seconds - longestSeconds });
  const slowest = Math.floor(tasks / 2);
  return Array.from({ length: tasks }, (_, n) =>
    n === slowest ? Math.max(usual, longestSeconds) : usual,
  );
}

function meanOf({ items, seconds }: Pick<TaskTimes, 'items' | 'seconds'>): Seconds {
  return Math.max(SHORTEST_TASK, seconds / items);
}
