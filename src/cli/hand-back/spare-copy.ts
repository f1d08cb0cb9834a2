// `spec.managedBy` cannot change, so a Job is handed back by deleting it and creating it again.
// In between, a spare copy in the cluster holds all that is needed to go on after an interruption.
// The copy is a Job, and not a ConfigMap, so that only those who may create Jobs can write one.

import { z } from 'zod';
import { objectMeta } from '../../api/metadata.ts';
import { GROUP } from '../../api/names.ts';
import type { Draft } from '../../kube/kinds.ts';
import type { PlainJob } from '../../operator/plain-jobs/job.ts';
import { progressSchema, type Progress } from './progress.ts';

/** The copy's `managedBy`, which no controller answers to, and the annotation with its record. */
const HAND_BACK = `${GROUP}/hand-back`;

/** On the new Job: the UID of the Job that it replaces. */
export const REPLACES = `${GROUP}/handed-back`;

/** The API server derives these, and the selector, from a Job's name and UID. */
const GENERATED_LABEL = /^(batch\.kubernetes\.io\/)?(controller-uid|job-name)$/;

const original = z.object({
  name: z.string(),
  uid: z.string(),
  ownerReferences: objectMeta.shape.ownerReferences,
  isSuspended: z.boolean(),
  progress: progressSchema,
});

/** What a spare copy records of its Job, beyond the spec, labels and annotations that it shares. */
export type Original = z.output<typeof original>;

export function recordOf(job: PlainJob, progress: Progress): Original {
  const { name, uid, ownerReferences } = job.metadata;
  return { name, uid, ownerReferences, isSuspended: job.spec?.suspend ?? false, progress };
}

/** Undefined for a Job that is not a spare copy. */
export function originalOf({ metadata, spec }: PlainJob): Original | undefined {
  if (spec?.managedBy !== HAND_BACK) return undefined;
  try {
    return original.parse(JSON.parse(metadata.annotations?.[HAND_BACK] ?? ''));
  } catch {
    return undefined;
  }
}

export function spareCopyOf(job: PlainJob, record: Original): Draft<PlainJob> {
  return suspendedClone(job, HAND_BACK, {
    name: `hand-back-${record.uid}`,
    annotations: { ...job.metadata.annotations, [HAND_BACK]: JSON.stringify(record) },
  });
}

/** The Job for Kubernetes' controller. It is suspended until its progress has been written. */
export function successorOf(source: PlainJob, record: Original): Draft<PlainJob> {
  const { name, uid, ownerReferences } = record;
  const kept = Object.entries(source.metadata.annotations ?? {}).filter(
    ([key]) => key !== HAND_BACK,
  );
  return suspendedClone(source, undefined, {
    name,
    ownerReferences,
    annotations: { ...Object.fromEntries(kept), [REPLACES]: uid },
  });
}

export function suspendedClone(
  { metadata: { namespace, labels }, spec }: PlainJob,
  managedBy: string | undefined,
  metadata: Draft<PlainJob>['metadata'],
): Draft<PlainJob> {
  const { template = {}, selector, manualSelector } = spec ?? {};
  const own = (all: Record<string, string> = {}): Record<string, string> =>
    Object.fromEntries(
      Object.entries(all).filter(([key]) => manualSelector === true || !GENERATED_LABEL.test(key)),
    );
  return {
    metadata: { ...metadata, namespace, labels: own(labels) },
    spec: {
      ...spec,
      managedBy,
      suspend: true,
      selector: manualSelector ? selector : undefined,
      template: {
        ...template,
        metadata: { ...template.metadata, labels: own(template.metadata?.labels) },
      },
    },
  };
}
