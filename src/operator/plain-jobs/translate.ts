import { isDeepStrictEqual } from 'node:util';
import { fromMicros, parseMoney } from '../../api/money.ts';
import { booleanIn, numberIn, unlessEmpty } from '../../api/from-text.ts';
import { isUnderKueue } from '../../api/kueue.ts';
import { ANNOTATIONS, API_VERSION, GROUP } from '../../api/names.ts';
import { nearest } from '../../api/nearest.ts';
import { PARALLEL_JOB, type ParallelJob } from '../../api/parallel-job.ts';
import { InvalidObjectError, parseObject } from '../../api/validate.ts';
import type { Seconds } from '../../engine/model.ts';
import { messageOf } from '../../kube/errors.ts';
import { earlierDeadline } from './deadline.ts';
import {
  isIndexed,
  isWorkQueue,
  type JobManifest,
  type JobSpec,
  parallelismOf,
  tasksOf,
} from './job.ts';
import { retryLimitsOf } from './retry-limits.ts';

/** Listing what is honoured, not what is not, also refuses the fields that Kubernetes adds later. */
const HONOURED_FIELDS = [
  'activeDeadlineSeconds',
  'backoffLimit',
  'backoffLimitPerIndex',
  'completionMode',
  'completions',
  'managedBy',
  'manualSelector',
  'maxFailedIndexes',
  'parallelism',
  'podFailurePolicy',
  'podReplacementPolicy',
  'selector',
  'successPolicy',
  'suspend',
  'template',
  'ttlSecondsAfterFinished',
];

const { deadline, promise, taskDuration, tasksPerPod, value, maxCost, allowSpot } = ANNOTATIONS;
const { onTimeout, ifLate, checkpointEvery, checkpointRestoreTime } = ANNOTATIONS;
const { onOutOfMemoryFactor, onOutOfMemoryMax } = ANNOTATIONS;
const KNOWN_ANNOTATIONS: readonly string[] = [
  deadline,
  promise,
  taskDuration,
  tasksPerPod,
  value,
  maxCost,
  allowSpot,
  onTimeout,
  ifLate,
  checkpointEvery,
  checkpointRestoreTime,
  onOutOfMemoryFactor,
  onOutOfMemoryMax,
  ANNOTATIONS.jobEnd,
];

/** Where each field of the ParallelJob comes from, so that a fault is named as its author knows it. */
export const SOURCES: Readonly<Record<string, string>> = {
  'spec.tasks': 'spec.completions',
  'spec.maxParallelism': 'spec.parallelism',
  'spec.retries': 'spec.backoffLimit',
  'spec.maxFailures': 'spec.backoffLimit',
  'spec.deadline': `annotation ${deadline}`,
  'spec.value': `annotation ${value}`,
  'spec.promise': `annotation ${promise}`,
  'spec.taskDuration': `annotation ${taskDuration}`,
  'spec.tasksPerPod': `annotation ${tasksPerPod}`,
  'spec.allowSpot': `annotation ${allowSpot}`,
  'spec.onTimeout': `annotation ${onTimeout}`,
  'spec.ifLate': `annotation ${ifLate}`,
  'spec.checkpoint.every': `annotation ${checkpointEvery}`,
  'spec.checkpoint.restoreTime': `annotation ${checkpointRestoreTime}`,
  'spec.onOutOfMemory.factor': `annotation ${onOutOfMemoryFactor}`,
  'spec.onOutOfMemory.max': `annotation ${onOutOfMemoryMax}`,
};

/** The ParallelJob that a whole Job amounts to. Throws an InvalidObjectError if there is none. */
export function toParallelJob(job: JobManifest, now: Seconds = Date.now() / 1000): ParallelJob {
  const problems = [...unsupportedFields(job), ...annotationProblems(job)];
  if (problems.length > 0) throw new InvalidObjectError('Job', problems);
  try {
    return parseObject(PARALLEL_JOB, translate(job, now));
  } catch (error) {
    if (!(error instanceof InvalidObjectError)) throw error;
    const renamed = error.problems.map((problem) =>
      problem.replace(/^[^:]+/, (field) => SOURCES[field] ?? field),
    );
    throw new InvalidObjectError('Job', renamed);
  }
}

function unsupportedFields(job: JobManifest): string[] {
  const spec: Partial<JobSpec> = job.spec ?? {};
  const problems = Object.keys(spec)
    .filter((field) => !HONOURED_FIELDS.includes(field))
    .map((field) => `spec.${field}: is not supported${suggestion(field, HONOURED_FIELDS)}`);
  if (isIndexed(job) && spec.template?.spec?.subdomain !== undefined) {
    problems.push(
      'spec.template.spec.subdomain: is not supported, since pods that find each other by name must run together',
    );
  }
  return problems;
}

