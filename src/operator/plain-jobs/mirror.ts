import { createHash } from 'node:crypto';
import {
  countIndexes,
  formatIndexRanges,
  missingIndexes,
  parseIndexRanges,
  type IndexRanges,
} from '../../api/index-ranges.ts';
import { fromMicros, toMicros } from '../../api/money.ts';
import { ANNOTATIONS, LABELS } from '../../api/names.ts';
import type { Draft, KubeObject } from '../../kube/kinds.ts';
import type { ServedJob } from '../kinds.ts';
import { completionsOf, isIndexed, PLAIN_JOBS, type JobManifest, type PlainJob } from './job.ts';
import { toParallelJob } from './translate.ts';

/** The ParallelJob that runs what a Job has left to do. It has the Job's name. */
export type Mirror = ServedJob;

export function mirrorOf(job: PlainJob): Draft<Mirror> {
  const { name, namespace, uid } = job.metadata;
  const { spec } = toParallelJob(job);
  const indexes = remainingIndexes(job);
  const tasks = countIndexes(indexes);
  const share = tasks / completionsOf(job);
  const earlierFailures = job.status?.failed ?? 0;
  const { backoffLimit } = job.spec ?? {};
  const { apiVersion, kind } = PLAIN_JOBS;
  return {
    metadata: {
      name,
      namespace,
      labels: { [LABELS.plainJob]: uid },
      annotations: {
        [ANNOTATIONS.indexes]: formatIndexRanges(indexes),
        [ANNOTATIONS.completions]: String(completionsOf(job)),
        [ANNOTATIONS.earlierFailures]: String(earlierFailures),
        [ANNOTATIONS.termsHash]: termsHash(job),
      },
      ownerReferences: [
        { apiVersion, kind, name, uid, controller: true, blockOwnerDeletion: true },
      ],
    },
    spec: {
      ...spec,
      tasks,
      value: spec.value && fromMicros(toMicros(spec.value) * share),
      // A mirror that fails by itself keeps its failed pods, and so their logs.
      maxFailures: backoffLimit && backoffLimit - earlierFailures,
    },
  };
}

export function belongsTo(mirror: KubeObject, job: PlainJob): boolean {
  return mirror.metadata.ownerReferences?.some(({ uid }) => uid === job.metadata.uid) ?? false;
}

/** A Job without indexes is counted as if its tasks finished in order. */
export function remainingIndexes(job: JobManifest): IndexRanges {
  const { completedIndexes, succeeded = 0 } = job.status ?? {};
  const completions = completionsOf(job);
  if (!isIndexed(job)) return succeeded < completions ? [[succeeded, completions - 1]] : [];
  return missingIndexes(parseIndexRanges(completedIndexes), completions);
}

/** Whether the Job has been edited in a way that its answer does not allow for. */
export function isOutdated(mirror: Mirror, job: PlainJob): boolean {
  return mirror.metadata.annotations?.[ANNOTATIONS.termsHash] !== termsHash(job);
}

function termsHash({ metadata: { annotations = {} }, spec }: PlainJob): string {
  const { deadline, taskDuration, value, allowSpot } = ANNOTATIONS;
  const asked = [deadline, taskDuration, value, allowSpot].map((name) => annotations[name]);
  const terms = JSON.stringify([asked, spec?.completions, spec?.parallelism]);
  return createHash('sha256').update(terms).digest('hex').slice(0, 16);
}
