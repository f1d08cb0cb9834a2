import { toIndexes } from '../../api/completion.ts';
import { countIndexes, type IndexRange } from '../../api/index-ranges.ts';
import { toMeterReading } from '../../api/meter-reading.ts';
import { optionalToMicros } from '../../api/money.ts';
import type { ParallelJobStatus, TaskTimes } from '../../api/parallel-job-status.ts';
import type { Reason } from '../../api/reasons.ts';
import { ruleMetBy } from '../../api/success-policy.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import type { CounterOffer } from '../../engine/answer.ts';
import { itemCount, speedOn } from '../../engine/cost.ts';
import { itemRange, taskCount } from '../../engine/cuts.ts';
import type { Job, Micros, Pool, Seconds, Terms } from '../../engine/model.ts';
import type { Placement } from '../../engine/placement/rules.ts';
import type { PodTasks, ReportRisk } from '../../engine/protocol.ts';
import { JobMeter } from '../../engine/schedule/job-meter.ts';
import type { HoldUp } from '../hold-ups.ts';
import type { ServedJob } from '../kinds.ts';
import type { PodToPlace } from '../placement/filter.ts';
import { podToPlace } from '../placement/placement.ts';
import type { End } from './end.ts';
import { type AdmissionFacts, jobAsAsked, jobInForce } from './job-in-force.ts';
import type { Setback } from './outcome.ts';
import { type FailedTry, judge, type SetbackResult } from './setbacks.ts';
import { Tally } from './tally.ts';
import { withOverrun } from './overrun.ts';
import { TimeSplit } from './time-split.ts';

/** One go at one task, or with `ranges` at several in one pod. */
export interface Attempt extends PodTasks {
  readonly podName: string;
  readonly startedAt: Seconds;
  /** How often the task had failed before. */
  readonly failures: number;
  /** Its memory as a multiple of the template's. Unset means 1. */
  readonly memoryFactor?: number;
  /** Set once the pod is known to exist. No other pod of its name counts. */
  podUid?: string;
  readonly node?: { readonly id: string };
  runningSince?: Seconds;
}

/** How an edit was answered. Only an edit of the deadline can be refused. */
export interface EditAnswer {
  readonly generation: number | undefined;
  readonly refusal?: {
    readonly reason: Reason;
    readonly explanation: string;
    readonly counterOffer?: CounterOffer;
  };
}

/** How far an accepted job has come. It does no I/O, and is rebuilt from the job's status. */
export class Execution {
  /** As it is in force. It follows the spec through `amend` alone. */
  job: Job;
  /** The generation of the spec that `job` and `terms` answer. Unset if that is not known. */
  generation?: number;
  /** The latest edit that this leader has answered. */
  lastEdit?: EditAnswer;
  /** The job's own `maxCost` at acceptance, once that has been edited. */
  acceptedMaxCost?: Micros;
  readonly pod: PodToPlace;
  /** As the engine last heard it. */
  placement?: Placement;
  readonly active = new Map<number, Attempt>();
  readonly tally: Tally;
  readonly timeSplit: TimeSplit;
  /** The engine's own, once that has the job. */
  meter: JobMeter;
  startedAt?: Seconds;
  /** When its cost was last read for no other reason than that time had passed. */
  refreshedAt?: Seconds;
  /** What its tasks have really taken. */
  taskTimes?: TaskTimes;
  risk?: ReportRisk;
  holdUp?: HoldUp;
  end?: End;
  /** How many pods were still running at the end. */
  stopped = 0;
  /** When a task last came to its end under this leader. */
  lastFinish = 0;
  private readonly admission: AdmissionFacts;

  constructor(
    /** Kept current, since policies such as `retries` are read from it. */
    public object: ServedJob,
    status: ParallelJobStatus,
    public terms: Terms,
  ) {
    const { requests, parallelism, deadline, observedGeneration, decidedAt, startTime } = status;
    this.admission = { requests, parallelism, run: status.run };
    this.job = jobInForce(jobAsAsked(object, this.admission), status, terms);
    if (deadline) this.generation = observedGeneration ?? object.metadata.generation;
    this.acceptedMaxCost = optionalToMicros(status.acceptedMaxCost);
    this.pod = podToPlace(object, status.admitted);
    this.tally = new Tally(object, status);
    const answeredAt = decidedAt ? parseTimestamp(decidedAt) : this.job.arrival;
    this.timeSplit = new TimeSplit(answeredAt, status.timeSpent);
    this.meter = new JobMeter(this.job, toMeterReading(status));
    this.taskTimes = status.taskTimes;
    if (startTime) this.startedAt = parseTimestamp(startTime);
  }

