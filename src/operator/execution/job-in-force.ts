import { isTrue } from '../../api/conditions.ts';
import { beforeEdits } from '../../api/migrations.ts';
import { optionalToMicros } from '../../api/money.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { storedStep } from '../../api/run-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { toEngineJob } from '../../api/to-engine.ts';
import { taskCount } from '../../engine/cuts.ts';
import type { Job, Terms } from '../../engine/model.ts';

/** What admission found out about a job. No edit changes it. */
export type AdmissionFacts = Pick<ParallelJobStatus, 'requests' | 'parallelism' | 'run'>;

/** The job as its spec has it now. */
export function jobAsAsked(
  object: ParallelJob,
  { requests, parallelism, run }: AdmissionFacts,
): Job {
  const maxParallelism =
    parallelism && Math.min(parallelism, object.spec.maxParallelism ?? Infinity);
  // Labels can be edited, but a job stays in the run that it was answered for.
  return { ...toEngineJob(object, { requests, maxParallelism }), step: run && storedStep(run) };
}

/** The job as its stored promise and plan have it, whatever has been edited since. */
export function jobInForce(asked: Job, status: ParallelJobStatus, terms: Terms): Job {
  const { deadline, ownLimits, conditions } = status;
  const limits =
    deadline === undefined
      ? beforeEdits(asked, terms)
      : {
          deadline: parseTimestamp(deadline),
          maxCost: optionalToMicros(ownLimits?.maxCost),
          maxParallelism: ownLimits?.maxParallelism,
        };
  const { work } = asked;
  return {
    ...asked,
    ...limits,
    work: work.kind === 'fixed' ? { ...work, tasks: taskCount(terms.cuts) } : work,
    isSuspended: isTrue(conditions, 'Suspended'),
  };
}
