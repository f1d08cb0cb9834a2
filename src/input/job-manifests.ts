import { exceededLimit } from '../api/job-limits.ts';
import { PARALLEL_JOB } from '../api/parallel-job.ts';
import { parseTimestamp } from '../api/timestamp.ts';
import { toEngineJob } from '../api/to-engine.ts';
import type { Job, Seconds } from '../engine/model.ts';
import { type Manifest, parseManifests } from './manifests.ts';
import { checked, ofKind } from './objects.ts';
import type { Source } from './source.ts';
import { toWorkload, type Workload } from './workload.ts';

/** A fixed time, so that a file gives the same result on any day. */
const DEFAULT_ARRIVAL = '2026-01-01T00:00:00Z';

export function parseJobManifests(source: Source): Workload {
  const manifests = parseManifests(source);
  let latest = parseTimestamp(DEFAULT_ARRIVAL);
  const jobs = ofKind(PARALLEL_JOB, manifests).map((manifest) => {
    const job = jobOf(manifest, latest);
    latest = job.arrival;
    return job;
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