  get tasks(): number {
    return taskCount(this.terms.cuts);
  }

  /** What it may run now. */
  get allowed(): { pods: number; tasks: number } {
    return { pods: mostPodsOf(this.job), tasks: this.tasks };
  }

  /** The same after a restart. The last leader may have started pods under an edit that it never stored. */
  get allowedAtRestart(): { pods: number; tasks: number } {
    const { pods, tasks } = this.allowed;
    return { pods: Math.max(pods, mostPodsOf(this.askedJob())), tasks };
  }

  get isAtRisk(): boolean {
    if (this.end || this.job.isSuspended) return false;
    return this.holdUp !== undefined || this.risk?.atRisk === true;
  }

  /** How many tasks may yet run. */
  get remaining(): number {
    return this.tasks - this.tally.settled;
  }

  /** Its tasks are the pods of a workflow tool. */
  get isAdopted(): boolean {
    return this.object.spec.adopted !== undefined;
  }

  /** A work queue is empty once one worker has succeeded, so no other is started. */
  get isDraining(): boolean {
    return this.object.spec.workQueue === true && this.tally.done.length > 0;
  }

  /** It has ended with tasks that were still planned or running. */
  get endedEarly(): boolean {
    return this.end !== undefined && this.remaining > 0;
  }

  askedJob(): Job {
    const asked = jobAsAsked(this.object, this.admission);
    // The tasks of an adopted job follow its pods, and not its spec.
    return this.isAdopted ? { ...asked, work: this.job.work, startBy: this.job.startBy } : asked;
  }

  /** The job in force, with all that decides where its pods may go. */
  placedJob(): Job {
    const { namespace, labels } = this.pod;
    return { ...this.job, namespace, labels, placement: this.placement };
  }

  amend(job: Job, terms: Terms, answer: EditAnswer): void {
    if (job.maxCost !== this.job.maxCost) this.acceptedMaxCost ??= this.job.maxCost ?? 0;
    this.job = job;
    this.terms = terms;
    this.generation = answer.generation;
    this.lastEdit = answer;
    this.tally.keepBelow(this.tasks);
  }

  /** Takes on the tasks that an edit has added, ahead of its answer, and under the old promise. */
  grow(tasks = itemCount(this.askedJob())): void {
    const { work } = this.job;
    if (work.kind !== 'fixed' || tasks <= this.tasks) return;
    this.job = { ...this.job, work: { ...work, tasks } };
    this.terms = { ...this.terms, cuts: [{ tasks, items: tasks }] };
  }

  countTime(now: Seconds): void {
    const { job, active, holdUp, timeSplit } = this;
    // An adopted job that only stays open for its tool's next pod is not waiting for its turn.
    if (this.end || (this.isAdopted && this.remaining === 0)) return;
    const passed = timeSplit.timeSinceCount(now);
    timeSplit.count(now, [...active.values()], { holdUp, isSuspended: job.isSuspended });
    // Else an owner could earn a discount by keeping its quota full until the job is late.
    if (holdUp?.reason === 'PodsRefused') this.taskTimes = withOverrun(this.taskTimes, passed);
  }

  /** The job's own estimate for one task on one pool. */
  durationOf(index: number, pool: Pool): Seconds {
    const { work } = this.job;
    if (work.kind === 'fixed') return work.taskDuration / speedOn(this.job, pool);
    const [first, next] = itemRange(this.terms.cuts, index);
    return (work.work * (next - first)) / work.items / speedOn(this.job, pool);
  }

  start(attempt: Attempt): void {
    if (this.active.size === 0) this.countTime(attempt.startedAt);
    this.active.set(attempt.index, attempt);
    this.startedAt ??= attempt.startedAt;
  }

