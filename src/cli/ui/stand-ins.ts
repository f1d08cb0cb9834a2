import { type Condition, findCondition } from '../../api/conditions.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import { type PlainJob, tasksOf } from '../../operator/plain-jobs/job.ts';
import { isPaused } from '../../operator/plain-jobs/remaining.ts';

/** What the page shows for a Job that has opted in and has no ParallelJob, as while it is suspended. */
export function standInFor(job: PlainJob): ServedJob {
  return {
    metadata: job.metadata,
    spec: { tasks: tasksOf(job) },
    status: statusOf(job),
  } as ServedJob;
}

function statusOf(job: PlainJob): ParallelJobStatus {
  const holding = (type: string): Condition[] | undefined => {
    const { status, reason = '', message = '' } = findCondition(job.status?.conditions, type) ?? {};
    return status === 'True' ? [{ type, status, reason, message } as Condition] : undefined;
  };
  const [failed, complete] = [holding('Failed'), holding('Complete')];
  if (failed) return { phase: 'Failed', conditions: failed };
  if (complete) return { phase: 'Succeeded', conditions: complete };
  if (!isPaused(job)) return { phase: 'Pending' };
  const message = 'It gets its answer once it is resumed.';
  const suspended = { type: 'Suspended', status: 'True', reason: 'Suspended', message };
  return { phase: 'Suspended', conditions: [suspended as Condition] };
}
