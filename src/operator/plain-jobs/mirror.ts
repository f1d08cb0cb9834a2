import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { familyName } from '../../api/family.ts';
import { parseIndexRanges } from '../../api/index-ranges.ts';
import { ANNOTATIONS, LABELS } from '../../api/names.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import { restOf } from '../../api/rest-of-job.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Draft, KubeObject } from '../../kube/kinds.ts';
import type { ServedJob } from '../kinds.ts';
import { PLAIN_JOBS, type PlainJob, tasksOf } from './job.ts';
import { remainingIndexes } from './remaining.ts';
import { retryLimitsOf, type Share } from './retry-limits.ts';
import { toParallelJob } from './translate.ts';

/** The ParallelJob that runs what a Job has left to do. It has the Job's name. */
export type Mirror = ServedJob;

export function mirrorOf(job: PlainJob, now: Seconds): Draft<Mirror> {
  const { name, namespace, uid } = job.metadata;
  const spec = restOf(toParallelJob(job, now).spec, {
    left: remainingIndexes(job),
    done: parseIndexRanges(job.status?.completedIndexes),
    outOf: tasksOf(job),
  });
  const earlierFailures = job.status?.failed ?? 0;
  const { apiVersion, kind } = PLAIN_JOBS;
  const family = familyName(job.metadata);
  return {
    metadata: {
      name,
      namespace,
      labels: { [LABELS.plainJob]: uid, ...(family && { [LABELS.family]: family }) },
      annotations: {
        [ANNOTATIONS.earlierFailures]: String(earlierFailures),
        [ANNOTATIONS.termsHash]: termsHash(job),
      },
      ownerReferences: [
        { apiVersion, kind, name, uid, controller: true, blockOwnerDeletion: true },
      ],
    },
    // A mirror that fails by itself keeps its failed pods, and so their logs.
    spec: { ...spec, ...retryLimitsOf(job, { indexes: spec.indexes, earlierFailures }) },
  };
}

/** Goes by the label, since a deletion that leaves dependents behind removes the owner. */
export function belongsTo(mirror: KubeObject, job: PlainJob | undefined): boolean {
  if (job === undefined || job.metadata.deletionTimestamp) return false;
  return mirror.metadata.labels?.[LABELS.plainJob] === job.metadata.uid;
}

export function isAtRest({ metadata, status }: Mirror): boolean {
  return hasEnded(status) && metadata.deletionTimestamp === undefined;
}

export function shareOf({ metadata: { annotations = {} }, spec }: Mirror): Share {
  return {
    indexes: spec.indexes ?? annotations[ANNOTATIONS.indexes],
    earlierFailures: Number(annotations[ANNOTATIONS.earlierFailures]) || 0,
  };
}

/** Whether the Job's `backoffLimit` or `maxFailedIndexes` has been edited. */
export function hasOutdatedLimits(mirror: Mirror, job: PlainJob): boolean {
  const { retries, maxFailures, maxFailedTasks } = mirror.spec;
  const held = { retries, maxFailures, maxFailedTasks };
  return !isDeepStrictEqual(held, retryLimitsOf(job, shareOf(mirror)));
}

/** Whether the Job has been edited in a way that its answer does not allow for. */
export function isOutdated(mirror: Mirror, job: PlainJob): boolean {
  return mirror.metadata.annotations?.[ANNOTATIONS.termsHash] !== termsHash(job);
}

function termsHash({ metadata: { annotations = {} }, spec }: PlainJob): string {
  const { deadline, taskDuration, value, maxCost, allowSpot, tasksPerPod, promise } = ANNOTATIONS;
  const asked = [deadline, taskDuration, value, allowSpot].map((name) => annotations[name]);
  // Only where they are set, so that the hashes which are already stored still match.
  for (const name of [maxCost, tasksPerPod, promise]) {
    if (name in annotations) asked.push(`${name}=${annotations[name]}`);
  }
  const terms = JSON.stringify([asked, spec?.completions, spec?.parallelism]);
  return createHash('sha256').update(terms).digest('hex').slice(0, 16);
}