  succeed(attempt: Attempt, at: Seconds): void {
    this.abort(attempt, at);
    this.recordSuccess([attempt.index, attempt.index], at);
  }

  fail(attempt: Attempt, at: Seconds, setback: Setback): SetbackResult['task'] {
    const { index: task, podName, failures } = attempt;
    this.abort(attempt, at);
    this.timeSplit.broughtNoResult(attempt, setback.cause, this.mostLostBy(setback));
    if (task >= this.tasks) return 'excused';
    // After a crash, the pod may know of failures that were never stored.
    if (!this.end && failures > (this.tally.failures.get(task) ?? 0)) {
      this.tally.failures.set(task, failures);
    }
    const hasRun = attempt.runningSince !== undefined;
    return this.recordSetback({ task, podName, setback, hasRun }, at);
  }

  /** Takes the results of tasks, whichever pod ran them. An edit may have dropped some since. */
  recordSuccess([first, last]: IndexRange, at: Seconds): void {
    if (this.end || first >= this.tasks) return;
    this.tally.finish([first, Math.min(last, this.tasks - 1)]);
    this.lastFinish = Math.max(this.lastFinish, at);
    this.closeIfOver(this.lastFinish);
  }

  /** Says what becomes of a task, whichever pod ran it. It may end the job. */
  recordSetback(failed: FailedTry, at: Seconds): SetbackResult['task'] {
    if (this.end || failed.task >= this.tasks) return 'excused';
    if (this.isAdopted) this.lastFinish = Math.max(this.lastFinish, at);
    const verdict = judge(failed, this.object.spec, this.tally);
    if (verdict.job) this.close({ at, ...verdict.job });
    else this.closeIfOver(at);
    return verdict.task;
  }

  abort(attempt: Attempt, at?: Seconds): void {
    // Time is counted once a second, and also wherever the job's first pod comes or its last goes.
    if (at !== undefined && this.active.size === 1) this.countTime(at);
    if (this.active.get(attempt.index) === attempt) this.active.delete(attempt.index);
  }

  /** The first end counts, and nothing changes after it. */
  close(end: End): void {
    if (this.end) return;
    this.countTime(end.at);
    this.stopped = [...this.active.values()].filter(({ podUid }) => podUid).length;
    this.end = end;
  }

  /** Call it once `active` holds every pod that still runs. */
  closeIfDrained(now: Seconds): void {
    if (this.isDraining && this.active.size === 0) this.close({ at: now });
  }

  /** As in a Job, tasks that failed for good outweigh a `successPolicy` that the last task meets. */
  endIfOver(at: Seconds): End | undefined {
    // A tool may yet make more pods, so the end of its step is not for the tasks to tell.
    if (this.isDraining || this.isAdopted) return undefined;
    const failed = countIndexes(this.tally.givenUp);
    const isDone = this.remaining === 0 && !this.isAboutToGrow();
    if (isDone && failed > 0) {
      const message = `${failed} of ${this.tasks} tasks failed, and the others finished.`;
      return { at, fault: 'TasksFailed', message };
    }
    return isDone || this.meetsSuccessPolicy() ? { at } : undefined;
  }

  /** A task that resumes loses the work since its last save, and it saves when it is asked to stop. */
  private mostLostBy({ isAskedFor }: Setback): Seconds {
    const { checkpoint } = this.job;
    if (!checkpoint) return Infinity;
    return isAskedFor ? 0 : checkpoint.every;
  }

  private closeIfOver(at: Seconds): void {
    const end = this.endIfOver(at);
    if (end) this.close(end);
  }

  /** Tasks were added while nobody led, and that edit has yet to be applied. */
  private isAboutToGrow(): boolean {
    const { spec, metadata } = this.object;
    const isEdited = this.generation !== metadata.generation;
    return isEdited && spec.indexes === undefined && (spec.tasks ?? 0) > this.tasks;
  }

  private meetsSuccessPolicy(): boolean {
    const { successPolicy } = this.object.spec;
    if (successPolicy === undefined) return false;
    return ruleMetBy(successPolicy, toIndexes(this.object, this.tally.done)) !== undefined;
  }
}

function mostPodsOf({ isSuspended, maxParallelism = Infinity }: Job): number {
  return isSuspended ? 0 : maxParallelism;
}