function annotationProblems({ metadata: { annotations = {} }, spec }: JobManifest): string[] {
  const unknown = Object.keys(annotations)
    .filter((name) => name.startsWith(`${GROUP}/`) && !KNOWN_ANNOTATIONS.includes(name))
    .map((name) => `annotation ${name}: is unknown${suggestion(name, KNOWN_ANNOTATIONS)}`);
  const hasDeadline = (annotations[deadline] ?? spec?.activeDeadlineSeconds) !== undefined;
  const missing = hasDeadline ? [] : [`annotation ${deadline}: is required`];
  return [...unknown, ...missing];
}

function suggestion(name: string, known: readonly string[]): string {
  const bare = (text: string): string => text.replace(`${GROUP}/`, '');
  const meant = nearest(bare(name), known.map(bare));
  return meant === undefined ? '' : `; did you mean ${meant}?`;
}

function translate(job: JobManifest, now: Seconds): object {
  const { name, namespace, annotations = {} } = job.metadata;
  const spec: Partial<JobSpec> = job.spec ?? {};
  const perPod = numberIn(annotations[tasksPerPod]);
  return {
    apiVersion: API_VERSION,
    kind: PARALLEL_JOB.kind,
    metadata: { name, namespace },
    spec: {
      tasks: tasksOf(job),
      taskDuration: annotations[taskDuration],
      tasksPerPod: perPod,
      maxParallelism: parallelismOf(job),
      // Kueue holds quota for all its pods from now on, and may evict it unless they soon run.
      startAtOnce: isUnderKueue(job.metadata, spec.template?.metadata) || undefined,
      deadline: earlierDeadline(job, annotations[deadline], now),
      ifLate: annotations[ifLate],
      onTimeout: annotations[onTimeout],
      promise: annotations[promise],
      value: moneyIn(annotations, value),
      maxCost: moneyIn(annotations, maxCost),
      allowSpot: booleanIn(annotations[allowSpot]),
      checkpoint: unlessEmpty({
        every: annotations[checkpointEvery],
        restoreTime: annotations[checkpointRestoreTime],
      }),
      onOutOfMemory: unlessEmpty({
        factor: numberIn(annotations[onOutOfMemoryFactor]),
        max: annotations[onOutOfMemoryMax],
      }),
      ...retryLimitsOf(job),
      podFailurePolicy: withoutBlanks(spec.podFailurePolicy),
      successPolicy: withoutBlanks(spec.successPolicy),
      // A lone worker may be joined by others, unless its tasks are to share a pod.
      workQueue: (isWorkQueue(job) && (tasksOf(job) > 1 || (perPod ?? 1) === 1)) || undefined,
      // A pod that runs several indexes can be named after none of them.
      indexedHostnames: (isIndexed(job) && (perPod ?? 1) === 1) || undefined,
      template: templateOf(spec),
    },
  };
}

function templateOf({ template }: Partial<JobSpec>): object {
  const { containers, initContainers } = template?.spec ?? {};
  // The API server fills in `File`, which would keep the end of a failed task's log from us.
  const withLogs = (list: unknown): unknown =>
    Array.isArray(list)
      ? list.map((each: object) => ({ ...each, terminationMessagePolicy: undefined }))
      : list;
  return {
    ...template,
    spec: {
      ...template?.spec,
      containers: withLogs(containers),
      initContainers: withLogs(initContainers),
      // A restart inside a pod would escape `backoffLimit`, so every attempt gets a pod of its own.
      restartPolicy: 'Never',
    },
  };
}

/** Older API servers write a rule's unset fields as null, or as an empty list. */
function withoutBlanks(policy: object | undefined): unknown {
  const unlessBlank = (key: string, field: unknown): unknown =>
    field === null || (key === 'onPodConditions' && isDeepStrictEqual(field, []))
      ? undefined
      : field;
  return policy && JSON.parse(JSON.stringify(policy, unlessBlank));
}

function moneyIn(annotations: Record<string, string>, name: string): number | undefined {
  const text = annotations[name];
  try {
    return text === undefined ? undefined : fromMicros(parseMoney(text));
  } catch (error) {
    throw new InvalidObjectError('Job', [`annotation ${name}: ${messageOf(error)}`]);
  }
}
