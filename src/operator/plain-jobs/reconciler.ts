import { isDeepStrictEqual } from 'node:util';
import { LABELS } from '../../api/names.ts';
import { InvalidObjectError } from '../../api/validate.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Cache } from '../../kube/cache.ts';
import type { Client } from '../../kube/client.ts';
import { findCondition } from '../../api/conditions.ts';
import { isAlreadyExists, isForbidden, isInvalid, messageOf } from '../../kube/errors.ts';
import type { Events } from '../../kube/events.ts';
import type { Pod } from '../../kube/kinds.ts';
import type { Index } from '../../kube/store.ts';
import { JOBS as MIRRORS } from '../kinds.ts';
import {
  activeUntil,
  isFinished,
  isOurs,
  PLAIN_JOBS,
  type JobStatus,
  type PlainJob,
} from './job.ts';
import { belongsTo, mirrorOf, type Mirror, shareOf } from './mirror.ts';
import { countPods } from './pods.ts';
import { retryLimitsOf } from './retry-limits.ts';
import { failed, nextStep } from './step.ts';

const BAD_NEWS = ['Accepted=False', 'AtRisk=True', 'EditRefused=True', 'Failed=True'];
const GOOD_NEWS = ['Accepted=True', 'Suspended=True', 'Suspended=False', 'Complete=True'];

export interface Parts {
  readonly client: Client;
  readonly events: Events;
  readonly jobs: Cache<PlainJob>;
  readonly mirrors: Cache<Mirror>;
  /** Those that have not stopped, by the UID of their Job. */
  readonly pods: Index<Pod>;
  readonly now: () => Seconds;
}

/** Runs a Job through a ParallelJob that it owns, and reports back in the Job's own terms. */
export class PlainJobReconciler {
  constructor(private readonly parts: Parts) {}

  /** Returns when to look again, even if nothing changes. */
  async reconcile(key: string): Promise<Seconds> {
    const { jobs, mirrors, pods } = this.parts;
    const stored = jobs.get(key);
    const namesake = mirrors.get(key);
    const mirror = namesake && belongsTo(namesake, stored) ? namesake : undefined;
    if (namesake && !mirror) await this.deleteIfOrphaned(namesake);
    if (!stored || !isOurs(stored) || isFinished(stored) || stored.metadata.deletionTimestamp) {
      return Infinity;
    }
    const counts = countPods(pods.get(stored.metadata.uid));
    const now = this.parts.now();
    const step = nextStep({ job: stored, mirror, pods: counts }, now);
    const job = await this.store(stored, step.status);
    if (step.mirror === 'create') await this.createMirror(job);
    if (step.mirror === 'update' && mirror) await this.updateMirror(mirror, job);
    if (step.mirror === 'delete' && mirror) await this.deleteMirror(mirror);
    // Only a limit that the step saw as passed is dealt with. One may have passed since.
    return activeUntil(stored) <= now ? Infinity : activeUntil(job);
  }

  /**
   * Client libraries delete a Job without its dependents, and the garbage collector then leaves the
   * mirror running. Our copy of the Jobs may lag, so the server has the last word.
   */
  private async deleteIfOrphaned(mirror: Mirror): Promise<void> {
    if (mirror.metadata.deletionTimestamp) return;
    const job = await this.parts.client.find(PLAIN_JOBS, mirror.metadata);
    if (!belongsTo(mirror, job)) await this.deleteMirror(mirror);
  }

  private async deleteMirror({ metadata }: Mirror): Promise<void> {
    if (!metadata.deletionTimestamp) await this.parts.client.delete(MIRRORS, metadata);
  }

  private async updateMirror(mirror: Mirror, job: PlainJob): Promise<void> {
    const { client, mirrors } = this.parts;
    const patch = {
      metadata: { uid: mirror.metadata.uid },
      spec: retryLimitsOf(job, shareOf(mirror)),
    };
    mirrors.remember(await client.patch(MIRRORS, mirror.metadata, patch));
  }

  private async createMirror(job: PlainJob): Promise<void> {
    const { client, mirrors, events, now } = this.parts;
    try {
      mirrors.remember(await client.create(MIRRORS, mirrorOf(job, now())));
    } catch (error) {
      if (error instanceof InvalidObjectError) return this.refuse(job, error.problems.join('; '));
      if (isInvalid(error)) return this.refuse(job, messageOf(error));
      if (isAlreadyExists(error)) return this.yieldToNamesake(job);
      if (isForbidden(error)) events.warning(PLAIN_JOBS, job, 'FailedCreate', messageOf(error));
      throw error;
    }
  }

  /** Our own mirror will reach the cache, and that of an earlier Job will be deleted. */
  private async yieldToNamesake(job: PlainJob): Promise<void> {
    const { metadata } = await this.parts.client.get(MIRRORS, job.metadata);
    if (metadata.labels?.[LABELS.plainJob] !== undefined) return;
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
    const written = await this.writeStatus(job, status);
    this.parts.jobs.remember(written);
    this.announce(written, job.status);
    return written;
  }

  /** Kubernetes 1.30 refuses the condition SuccessCriteriaMet, which later versions demand. */
  private async writeStatus(job: PlainJob, status: JobStatus): Promise<PlainJob> {
    const { client } = this.parts;
    try {
      return await client.replaceStatus(PLAIN_JOBS, { ...job, status });
    } catch (error) {
      if (!isInvalid(error) || !error.message.includes('cannot set SuccessCriteriaMet'))
        throw error;
      const conditions = status.conditions?.filter(({ type }) => type !== 'SuccessCriteriaMet');
      return client.replaceStatus(PLAIN_JOBS, { ...job, status: { ...status, conditions } });
    }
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
