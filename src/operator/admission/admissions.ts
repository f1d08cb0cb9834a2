import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { deadlineOf } from '../../api/to-engine.ts';
import type { Seconds } from '../../engine/model.ts';
import { keyOf } from '../../kube/kinds.ts';
import { monotonic } from '../../kube/waiting.ts';
import type { Books } from '../books/books.ts';
import type { Context } from '../context.ts';
import type { JobRecord, Jobs } from '../jobs/jobs.ts';
import { JOBS } from '../kinds.ts';
import type { World } from '../world.ts';
import { answered, pending, pendingSince, refused } from './answers.ts';
import { flawOf, type AdmittedPod } from './dry-run.ts';
import { Inspections } from './inspections.ts';
import { isObstacle, notYet, type Obstacle } from './obstacle.ts';
import { screen } from './screen.ts';

/** Deciding gives way to other work after this long. */
const TURN: Seconds = 0.02;
const MOST_UNSTORED = 32;
/** How long answers wait for a new or edited pool to be checked. */
const POOL_CHECK: Seconds = 3;

interface Applicant {
  readonly record: JobRecord;
  takenAt: Seconds;
  finding?: AdmittedPod | Obstacle;
}

export interface AdmissionsParts {
  readonly world: World;
  readonly books: Books;
  readonly jobs: Jobs;
  /** Deletes the namespace's finished pods, which a quota on `count/pods` counts. */
  readonly makeRoomIn: (namespace: string | undefined) => void;
  /** Earlier promises are still being planned again. */
  readonly isRestoring: () => boolean;
}

/** Gives each job its one answer. Checks and writes overlap; decisions are in order of arrival. */
export class Admissions {
  private readonly applicants = new Map<string, Applicant>();
  private readonly line = new Set<Applicant>();
  /** Those that are Pending, or whose answer could not be stored. Each tick tries them again. */
  private readonly aside = new Set<Applicant>();
  private readonly inspections: Inspections;
  private unstored = 0;
  private isScheduled = false;

  constructor(
    private readonly context: Context,
    private readonly parts: AdmissionsParts,
  ) {
    this.inspections = new Inspections(context.urgentClient);
  }

  get(uid: string): JobRecord | undefined {
    return this.applicants.get(uid)?.record;
  }

  submit(record: JobRecord): void {
    const applicant = { record, takenAt: 0 };
    this.applicants.set(record.stored.uid, applicant);
    this.takeUp(applicant);
  }

  tick(): void {
    this.inspections.forgetOld();
    const order = (applicant: Applicant): number => arrivalOf(applicant.record);
    for (const applicant of [...this.aside].sort((a, b) => order(a) - order(b)))
      this.takeUp(applicant);
    this.aside.clear();
    this.wake();
  }

  wake(): void {
    if (this.isScheduled || this.line.size === 0 || this.parts.isRestoring()) return;
    this.isScheduled = true;
    setImmediate(() => {
      this.isScheduled = false;
      if (!this.context.signal.aborted) this.serveLine();
    });
  }

  private takeUp(applicant: Applicant): void {
    applicant.takenAt = monotonic();
    applicant.finding = undefined;
    this.line.add(applicant);
    void this.inspect(applicant.record)
      .catch((error: unknown) => this.unexpected(error, applicant.record))
      .then((finding) => {
        applicant.finding = finding;
        this.line.add(applicant);
        this.wake();
      });
  }

  private async inspect(record: JobRecord): Promise<AdmittedPod | Obstacle> {
    return flawOf(record.object, arrivalOf(record)) ?? this.inspections.inspect(record.object);
  }

  private serveLine(): void {
    const began = monotonic();
    for (const applicant of this.line) {
      const { record, finding, takenAt } = applicant;
      if (monotonic() - began > TURN) {
        this.wake();
        return;
      }
      if (this.unstored >= MOST_UNSTORED) return;
      if (!finding && !this.inspections.isStalled(record.object.metadata.namespace)) return;
      if (began - takenAt < POOL_CHECK && this.parts.world.pools.settling) return;
      // One that is passed over here joins the line again with its finding.
      this.line.delete(applicant);
      if (!finding) continue;
      if (record.deleted) this.applicants.delete(record.stored.uid);
      else void this.store(applicant, this.decide(record, finding));
    }
  }

