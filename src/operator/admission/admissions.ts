import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import type { Seconds } from '../../engine/model.ts';
import { isInDoubt, isTooLarge, messageOf } from '../../kube/errors.ts';
import { keyOf } from '../../kube/kinds.ts';
import { Limiter } from '../../kube/limiter.ts';
import { monotonic } from '../../kube/waiting.ts';
import type { Context } from '../context.ts';
import type { JobRecord } from '../jobs/record.ts';
import { JOBS } from '../kinds.ts';
import { never, notYet, type Obstacle } from '../obstacle.ts';
import { podToPlace } from '../placement/placement.ts';
import { untilAnswered } from '../retry.ts';
import type { Settings } from '../settings.ts';
import { announcement, refused } from './answers.ts';
import { ArrivalQueue, PATIENCE, type Waiting } from './arrival-queue.ts';
import { type Decision, Decisions, type DecisionsParts } from './decisions.ts';
import { type AdmittedPod, flawOf } from './dry-run.ts';
import { DryRuns } from './dry-runs.ts';
import { arrivalOf, isHold, nextTry } from './waiting.ts';

/** Deciding gives way to other work after this long. */
const TURN: Seconds = 0.02;
/** One namespace's share of the answers that are being written. */
const MOST_UNSTORED = 32;
/** How long answers wait for a new or edited pool to be checked. */
const POOL_CHECK: Seconds = 3;
/** How long an answer that may have been stored is sent again. No leader outlasts such an outage. */
const LONGEST_DOUBT: Seconds = 30;

const TOO_LARGE = never(
  'LimitExceeded',
  'The job is so large that the cluster cannot store its status. Shorten its list or annotations.',
);

/** A job that has no answer yet. */
interface Unanswered extends Waiting {
  readonly record: JobRecord;
  queuedAt: Seconds;
  finding?: AdmittedPod | Obstacle;
  /** What it was last checked with. After an edit of either, it is tried again at once. */
  checked?: { readonly generation?: number; readonly settings: Settings };
  /** Its last status could not be stored. It takes no plan again until one can. */
  unwritable?: Obstacle;
}

export interface AdmissionsParts extends DecisionsParts {
  /** Earlier promises are still being planned again, or what has been spent is being read. */
  readonly isRestoring: () => boolean;
}

/**
 * Gives each job its one answer, in the steps that stand here in order. Dry runs and writes overlap;
 * decisions are made one at a time, in order of arrival.
 */
export class Admissions {
  private readonly unanswered = new Map<string, Unanswered>();
  private readonly dryRuns: DryRuns;
  private readonly decisions: Decisions;
  private readonly writes = new Limiter(MOST_UNSTORED);
  private readonly queue = new ArrivalQueue<Unanswered>(
    (namespace) => this.dryRuns.isStalled(namespace),
    (namespace) => this.writes.hasRoomFor(namespace),
  );
  /** Those that are Pending, or whose answer could not be stored, and when each is tried again. */
  private readonly toRetry = new Map<Unanswered, Seconds>();
  private isScheduled = false;
  private patience?: NodeJS.Timeout;

  constructor(
    private readonly context: Context,
    private readonly parts: AdmissionsParts,
  ) {
    this.dryRuns = new DryRuns(context.urgentClient);
    this.decisions = new Decisions(context, parts);
  }

  get(uid: string): JobRecord | undefined {
    return this.unanswered.get(uid)?.record;
  }

  /** 1. A new job takes its place in the queue. */
  submit(record: JobRecord): void {
    const job = { record, namespace: record.object.metadata.namespace, queuedAt: monotonic() };
    this.unanswered.set(record.stored.uid, job);
    this.queue.add(job);
    void this.check(job);
  }

  /** A job that is tried again holds no place while it is checked, so it delays nobody. */
  tick(): void {
    this.dryRuns.forgetOld();
    const now = this.context.now();
    const due = [...this.toRetry]
      .filter(([job, at]) => now >= at || job.record.deleted || this.isOutdated(job))
      .map(([job]) => job)
      .sort((a, b) => arrivalOf(a.record.object) - arrivalOf(b.record.object));
    for (const job of due) {
      this.toRetry.delete(job);
      job.queuedAt = monotonic();
      void this.check(job);
    }
    this.wake();
  }

  private isOutdated(job: Unanswered): boolean {
    return isEdited(job) || job.checked?.settings !== this.context.settings();
  }

  /** 2. The API server says what it would make of one of its pods. */
  private async check(job: Unanswered): Promise<void> {
    const { object } = job.record;
    const settings = this.context.settings();
    job.checked = { generation: object.metadata.generation, settings };
    job.finding = undefined;
    try {
      const known = flawOf(object, arrivalOf(object)) ?? job.unwritable;
      // Adopted pods have been admitted already.
      const adopted = object.spec.adopted && podToPlace(object).spec;
      job.finding = await (known ?? adopted ?? this.dryRuns.of(object, settings.runnerImage));
    } catch (error) {
      job.finding = this.decisions.unexpected(error, job.record);
    }
    this.queue.add(job);
    this.wake();
  }

