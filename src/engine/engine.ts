import type { Amendment, Answer, Quote } from './answer.ts';
import { longestTask, mayRunOn, scaled } from './cost.ts';
import { Dispatcher } from './dispatch/dispatcher.ts';
import { Events } from './dispatch/events.ts';
import type { Forecast, RunView } from './forecast.ts';
import type { StoredPlan } from './plan.ts';
import { forecastOf } from './planning/forecast.ts';
import { estimateOf } from './estimate.ts';
import { Memory } from './memory.ts';
import { NO_TIMINGS, withFinished } from './learning/timings.ts';
import { largest } from './lists.ts';
import type { Job, Market, Seconds, Terms } from './model.ts';
import { hasNodeFor, isStranded } from './planning/pools.ts';
import { jobsToRepair, repair } from './planning/repair.ts';
import { admit, firstVerdict, quote } from './policies/admission.ts';
import { isRealDemand, recordArrival } from './policies/demand.ts';
import type { Surroundings } from './policies/policy.ts';
import type { Action, EngineEvent, Progress } from './protocol.ts';
import { amountOf } from './resources.ts';
import { amendWithRun } from './policies/run-amendment.ts';
import { fromOwnersTerms } from './runs/terms.ts';
import { viewOf } from './policies/run-view.ts';
import { Images } from './schedule/images.ts';
import { JobMeter } from './schedule/job-meter.ts';
import { Schedule } from './schedule/schedule.ts';
import { Restore } from './storage/restore.ts';
import { storedPlanOf } from './storage/stored-plan.ts';
import { savedBefore } from './storage/stored-tasks.ts';

export interface EngineOptions {
  readonly market: Market;
  /** A name for a node about to be rented. It must never repeat. */
  readonly nameNode: (pool: string) => string;
  /** What an earlier engine's `memory()` returned. */
  readonly memory?: string;
}

/** A change to the schedule failed part-way. The engine refuses all work; build a new one. */
export class BrokenEngineError extends Error {
  override readonly name = 'BrokenEngineError';

  constructor(
    cause: unknown,
    /** The job that it was working on, if any. */
    readonly job?: string,
  ) {
    super(`the engine failed: ${cause instanceof Error ? cause.message : String(cause)}`, {
      cause,
    });
  }
}

/**
 * Answers jobs, and says what to rent, start and release to keep its promises. It does nothing
 * itself: its driver tells it what happened and carries out what `advance` returns. The same calls
 * always give the same results, and `now` never goes back.
 */
export class Engine {
  private market: Market;
  private readonly schedule: Schedule;
  private readonly learned: Memory;
  private readonly dispatcher: Dispatcher;
  private readonly events: Events;
  private readonly restore: Restore;
  private failure: BrokenEngineError | undefined;

  constructor({ market, nameNode, memory }: EngineOptions) {
    this.market = market;
    this.learned = new Memory(memory);
    this.schedule = new Schedule(new Images(this.learned.setups));
    this.dispatcher = new Dispatcher(this.schedule, this.learned, nameNode);
    this.events = new Events(this.schedule, this.dispatcher, this.learned);
    this.restore = new Restore(this.schedule, this.learned);
    this.schedule.fleet.setCaps(market);
  }

  // Answers

  /** The answer that `decide` would give right after `advance` or `repair`. It changes nothing. */
  quote(stated: Job, now: Seconds): Quote {
    return quote(stated, this.situation(now));
  }

  /** Answers a job, and reserves its time if the answer is yes. Nothing runs until `jobConfirmed`. */
  decide(stated: Job, now: Seconds): Answer {
    this.tell({ type: 'jobWithdrawn', job: stated.id }, now);
    this.repair(now);
    // Judging only reads, so a job that makes it throw does the engine no harm.
    const around = this.situation(now);
    const first = firstVerdict(stated, around);
    return this.change(() => {
      const { verdict, answer } = admit(stated, first, around);
      const { job, best, situation } = verdict;
      const learn = (): void => recordArrival(job, best?.promisedBy ?? job.deadline, situation);
      if (answer.accepted) this.events.onceConfirmed(job.id, learn);
      else if (isRealDemand(answer)) learn();
      if (!answer.accepted && answer.reason === 'NoCapacity') this.dispatcher.turnedAway(job, now);
      const accepted = answer.accepted ? this.schedule.jobs.byId.get(job.id) : undefined;
      if (accepted) this.learned.runs.add(accepted, now);
      else this.learned.runs.rejected(stated, now);
      return answer;
    }, stated.id);
  }

  /**
   * Applies an edit of an accepted job: its deadline, `maxCost`, `maxParallelism`, pools, number of
   * tasks or suspension. The driver stops any pods that are now too many. Undefined if the job is over.
   */
  amend(edited: Job, now: Seconds): Amendment | undefined {
    this.repair(now);
    const around = this.situation(now);
    const job = this.schedule.jobs.byId.get(edited.id);
    if (job === undefined || job.state === 'withdrawn') return undefined;
    return this.change(() => amendWithRun(job, edited, around), edited.id);
  }

  /** Learns from a job that arrived before this engine's time, and from what its tasks took. */
  learn(job: Job, taskTimes: readonly Seconds[] = []): void {
    this.change(() => {
      const estimate = estimateOf(job, this.learned, this.market);
      const situation = { ...this.situation(job.arrival), estimate };
      recordArrival(scaled(job, estimate.scale), job.deadline, situation);
      const timings = taskTimes.reduce(
        (all, time) => withFinished(all, longestTask(job), time),
        NO_TIMINGS,
      );
      this.learned.recordTimings(job, estimate.basis, timings);
    });
  }

