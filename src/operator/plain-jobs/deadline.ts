import { annotatedDeadline, deadlineProblem, parseDeadline } from '../../api/deadline.ts';
import { ANNOTATIONS } from '../../api/names.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import { activeUntil, type JobManifest, type PlainJob } from './job.ts';

/** The Job, with a deadline in local time replaced by the time that it stands for. */
export function withPlainDeadline(job: PlainJob, zone: string | undefined): PlainJob {
  const { annotations = {}, creationTimestamp } = job.metadata;
  const deadline = annotatedDeadline(annotations, parseTimestamp(creationTimestamp), zone);
  if (deadline === undefined) return job;
  const plain = { ...annotations, [ANNOTATIONS.deadline]: deadline };
  return { ...job, metadata: { ...job.metadata, annotations: plain } };
}

/** The deadline of a ParallelJob made at `createdAt`, for a Job whose own counts from `from`. */
export function deadlineFor(job: JobManifest, from: Seconds, createdAt: Seconds): string {
  const deadline = job.metadata.annotations?.[ANNOTATIONS.deadline];
  const asked = deadline && toTimestamp(parseDeadline(deadline, from));
  return earlierDeadline(job, asked, createdAt) ?? '';
}

/** Of the one asked for and `activeDeadlineSeconds`: a plan that outlasts either is of no use. */
export function earlierDeadline(
  job: JobManifest,
  asked: string | undefined,
  createdAt: Seconds,
): string | undefined {
  const limit = job.spec?.activeDeadlineSeconds;
  if (limit === undefined) return asked;
  const hasStarted = activeUntil(job) < Infinity;
  const until = hasStarted ? activeUntil(job) : createdAt + limit;
  if (asked !== undefined && (deadlineProblem(asked) || parseDeadline(asked, createdAt) <= until))
    return asked;
  return hasStarted ? toTimestamp(until) : formatDuration(limit);
}
