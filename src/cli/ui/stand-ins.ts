import { type Condition, findCondition } from '../../api/conditions.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import type { ParallelJobSpec } from '../../api/parallel-job.ts';
import { InvalidObjectError } from '../../api/validate.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import { type PlainJob, tasksOf } from '../../operator/plain-jobs/job.ts';
import { isPaused } from '../../operator/plain-jobs/remaining.ts';
import { toParallelJob } from '../../operator/plain-jobs/translate.ts';

/** A changed Job is a new object, so each version is read only once. */
const standIns = new WeakMap<PlainJob, ServedJob>();

/** What the page shows for a Job that has opted in and has no ParallelJob, as while it is suspended. */
export function standInFor(job: PlainJob): ServedJob {
  const { metadata } = job;
  const standIn =
    standIns.get(job) ?? ({ metadata, spec: specOf(job), status: statusOf(job) } as ServedJob);
  standIns.set(job, standIn);
  return standIn;
}

function specOf(job: PlainJob): Partial<ParallelJobSpec> {
  try {
    return toParallelJob(job).spec;
  } catch (error) {
    if (error instanceof InvalidObjectError) return { tasks: tasksOf(job) };
    throw error;
  }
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
