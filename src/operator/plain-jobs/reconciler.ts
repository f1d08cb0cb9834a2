import { isDeepStrictEqual } from 'node:util';
import { InvalidObjectError } from '../../api/validate.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Cache } from '../../kube/cache.ts';
import type { Client } from '../../kube/client.ts';
import { findCondition } from '../../api/conditions.ts';
import { isAlreadyExists, isForbidden, isInvalid, messageOf } from '../../kube/errors.ts';
import type { Events } from '../../kube/events.ts';
import { JOBS as MIRRORS } from '../kinds.ts';
import { activeUntil } from './failure.ts';
import { isFinished, isOurs, PLAIN_JOBS, type JobStatus, type PlainJob } from './job.ts';
import { belongsTo, mirrorOf, type Mirror } from './mirror.ts';
import { failed, nextStep } from './step.ts';

const BAD_NEWS = ['Accepted=False', 'AtRisk=True', 'EditRefused=True', 'Failed=True'];
const GOOD_NEWS = ['Accepted=True', 'Suspended=True', 'Suspended=False', 'Complete=True'];

export interface Parts {
  readonly client: Client;
  readonly events: Events;
  readonly jobs: Cache<PlainJob>;
  readonly mirrors: Cache<Mirror>;
  readonly now: () => Seconds;
}

/** Runs a Job through a ParallelJob that it owns, and reports back in the Job's own terms. */
export class PlainJobReconciler {
  constructor(private readonly parts: Parts) {}

  /** Returns when to look again, even if nothing changes. */
  async reconcile(key: string): Promise<Seconds> {
    const { jobs, mirrors, now } = this.parts;
    const stored = jobs.get(key);
    if (!stored || !isOurs(stored) || isFinished(stored) || stored.metadata.deletionTimestamp) {
      return Infinity;
    }
    const namesake = mirrors.get(key);
    const mirror = namesake && belongsTo(namesake, stored) ? namesake : undefined;
    const step = nextStep(stored, mirror, now());
    const job = await this.store(stored, step.status);
    if (step.mirror === 'create') await this.createMirror(job);
    if (step.mirror === 'delete' && mirror && !mirror.metadata.deletionTimestamp) {
      await this.parts.client.delete(MIRRORS, mirror.metadata);
    }
    return activeUntil(job) > now() ? activeUntil(job) : Infinity;
  }

  private async createMirror(job: PlainJob): Promise<void> {
    const { client, mirrors, events } = this.parts;
    try {
      mirrors.remember(await client.create(MIRRORS, mirrorOf(job)));
    } catch (error) {
      if (error instanceof InvalidObjectError) return this.refuse(job, error.problems.join('; '));
      if (isInvalid(error)) return this.refuse(job, messageOf(error));
      if (isAlreadyExists(error)) return this.yieldToNamesake(job);
      if (isForbidden(error)) events.warning(PLAIN_JOBS, job, 'FailedCreate', messageOf(error));
      throw error;
    }
  }

  /** Our own mirror will reach the cache, and that of an earlier Job will be collected. */
  private async yieldToNamesake(job: PlainJob): Promise<void> {
    const { metadata } = await this.parts.client.get(MIRRORS, job.metadata);
    if (metadata.ownerReferences?.some(({ kind }) => kind === PLAIN_JOBS.kind)) return;
    const message = `metadata.name: a ParallelJob named ${metadata.name} exists already`;
    if (metadata.deletionTimestamp) throw new Error(message);
    await this.refuse(job, message);
  }

  private async refuse(job: PlainJob, message: string): Promise<void> {
    const cause = { reason: 'UnsupportedJob', message };
    await this.store(job, failed(job.status ?? {}, cause, this.parts.now()));
  }

  private async store(job: PlainJob, status: JobStatus): Promise<PlainJob> {
    if (isDeepStrictEqual(asStored(job.status), asStored(status))) return job;
    const written = await this.parts.client.replaceStatus(PLAIN_JOBS, { ...job, status });
    this.parts.jobs.remember(written);
    this.announce(written, job.status);
    return written;
  }

  /** `kubectl describe job` shows Events, but no conditions. */
  private announce(job: PlainJob, before: JobStatus | undefined): void {
    const { events } = this.parts;
    for (const { type, status, reason = type, message = '' } of job.status?.conditions ?? []) {
      const old = findCondition(before?.conditions, type);
      if (old?.status === status && old.reason === reason) continue;
      const news = `${type}=${status}`;
      if (BAD_NEWS.includes(news)) events.warning(PLAIN_JOBS, job, reason, message);
      if (GOOD_NEWS.includes(news)) events.normal(PLAIN_JOBS, job, reason, message);
    }
  }
}

/** The API server leaves out what is zero or empty, and adds a null `lastProbeTime`. */
function asStored(status: JobStatus | undefined): unknown {
  const isEmpty = (value: unknown): boolean => !value || isDeepStrictEqual(value, []);
  return JSON.parse(
    JSON.stringify(status ?? {}, (_, value: unknown) => (isEmpty(value) ? undefined : value)),
  );
}
