import { exceededLimit } from '../api/job-limits.ts';
import { PARALLEL_JOB } from '../api/parallel-job.ts';
import { parseTimestamp } from '../api/timestamp.ts';
import { toEngineJob } from '../api/to-engine.ts';
import type { Job, Seconds } from '../engine/model.ts';
import { isPlainJob, replayPlainJobs } from './finished-jobs.ts';
import { type Manifest, parseManifests } from './manifests.ts';
import { checked, ofKind } from './objects.ts';
import type { Source } from './source.ts';
import { type JobDraft, isTaskTime, toWorkload, type Workload } from './workload.ts';

/** A fixed time, so that a file gives the same result on any day. */
const DEFAULT_ARRIVAL = '2026-01-01T00:00:00Z';

/** What each task really takes, in seconds and index order. Only the simulated cloud reads it. */
export const TASK_TIMES = 'simulated.paralleljob.dev/task-times';

export function parseJobManifests(source: Source): Workload {
  const manifests = parseManifests(source);
  const ours = ofKind(PARALLEL_JOB, manifests);
  // Beside ParallelJobs, a Job is likely to be one that a ParallelJob stands for.
  if (ours.length === 0 && manifests.some(isPlainJob)) return replayPlainJobs(manifests);
  let latest = parseTimestamp(DEFAULT_ARRIVAL);
  const jobs = ours.map((manifest) => {
    const job = jobOf(manifest, latest);
    latest = job.arrival;
    return { ...job, real: realTimesOf(manifest, job) };
  });
  const others = manifests.filter(({ kind }) => kind !== PARALLEL_JOB.kind);
  return toWorkload([...jobs, ...others.map(({ kind }) => `of kind ${kind}`)]);
}

/** A job with no `creationTimestamp` arrives at `usualArrival`. */
export function jobOf(manifest: Manifest, usualArrival: Seconds): Job {
  const object = checked(PARALLEL_JOB, manifest);
  const { name, namespace = 'default', creationTimestamp } = object.metadata;
  const arrival = creationTimestamp ? parseTimestamp(creationTimestamp) : usualArrival;
  const excess = exceededLimit(object, arrival);
  if (excess) throw manifest.error(excess, ['spec']);
  const id = namespace === 'default' ? name : `${namespace}/${name}`;
  return toEngineJob(object, { id, arrival });
}

function realTimesOf(manifest: Manifest, { work }: Job): JobDraft['real'] {
  const text = checked(PARALLEL_JOB, manifest).metadata.annotations?.[TASK_TIMES];
  if (text === undefined) return undefined;
  const times = text.trim().split(/\s+/).map(Number);
  if (work.kind === 'fixed' && [1, work.tasks].includes(times.length) && times.every(isTaskTime)) {
    return { estimate: work.taskDuration, times };
  }
  const cause = `${TASK_TIMES} needs spec.tasks, and one number of seconds for each task or for all`;
  throw manifest.error(cause, ['metadata', 'annotations', TASK_TIMES]);
}