  private decide(record: JobRecord, finding: AdmittedPod | Obstacle): ParallelJobStatus {
    const { world, books, jobs } = this.parts;
    const { object } = record;
    try {
      const job = screen(
        { object, finding, neighbours: jobs.runsIn(object.metadata.namespace) },
        world,
      );
      if (isObstacle(job)) return this.putOff(record, job);
      const answer = world.engine.decide(job, world.now());
      const status = answered(object, { job, answer }, world, books.openLedger());
      if (status.phase === 'Accepted') jobs.open(record, status);
      else if (answer.accepted) this.undo(record);
      return status;
    } catch (error) {
      this.undo(record);
      return this.putOff(record, this.unexpected(error, record));
    }
  }

  private putOff(record: JobRecord, obstacle: Obstacle): ParallelJobStatus {
    const { world, makeRoomIn } = this.parts;
    const { object, stored } = record;
    const now = world.now();
    const patience = (pendingSince(stored.status) ?? now) + world.settings.timeouts.pending;
    const until = Math.min(patience, deadlineOf(object.spec, arrivalOf(record)));
    if (!obstacle.passing || now >= until) return refused(obstacle, world);
    if (obstacle.message.includes('count/pods')) makeRoomIn(object.metadata.namespace);
    return pending(obstacle, stored.status, now);
  }

  private async store(applicant: Applicant, status: ParallelJobStatus): Promise<void> {
    const { record } = applicant;
    const before = record.stored.status.conditions?.[0]?.reason;
    this.unstored++;
    try {
      await record.stored.update(() => status, this.context.urgentClient);
      if (status.phase !== 'Pending') this.handOver(applicant);
      else this.aside.add(applicant);
      if (status.phase !== 'Pending' || status.conditions?.[0]?.reason !== before)
        this.announce(record);
    } catch (error) {
      this.undo(record);
      this.aside.add(applicant);
      this.context.report(error, { job: keyOf(record.object.metadata) });
    }
    this.unstored--;
    this.wake();
  }

  private handOver({ record, takenAt }: Applicant): void {
    const { phase, conditions } = record.stored.status;
    const decision = phase === 'Accepted' ? 'accepted' : 'rejected';
    this.context.metrics.count('decisions_total', {
      decision,
      reason: conditions?.[0]?.reason ?? '',
    });
    this.context.metrics.observe('decision_seconds', monotonic() - takenAt);
    this.applicants.delete(record.stored.uid);
    this.parts.jobs.add(record);
  }

  private announce({ object, stored }: JobRecord): void {
    const { phase = '', promisedBy, price, currency, conditions } = stored.status;
    const { reason = '', message = '' } = conditions?.[0] ?? {};
    const { events, log } = this.context;
    const terms = `Promised by ${promisedBy ?? ''} for ${price ?? 0} ${currency ?? ''}.`;
    if (phase === 'Accepted') events.normal(JOBS, object, reason, `${terms} ${message}`);
    else events.warning(JOBS, object, reason, message);
    const job = keyOf(object.metadata);
    log.info(`job ${phase.toLowerCase()}`, { job, reason, promisedBy, price, detail: message });
  }

  private undo(record: JobRecord): void {
    this.context.engine.withdraw(record.stored.uid);
    this.parts.books.cancel(record.stored.uid);
    this.parts.jobs.dropRun(record);
    this.context.replan();
  }

  /** One job that trips over a fault of ours must not stop the others. */
  private unexpected(error: unknown, { object }: JobRecord): Obstacle {
    this.context.report(error, { job: keyOf(object.metadata) });
    return notYet(
      'CheckUnavailable',
      'The operator could not judge the job; its log has the cause.',
    );
  }
}

function arrivalOf({ object }: JobRecord): Seconds {
  return parseTimestamp(object.metadata.creationTimestamp);
}
