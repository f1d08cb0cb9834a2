import type { V1Job } from '@kubernetes/client-node';
import { LIMITS } from '../../api/limits.ts';
import { MANAGED_BY } from '../../api/names.ts';
import { isTrue } from '../../api/conditions.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Kind, Stored } from '../../kube/kinds.ts';

export type PlainJob = Stored<V1Job>;
export type JobSpec = NonNullable<PlainJob['spec']>;
export type JobStatus = NonNullable<PlainJob['status']>;

/** A Job from a file, or from the cluster. */
export interface JobManifest {
  readonly metadata: Pick<PlainJob['metadata'], 'name' | 'namespace' | 'labels' | 'annotations'>;
  readonly spec?: JobSpec;
  readonly status?: JobStatus;
}

export const PLAIN_JOBS: Kind<PlainJob> = {
  apiVersion: 'batch/v1',
  kind: 'Job',
  plural: 'jobs',
  namespaced: true,
};

export function isOurs(job: JobManifest | undefined): boolean {
  return job?.spec?.managedBy === MANAGED_BY;
}

export function isFinished({ status }: JobManifest): boolean {
  return isTrue(status?.conditions, 'Complete') || isTrue(status?.conditions, 'Failed');
}

export function isIndexed(job: JobManifest): boolean {
  return job.spec?.completionMode === 'Indexed';
}

/** With `parallelism` and no `completions`, the pods are workers that empty one queue. */
export function isWorkQueue({ spec }: JobManifest): boolean {
  return spec?.completions === undefined && spec?.parallelism !== undefined;
}

export function tasksOf({ spec }: JobManifest): number {
  return spec?.completions ?? spec?.parallelism ?? 1;
}

export function parallelismOf({ spec }: JobManifest): number {
  return Math.min(spec?.parallelism ?? 1, LIMITS.tasks);
}

/** When `activeDeadlineSeconds` runs out, for a Job that has started. */
export function activeUntil({ spec, status }: JobManifest): Seconds {
  const startTime = spec?.suspend ? undefined : status?.startTime;
  if (startTime === undefined) return Infinity;
  return parseTimestamp(startTime) + (spec?.activeDeadlineSeconds ?? Infinity);
}