  wake(): void {
    if (this.isScheduled || this.queue.isEmpty || this.parts.isRestoring()) return;
    this.isScheduled = true;
    setImmediate(() => {
      this.isScheduled = false;
      if (!this.context.signal.aborted && !this.parts.isRestoring()) this.answerInOrder();
    });
  }

  /** 3. Its turn comes, and 4. it is decided. */
  private answerInOrder(): void {
    const began = monotonic();
    for (let job; (job = this.queue.next(began));) {
      const { record, finding, queuedAt } = job;
      if (monotonic() - began > TURN) {
        this.wake();
        return;
      }
      if (!finding) {
        this.wakeAfter(queuedAt + PATIENCE - began);
        return;
      }
      if (began - queuedAt < POOL_CHECK && this.parts.cluster.pools.settling) return;
      if (isEdited(job) && !record.deleted) {
        void this.check(job);
        continue;
      }
      this.queue.delete(job);
      if (record.deleted) void this.letGo(job);
      else void this.store(job, this.decisions.make(record, finding));
    }
  }

  private wakeAfter(wait: Seconds): void {
    clearTimeout(this.patience);
    this.patience = setTimeout(() => this.wake(), Math.ceil(wait * 1000)).unref();
  }

  /** A job that was restored from a backup can have our finalizer before it has an answer. */
  private async letGo(job: Unanswered): Promise<void> {
    const { stored, object } = job.record;
    try {
      await stored.letGo();
      this.unanswered.delete(stored.uid);
    } catch (error) {
      this.context.report(error, { job: keyOf(object.metadata) });
      this.toRetry.set(job, this.context.now());
    }
  }

  /** 5. The answer is stored, with its plan. Nothing is bought before. */
  private async store(job: Unanswered, { status, retryAt }: Decision): Promise<void> {
    const { record } = job;
    const before = record.stored.status.conditions?.[0]?.reason;
    try {
      await this.write(job, status);
      job.unwritable = undefined;
      if (retryAt === undefined) this.handOver(job, status);
      else this.toRetry.set(job, retryAt);
      if (retryAt === undefined || status.conditions?.[0]?.reason !== before) {
        this.announce(record, status);
      }
    } catch (error) {
      this.decisions.undo(record);
      if (isTooLarge(error)) await this.refuseAsTooLarge(job);
      else this.retryUnstored(job, error);
    }
    this.wake();
  }

  /** While it is in doubt whether the answer is stored, the job must not get another. */
  private write({ record, namespace }: Unanswered, status: ParallelJobStatus): Promise<void> {
    const until = monotonic() + LONGEST_DOUBT;
    const attempt = async (): Promise<void> => {
      await this.parts.jobs.storePlansInTheWayOf(status.schedule);
      await record.stored.update(() => status, this.context.urgentClient);
    };
    const mayPass = (error: unknown): boolean => isInDoubt(error) && monotonic() < until;
    return untilAnswered(() => this.writes.run(attempt, namespace), this.context, mayPass);
  }

  private retryUnstored(job: Unanswered, error: unknown): void {
    const { object } = job.record;
    this.context.report(error, { job: keyOf(object.metadata) });
    const cause = messageOf(error).slice(0, 1000);
    job.unwritable = notYet('AnswerNotStored', `The answer could not be stored: ${cause}`);
    this.toRetry.set(job, nextTry(arrivalOf(object), this.context.now()));
  }

  /** The phase alone may still fit. If not, only the Event tells, and only an edit is tried again. */
  private async refuseAsTooLarge(job: Unanswered): Promise<void> {
    const refusal = refused(TOO_LARGE, this.parts.cluster);
    this.announce(job.record, refusal);
    try {
      await this.write(job, { phase: 'Rejected', booked: true });
      this.handOver(job, refusal);
    } catch (error) {
      if (isTooLarge(error)) this.toRetry.set(job, Infinity);
      else this.retryUnstored(job, error);
    }
  }

  /** 6. `Jobs` takes it from here. */
  private handOver(
    { record, queuedAt }: Unanswered,
    { phase, conditions }: ParallelJobStatus,
  ): void {
    const { metrics } = this.context;
    // One that was cancelled first has had no answer.
    if (phase !== 'Failed') {
      const decision = phase === 'Accepted' ? 'accepted' : 'rejected';
      metrics.count('decisions_total', { decision, reason: conditions?.[0]?.reason ?? '' });
      metrics.observe('decision_seconds', monotonic() - queuedAt);
    }
    this.unanswered.delete(record.stored.uid);
    this.parts.jobs.add(record);
  }

  private announce({ object }: JobRecord, status: ParallelJobStatus): void {
    const { phase = '', promisedBy, price, conditions } = status;
    const { reason = '', message = '' } = conditions?.[0] ?? {};
    const { events, log } = this.context;
    if (phase === 'Accepted') events.normal(JOBS, object, reason, announcement(status));
    else if (phase === 'Pending' && isHold(reason)) events.normal(JOBS, object, reason, message);
    else events.warning(JOBS, object, reason, message);
    const job = keyOf(object.metadata);
    log.info(`job ${phase.toLowerCase()}`, { job, reason, promisedBy, price, detail: message });
  }
}

function isEdited({ record, checked }: Unanswered): boolean {
  return checked?.generation !== record.object.metadata.generation;
}
