import { LABELS } from '../../api/names.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { InvalidObjectError } from '../../api/validate.ts';
import type { OnTimeout } from '../../api/waiting-policy.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Cache } from '../../kube/cache.ts';
import { isAlreadyExists, isForbidden, isInvalid, messageOf } from '../../kube/errors.ts';
import { keyOf, type Pod } from '../../kube/kinds.ts';
import type { Index } from '../../kube/store.ts';
import { JOBS as MIRRORS } from '../kinds.ts';
import { cronJobOf } from './cron-jobs.ts';
import { editsOf, type MirrorPatch } from './edits.ts';
import { activeUntil, isFinished, isOurs, PLAIN_JOBS, type PlainJob } from './job.ts';
import { belongsTo, hasHadMirror, isAtRest, isGone, type Mirror, mirrorOf } from './mirror.ts';
import { countPods } from './pods.ts';
import { withAFailure } from './progress.ts';
import { failed } from './status.ts';
import { storeStatus, type WriterParts } from './status-writer.ts';
import { nextStep } from './step.ts';

/** How long a new Job waits for a deleted one of its namespace to give up its room. */
const HANDOVER: Seconds = 10;
const HANDOVER_CHECK: Seconds = 0.2;

export interface Parts extends WriterParts {
  readonly mirrors: Cache<Mirror>;
  /** Those that have not ended, by namespace. */
  readonly liveMirrors: Index<Mirror>;
  /** Those that have not stopped, by the UID of their Job. */
  readonly pods: Index<Pod>;
  readonly defaultOnTimeout: () => OnTimeout;
  readonly now: () => Seconds;
}

/** Runs a Job through a ParallelJob that it owns, and reports back in the Job's own terms. */
export class PlainJobReconciler {
  /** Copies from before our own deletion, which the watch has yet to replace. */
  private readonly outdated = new WeakSet<Mirror>();

  constructor(private readonly parts: Parts) {}

  /** Returns when to look again, even if nothing changes. */
  async reconcile(key: string): Promise<Seconds> {
    const { jobs, mirrors, pods } = this.parts;
    const stored = jobs.get(key);
    const namesake = mirrors.get(key);
    const cached = namesake && belongsTo(namesake, stored) ? namesake : undefined;
    if (namesake && !cached) await this.deleteIfOrphaned(namesake);
    if (!stored || !isOurs(stored) || isFinished(stored) || stored.metadata.deletionTimestamp) {
      return Infinity;
    }
    if (cached && this.outdated.has(cached)) return Infinity;

    const mirror = cached ?? (await this.findMissingMirror(stored));
    const now = this.parts.now();
    const counts = countPods(pods.get(stored.metadata.uid));
    const step = nextStep({ job: stored, mirror, pods: counts }, now);
    const job = await storeStatus(this.parts, stored, step.status);
    if (step.mirror === 'create') {
      if (this.awaitsHandover(job)) return now + HANDOVER_CHECK;
      await this.createMirror(job);
    } else if (mirror && step.mirror === 'delete') {
      await this.deleteMirror(mirror);
    } else if (mirror && typeof step.mirror === 'object') {
      await this.patchMirror(mirror, job, step.mirror);
    }
    // Only a limit that the step saw as passed is dealt with. One may have passed since.
    return activeUntil(stored) <= now ? Infinity : activeUntil(job);
  }

  jobsWithEditsToPassOn(): string[] {
    const { jobs, mirrors, now } = this.parts;
    const isBehind = (mirror: Mirror): boolean => {
      const job = jobs.get(keyOf(mirror.metadata));
      if (!job || !isOurs(job) || !belongsTo(mirror, job) || isAtRest(mirror)) return false;
      try {
        return editsOf(job, mirror, now()).patch !== undefined;
      } catch {
        // Its own turn in the queue reports the fault, which must not stop the other Jobs.
        return false;
      }
    };
    return mirrors
      .list()
      .filter(isBehind)
      .map(({ metadata }) => keyOf(metadata));
  }

  /** A Job fails once its mirror has gone, so the server has the last word on that. */
  private async findMissingMirror(job: PlainJob): Promise<Mirror | undefined> {
    if (!hasHadMirror(job)) return undefined;
    const mirror = await this.parts.client.find(MIRRORS, job.metadata);
    return mirror && belongsTo(mirror, job) ? mirror : undefined;
  }

  /**
   * Client libraries delete a Job without its dependents, and the garbage collector then leaves the
   * mirror running. Our copy of the Jobs may lag, so the server has the last word.
   */
  private async deleteIfOrphaned(mirror: Mirror): Promise<void> {
    if (isGone(mirror)) return;
    const job = await this.parts.client.find(PLAIN_JOBS, mirror.metadata);
    if (!belongsTo(mirror, job)) await this.deleteMirror(mirror);
  }

  /** A CronJob deletes its last run just before it makes the next, which needs that room. */
  private awaitsHandover({ metadata }: PlainJob): boolean {
    const { jobs, liveMirrors, now } = this.parts;
    if (now() > parseTimestamp(metadata.creationTimestamp) + HANDOVER) return false;
    return liveMirrors
      .get(metadata.namespace ?? '')
      .some((mirror) => !belongsTo(mirror, jobs.get(keyOf(mirror.metadata))));
  }

  private async deleteMirror(mirror: Mirror): Promise<void> {
    await this.parts.client.delete(MIRRORS, mirror.metadata);
    this.outdated.add(mirror);
  }

  private async patchMirror(mirror: Mirror, job: PlainJob, patch: MirrorPatch): Promise<void> {
    const { client, mirrors, events } = this.parts;
    const metadata = { ...patch.metadata, uid: mirror.metadata.uid };
    try {
      mirrors.remember(await client.patch(MIRRORS, mirror.metadata, { ...patch, metadata }));
    } catch (error) {
      if (isInvalid(error) || isForbidden(error)) {
        events.warning(PLAIN_JOBS, job, 'FailedUpdate', messageOf(error));
      }
      throw error;
    }
  }

  private async createMirror(job: PlainJob): Promise<void> {
    const { client, mirrors, events, defaultOnTimeout, now } = this.parts;
    try {
      const cronJob = await cronJobOf(client, job);
      const circumstances = {
        replacesLastRun: cronJob?.concurrencyPolicy === 'Replace',
        timeZone: cronJob?.timeZone,
        defaultOnTimeout: defaultOnTimeout(),
        now: now(),
      };
      mirrors.remember(await client.create(MIRRORS, mirrorOf(job, circumstances)));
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
    const status = failed(withAFailure(job.status ?? {}), cause, this.parts.now());
    await storeStatus(this.parts, job, status);
  }
}
