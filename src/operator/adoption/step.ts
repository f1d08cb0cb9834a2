// Which pods are tasks of one job, and what that job is.
import { createHash } from 'node:crypto';
import { annotatedDeadline } from '../../api/deadline.ts';
import { optionalDuration, parseDuration } from '../../api/duration.ts';
import { familyName } from '../../api/family.ts';
import { booleanIn, numberIn } from '../../api/from-text.ts';
import { isUnderKueue } from '../../api/kueue.ts';
import { ANNOTATIONS, API_VERSION, LABELS } from '../../api/names.ts';
import { PARALLEL_JOB, type ParallelJob } from '../../api/parallel-job.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { InvalidObjectError, parseObject } from '../../api/validate.ts';
import { workflowStepOf } from '../../api/workflow-tools.ts';
import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import { keyOf, type KubeObject, type Pod } from '../../kube/kinds.ts';
import { type PlainJob, tasksOf } from '../plain-jobs/job.ts';
import type { Origins } from './origins.ts';
import { shapeOf } from './shape.ts';

/** Tools make steps without end, and the books keep what each has cost. */
const KEPT_AFTER_END = parseDuration('1h');
const LONGEST_STEM = 50;

/** The annotation behind each field, so that a fault is named as its author knows it. */
const SOURCES: Readonly<Record<string, string>> = {
  'spec.deadline': ANNOTATIONS.deadline,
  'spec.promise': ANNOTATIONS.promise,
  'spec.taskDuration': ANNOTATIONS.taskDuration,
  'spec.allowSpot': ANNOTATIONS.allowSpot,
  'spec.adopted.maxWait': ANNOTATIONS.maxWait,
  'spec.adopted.keepNode': ANNOTATIONS.keepNode,
  'spec.adopted.maxCostPerPod': ANNOTATIONS.maxCost,
};

/** Pods that are alike in all that their plan and their books rest on. */
export interface Step {
  /** As `stepKeyOf` gives it for each of its jobs. */
  readonly key: string;
  /** Its job, with one task. The name is only a stem. */
  readonly job: ParallelJob;
  readonly maxWait: Seconds;
}

/** A job without the label is a step of its own, which has no pods, and so ends. */
export function stepKeyOf({ metadata: { namespace, labels, uid } }: KubeObject): string {
  return keyOf({ namespace, name: labels?.[LABELS.step] ?? uid });
}

/** The pod's step, or else a sentence on what is wrong with its settings. */
export function stepOf(pod: Pod, origins: Origins, bookedLabels: readonly string[]): Step | string {
  const { job, namespace } = origins;
  const found = workflowStepOf(pod, { job: job?.metadata, namespace: namespace?.metadata });
  const family = found.family ?? (job && familyName(job.metadata));
  const own = { ...job?.metadata.labels, ...pod.metadata.labels };
  const labels = {
    ...Object.fromEntries(bookedLabels.map((key) => [key, own[key]])),
    [LABELS.run]: found.run,
    [LABELS.pipeline]: found.pipeline,
    [LABELS.family]: family,
  };
  const spec = specOf(pod, origins, found);
  // Where nothing names the step, a Job of several pods is one.
  const owner = job && !family && tasksOf(job) > 1 ? job.metadata.uid : undefined;
  const id = createHash('sha256')
    .update(JSON.stringify(labels, Object.keys(labels).sort()))
    .update(JSON.stringify([spec, owner]))
    .digest('hex')
    .slice(0, 20);
  const metadata = {
    name: stemOf(found.step ?? family ?? found.tool ?? job?.metadata.name ?? 'pods'),
    namespace: pod.metadata.namespace,
    labels: { ...labels, [LABELS.step]: id },
  };
  try {
    const json = JSON.stringify({
      apiVersion: API_VERSION,
      kind: PARALLEL_JOB.kind,
      metadata,
      spec,
    });
    const parsed = parseObject(PARALLEL_JOB, JSON.parse(json));
    const maxWait = optionalDuration(parsed.spec.adopted?.maxWait) ?? Infinity;
    return { key: keyOf({ namespace: metadata.namespace, name: id }), job: parsed, maxWait };
  } catch (error) {
    if (!(error instanceof InvalidObjectError)) throw error;
    return error.problems.map(asSentence).join(' ');
  }
}

function specOf(
  pod: Pod,
  { job, timeZone, namespace }: Origins,
  { tool, maxWait }: { tool?: string; maxWait?: Seconds },
): object {
  const stated = {
    ...namespace?.metadata.annotations,
    ...job?.metadata.annotations,
    ...pod.metadata.annotations,
  };
  return {
    tasks: 1,
    deadline: job
      ? annotatedDeadline(stated, parseTimestamp(job.metadata.creationTimestamp), timeZone)
      : stated[ANNOTATIONS.deadline],
    promise: stated[ANNOTATIONS.promise],
    taskDuration: stated[ANNOTATIONS.taskDuration],
    allowSpot: booleanIn(stated[ANNOTATIONS.allowSpot]) ?? retriesItsPods(job),
    // Kueue evicts admitted work that does not start.
    startAtOnce: isUnderKueue(job?.metadata, pod.metadata) || undefined,
    ifLate: 'Run',
    onTimeout: 'Wait',
    retries: 0,
    adopted: {
      tool,
      maxWait: stated[ANNOTATIONS.maxWait] ?? (maxWait && formatDuration(maxWait)),
      keepNode: stated[ANNOTATIONS.keepNode],
      maxCostPerPod: numberIn(stated[ANNOTATIONS.maxCost]),
    },
    ttlSecondsAfterFinished: KEPT_AFTER_END,
    template: shapeOf(pod),
  };
}

function retriesItsPods(job: PlainJob | undefined): boolean {
  return (job?.spec?.backoffLimitPerIndex ?? job?.spec?.backoffLimit ?? 0) > 0;
}

function stemOf(name: string): string {
  const words = name
    .toLowerCase()
    .slice(0, LONGEST_STEM)
    .match(/[a-z0-9]+/g);
  return words?.join('-') ?? 'pods';
}

function asSentence(problem: string): string {
  const [, field = '', fault = problem] = /^([^:]+): (.*)/s.exec(problem) ?? [];
  const source = SOURCES[field];
  return source ? `The annotation ${source} ${fault}.` : `${problem}.`;
}