  /** How an accepted job is now expected to end; undefined while it has no plan. */
  forecast(jobId: string, now: Seconds): Forecast | undefined {
    const { schedule } = this.situation(now);
    const job = schedule.jobs.byId.get(jobId);
    if (job === undefined || this.restore.isPending) return undefined;
    return forecastOf(job, this.market, { schedule, now });
  }

  /** How the namespace's latest run of that name stands; undefined if it is not remembered. */
  runOf(namespace: string, name: string, now: Seconds): RunView | undefined {
    const run = this.learned.runs.named(namespace, name);
    return run && !this.restore.isPending ? viewOf(run, this.situation(now)) : undefined;
  }

  /** The jobs with tasks to start that no pool could run, however long they waited. */
  strandedJobs(): string[] {
    const { schedule } = this;
    const stranded = [...schedule.jobs.unplanned].filter((job) =>
      [{}, ...job.tracked.unplanned].some((task) => isStranded(job.specOf(task), schedule)),
    );
    return stranded.map(({ id }) => id);
  }

  /** The memory of the largest node that the job may run on, or 0 if there is none. */
  mostMemoryFor(job: Job): number {
    const usable = this.schedule.fleet.pools.filter(
      (pool) => pool.size > 0 && mayRunOn(job, pool.spec) && hasNodeFor(job, pool),
    );
    return largest(usable, ({ spec }) => amountOf(spec.allocatable, 'memory'));
  }

  /** Ask as soon as the job is accepted. Its meter can still be read after its end. */
  meterOf(job: Job): JobMeter {
    return this.schedule.jobs.byId.get(job.id)?.meter ?? new JobMeter(job);
  }

  // Time passes

  /** The one way to say what has happened. The next `advance` acts on it. */
  tell(event: EngineEvent, now: Seconds): void {
    if (event.type === 'marketSet') this.market = event.market;
    this.change(() => this.events.apply(event, now), 'job' in event ? event.job : undefined);
  }

  /** What to do now. Call it after telling the engine anything, and at `nextWake`. */
  advance(now: Seconds): Action[] {
    while (this.restoreSome(now));
    return this.change(() => this.dispatcher.advance(now, this.market));
  }

  nextWake(): Seconds {
    return Math.min(this.dispatcher.nextWake(), this.schedule.meter.nextChange());
  }

  /** Finds new reservations for earlier promises, so that no later job is sold the time they need. */
  repair(now: Seconds): void {
    while (this.restoreSome(now));
    const { schedule } = this;
    this.change(() => {
      for (const job of jobsToRepair(schedule)) repair(job, { schedule, now });
    });
  }

  // Storing and restoring

  /** All that it has learned, as JSON of bounded size. */
  memory(): string {
    this.checkIntact();
    return this.learned.toString();
  }

  /**
   * The job's plan, to be stored with it; undefined while stored plans are still being restored.
   * `unconfirmed` are the tasks that were started but are not yet known to exist.
   */
  planOf(jobId: string, unconfirmed: readonly number[] = []): StoredPlan | undefined {
    this.checkIntact();
    const job = this.schedule.jobs.byId.get(jobId);
    if (job === undefined || this.restore.isPending) return undefined;
    return storedPlanOf(job, this.schedule, unconfirmed);
  }

  /** The jobs for which the next `advance` will say `store`. */
  movedJobs(): string[] {
    return [...this.schedule.jobs.moved].map(({ id }) => id);
  }

  /**
   * Takes up a job that an earlier engine accepted. Tell it of the nodes first, and then resume
   * every job. The job's meter is right once restoring has begun.
   */
  resume(job: Job, terms: Terms, progress: Progress, now: Seconds): JobMeter {
    const known = this.schedule.jobs.byId.get(job.id);
    if (known) return known.meter;
    return this.change(() => {
      this.schedule.meter.collectPast();
      const resumed = this.restore.add(job, fromOwnersTerms(terms), progress, this.market, now);
      this.learned.runs.add(resumed, job.arrival);
      for (const pod of progress.ended ?? []) {
        this.events.pods.endedMeanwhile(resumed, pod, savedBefore(pod, progress.plan));
      }
      this.events.pods.removeIfOver(resumed, now);
      return resumed.meter;
    }, job.id);
  }

  /**
   * Restores a few of the resumed jobs' reservations, and returns whether any are left. It is for a
   * driver that cannot wait while `advance` restores them all.
   */
  restoreSome(now: Seconds): boolean {
    return this.change(() => {
      this.schedule.meter.catchUp(now);
      return this.restore.step(now);
    });
  }

  private situation(now: Seconds): Surroundings {
    this.checkIntact();
    this.schedule.fleet.setSupply(this.learned.supply, now);
    return { now, market: this.market, schedule: this.schedule, memory: this.learned };
  }

  /** Every change passes through here, so that a half-made one is never used or stored. */
  private change<T>(edit: () => T, job?: string): T {
    this.checkIntact();
    this.schedule.jobInHand = undefined;
    try {
      return edit();
    } catch (cause) {
      throw (this.failure ??= new BrokenEngineError(cause, job ?? this.schedule.jobInHand));
    }
  }

  private checkIntact(): void {
    if (this.failure) throw this.failure;
  }
}
