import { findCondition, isTrue } from '../../api/conditions.ts';
import { familyName } from '../../api/family.ts';
import { parseIndexRanges } from '../../api/index-ranges.ts';
import { annotatedIndexesOf } from '../../api/migrations.ts';
import { ANNOTATIONS, LABELS } from '../../api/names.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import { restOf } from '../../api/rest-of-job.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import type { OnTimeout } from '../../api/waiting-policy.ts';
import { workflowStepOf } from '../../api/workflow-tools.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Draft, KubeObject } from '../../kube/kinds.ts';
import type { ServedJob } from '../kinds.ts';
import { deadlineFor, withPlainDeadline } from './deadline.ts';
import { PLAIN_JOBS, type PlainJob, tasksOf } from './job.ts';
import { remainingIndexes } from './remaining.ts';
import { retryLimitsOf, type Share } from './retry-limits.ts';
import { toParallelJob } from './translate.ts';

/** The ParallelJob that runs a Job. It has the Job's name and labels, and follows its edits. */
export type Mirror = ServedJob;

/** What `kubectl apply --prune` finds by this label and lacks in its files, it deletes. */
const APPLY_SET = 'applyset.kubernetes.io/part-of';

/** How far our clock may be behind the API server's. */
const CLOCK_SKEW: Seconds = 5;

export interface Circumstances {
  readonly now: Seconds;
  readonly defaultOnTimeout: OnTimeout;
  /** Its CronJob stops the last run for it. */
  readonly replacesLastRun?: boolean;
  /** Its CronJob's. */
  readonly timeZone?: string;
}

export function mirrorOf(stored: PlainJob, circumstances: Circumstances): Draft<Mirror> {
  const { now, defaultOnTimeout, replacesLastRun, timeZone } = circumstances;
  const job = withPlainDeadline(stored, timeZone);
  const { name, namespace, uid, creationTimestamp } = job.metadata;
  const { conditions, startTime, completedIndexes, failed: earlierFailures = 0 } = job.status ?? {};
  // A Job has progress already if it was suspended under an earlier release, or gets a new answer.
  const spec = restOf(toParallelJob(job, now).spec, {
    left: remainingIndexes(job),
    done: parseIndexRanges(completedIndexes),
    outOf: tasksOf(job),
  });
  const isResumed = (findCondition(conditions, 'Suspended') ?? startTime) !== undefined;
  const from = isResumed ? Math.floor(now) : parseTimestamp(creationTimestamp);
  const { apiVersion, kind } = PLAIN_JOBS;
  return {
    metadata: {
      name,
      namespace,
      labels: labelsOf(job),
      annotations: {
        [ANNOTATIONS.deadlineFrom]: toTimestamp(from),
        ...(timeZone && { [ANNOTATIONS.timeZone]: timeZone }),
        ...(earlierFailures > 0 && { [ANNOTATIONS.earlierFailures]: String(earlierFailures) }),
      },
      ownerReferences: [
        { apiVersion, kind, name, uid, controller: true, blockOwnerDeletion: true },
      ],
    },
    spec: {
      ...spec,
      // A mirror that fails by itself keeps its failed pods, and so their logs.
      ...retryLimitsOf(job, { indexes: spec.indexes, earlierFailures }),
      deadline: deadlineFor(job, from, now),
      onTimeout: spec.onTimeout ?? defaultOnTimeout,
      ifLate: isResumed || replacesLastRun ? 'Run' : spec.ifLate,
    },
  };
}

export function labelsOf({ metadata, spec }: PlainJob): Record<string, string> {
  const own = Object.entries(metadata.labels ?? {}).filter(([label]) => label !== APPLY_SET);
  const { run, pipeline, ...step } = workflowStepOf(spec?.template ?? {}, { job: metadata });
  const family = familyName(metadata) ?? step.family;
  return {
    ...Object.fromEntries(own),
    ...(family && { [LABELS.family]: family }),
    ...(run && { [LABELS.run]: run }),
    ...(run && pipeline && { [LABELS.pipeline]: pipeline }),
    [LABELS.plainJob]: metadata.uid,
  };
}

/** Goes by the label, since a deletion that leaves dependents behind removes the owner. */
export function belongsTo(mirror: KubeObject, job: PlainJob | undefined): boolean {
  if (job === undefined || job.metadata.deletionTimestamp) return false;
  return mirror.metadata.labels?.[LABELS.plainJob] === job.metadata.uid;
}

/**
 * The Job shows a mirror's answer, which we take off it before we delete that mirror ourselves.
 * An answer that is older than the Job has come with it from a backup.
 */
export function hasHadMirror({ metadata, status }: PlainJob): boolean {
  const answeredAt = findCondition(status?.conditions, 'Accepted')?.lastTransitionTime;
  if (answeredAt === undefined) return false;
  return parseTimestamp(answeredAt) >= parseTimestamp(metadata.creationTimestamp) - CLOCK_SKEW;
}

export function isAccepted(mirror: Mirror | undefined): boolean {
  return isTrue(mirror?.status?.conditions, 'Accepted');
}

export function isGone(mirror: Mirror | undefined): boolean {
  return mirror === undefined || mirror.metadata.deletionTimestamp !== undefined;
}

export function isAtRest(mirror: Mirror): boolean {
  return hasEnded(mirror.status) && !isGone(mirror);
}

export function shareOf({ metadata, spec }: Mirror): Share {
  return {
    indexes: spec.indexes ?? annotatedIndexesOf(metadata)?.indexes,
    earlierFailures: Number(metadata.annotations?.[ANNOTATIONS.earlierFailures]) || 0,
  };
}
