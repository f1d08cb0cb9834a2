import { longestTask, scaled } from './cost.ts';
import { Dispatcher } from './dispatch/dispatcher.ts';
import { Events } from './dispatch/events.ts';
import { forecastOf } from './forecast.ts';
import { estimateOf } from './learning/estimate.ts';
import { Memory } from './learning/memory.ts';
import { Timings } from './learning/timings.ts';
import type {
  Answer,
  Forecast,
  Job,
  Market,
  Pool,
  Quote,
  Seconds,
  StoredPlan,
  Terms,
} from './model.ts';
import type { Placement } from './placement/rules.ts';
import { jobsToRepair, repair } from './planning/repair.ts';
import { reservePlan, splitOf } from './planning/reserve.ts';
import { holdBack } from './planning/widening.ts';
import { acceptanceOf } from './policies/acceptance.ts';
import { optionsFor } from './policies/choice.ts';
import { isRealDemand, recordArrival } from './policies/demand.ts';
import { isPlanned, type Situation } from './policies/policy.ts';
import { judge } from './policies/verdict.ts';
import type { Action, FoundNode, NodeFacts, Progress, RangeResult, TaskRef } from './protocol.ts';
import { Schedule } from './schedule/schedule.ts';
import type { ScheduledJob } from './schedule/scheduled-job.ts';
import type { ScheduledNode } from './schedule/scheduled-node.ts';
import { Restore } from './storage/restore.ts';
import { storedPlanOf } from './storage/stored-plan.ts';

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
}

/**
 * Answers jobs, and says what to rent, start and release to keep its promises. It does nothing
 * itself: its driver tells it what happened and carries out what `advance` returns. The same calls
 * always give the same results, and `now` never goes back.
 */
export class Engine {
  private market: Market;
  private readonly schedule = new Schedule();
  private readonly learned: Memory;
  private readonly dispatcher: Dispatcher;
  private readonly events: Events;
  private readonly restore: Restore;
  /** An accepted job teaches nothing until it is confirmed: its driver may yet turn it away. */
  private readonly unconfirmedArrivals = new Map<string, () => void>();
  private failure: BrokenEngineError | undefined;

  constructor({ market, nameNode, memory }: EngineOptions) {
    this.market = market;
    this.learned = new Memory(memory);
    this.dispatcher = new Dispatcher(this.schedule, this.learned.interruptions, nameNode);
    this.events = new Events(this.schedule, this.dispatcher, this.learned);
    this.restore = new Restore(this.schedule, this.learned);
    this.setMarket(market);
  }

  // Answers

  /** The answer that `decide` would give right after `advance` or `repair`. It changes nothing. */
  quote(stated: Job, now: Seconds): Quote {
    const { job, situation, best, rejection } = judge(stated, this.situation(now));
    const options = best ? optionsFor(job, best, situation) : [];
    if (rejection) return { answer: rejection, options };
    const { cuts } = splitOf(stated, best.plan, isPlanned(job, situation));
    return { answer: acceptanceOf(job, best, cuts, situation), options };
  }

  /** Answers a job, and reserves its time if the answer is yes. Nothing runs until `confirm`. */
  decide(stated: Job, now: Seconds): Answer {
    this.withdraw(stated.id);
    this.repair(now);
    // Judging only reads, so a job that makes it throw does the engine no harm.
    const { job, situation, best, rejection } = judge(stated, this.situation(now));
    const learn = (): void => recordArrival(job, best?.promisedBy ?? job.deadline, situation);
    return this.change(() => {
      if (rejection) {
        if (isRealDemand(rejection)) learn();
        return rejection;
      }
      const { schedule } = this;
      const isSteady = isPlanned(job, situation);
      const { cuts, cutOf } = splitOf(stated, best.plan, isSteady);
      const acceptance = acceptanceOf(job, best, cuts, situation);
      const { scale, margin, tasksPerPod } = situation.estimate;
      const settings = { ...best.settings, scale, margin, isSteady, tasksPerPod };
      const scheduled = schedule.addJob(stated, acceptance.terms, settings);
      reservePlan(best.plan, scheduled, schedule, cutOf);
      holdBack(scheduled, schedule, now);
      // The driver stores this first plan with the answer.
      schedule.jobs.moved.delete(scheduled);
      this.unconfirmedArrivals.set(job.id, learn);
      return acceptance;
    });
  }

  /** The job's answer is stored, so money may be spent on it. */
  confirm(jobId: string): void {
    this.changeJob(jobId, (job) => {
      if (job.state !== 'reserved') return;
      this.unconfirmedArrivals.get(jobId)?.();
      this.unconfirmedArrivals.delete(jobId);
      this.schedule.editJob(job, { state: 'confirmed' });
    });
  }

  /** Frees a job's reservations. Its running tasks keep their places until each is reported ended. */
  withdraw(jobId: string): void {
    this.unconfirmedArrivals.delete(jobId);
    this.changeJob(jobId, (job) => this.events.withdraw(job));
  }

  /** Learns from a job that arrived before this engine's time, and from what its tasks took. */
  learn(job: Job, taskTimes: readonly Seconds[] = []): void {
    this.change(() => {
      const estimate = estimateOf(job, this.learned, this.market);
      const situation = { ...this.situation(job.arrival), estimate };
      recordArrival(scaled(job, estimate.scale), job.deadline, situation);
      const timings = new Timings();
      for (const time of taskTimes) timings.record(longestTask(job), time);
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

  // Time passes

  /** What to do now. Call it after telling the engine anything, and at `nextWake`. */
  advance(now: Seconds): Action[] {
    while (this.restoreSome(now));
    return this.change(() => this.dispatcher.advance(now, this.market));
  }

  nextWake(): Seconds {
    return this.dispatcher.nextWake();
  }

  /** Finds new reservations for earlier promises, so that no later job is sold the time they need. */
  repair(now: Seconds): void {
    while (this.restoreSome(now));
    const { schedule } = this;
    this.change(() => {
      for (const job of jobsToRepair(schedule)) repair(job, { schedule, now });
    });
  }

  // The market and its pools

  setMarket(market: Market): void {
    this.market = market;
    this.change(() => this.schedule.fleet.setCaps(market));
  }

  /** Adds or edits a pool. */
  setPool(spec: Pool): void {
    this.change(() => {
      for (const node of this.schedule.fleet.setPool(spec).nodes) this.events.recheck(node);
    });
  }

  /** Moves the pool's waiting work elsewhere, and releases its nodes as they fall idle. */
  removePool(name: string): void {
    this.change(() => this.schedule.fleet.drain(name));
  }

  // Nodes

  addNode(found: FoundNode, now: Seconds): void {
    this.change(() => this.events.nodeFound(found, now));
  }

  /** Says what a node really has left for our tasks, and what its labels are. */
  updateNode(nodeId: string, facts: NodeFacts): void {
    this.changeNode(nodeId, (node) => this.events.nodeChanged(node, facts));
  }

  nodeReady(nodeId: string, now: Seconds): void {
    this.changeNode(nodeId, (node) => this.events.nodeReady(node, now));
  }

  /** The node never came. Its pool is left alone for a while, and its work moves. */
  purchaseFailed(nodeId: string, now: Seconds): void {
    this.changeNode(nodeId, (node) => this.events.purchaseFailed(node, now));
  }

  /** The node was released or lost. Tasks that ran on it run again. */
  nodeGone(nodeId: string, now: Seconds): void {
    this.changeNode(nodeId, (node) => this.events.nodeGone(node, now));
  }

  // Tasks

  taskFinished(task: TaskRef, now: Seconds): void {
    this.change(() => this.events.taskFinished(task, now));
  }

  /** A pod that was started with `ranges` has ended, and has told how far it came. */
  rangeEnded(task: TaskRef, result: RangeResult, now: Seconds): void {
    this.change(() => this.events.rangeEnded(task, result, now));
  }

  /** The task ended without a result. It runs again, from `retryAt`. */
  taskAborted(task: TaskRef, now: Seconds, retryAt: Seconds = now): void {
    this.change(() => this.events.taskAborted(task, now, retryAt));
  }

  /** The task ended without a result and will not run again. Its job can end without it. */
  taskGivenUp(task: TaskRef, now: Seconds): void {
    this.change(() => this.events.taskGivenUp(task, now));
  }

  /** The scheduler would not put the task on its node, where it has `podsThere` of the job's. */
  taskRefused(task: TaskRef, podsThere: number, now: Seconds, retryAt: Seconds): void {
    this.change(() => this.events.taskRefused(task, podsThere, now, retryAt));
  }

  /** While a job is blocked, none of its tasks starts and nothing is rented for it. */
  setBlocked(jobId: string, isBlocked: boolean): void {
    this.changeJob(jobId, (job) => this.events.setBlocked(job, isBlocked));
  }

  /** One of the job's pods runs, after others could not. */
  podRuns(jobId: string): void {
    this.changeJob(jobId, (job) => {
      this.schedule.editJob(job, { isBlocked: false, hasStartProblem: false });
    });
  }

  /** Where the job may run has changed, as when its volume has been bound. */
  setPlacement(jobId: string, placement: Placement | undefined): void {
    this.changeJob(jobId, (job) => {
      this.schedule.editJob(job, { spec: { ...job.spec, placement } });
      this.events.recheckJob(job);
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

  /** Takes up a job that an earlier engine accepted. Add the nodes first, and then every job. */
  resume(job: Job, terms: Terms, progress: Progress, now: Seconds): void {
    if (this.schedule.jobs.byId.has(job.id)) return;
    this.change(() => {
      this.events.removeIfOver(this.restore.add(job, terms, progress, this.market, now));
    });
  }

  /**
   * Restores a few of the resumed jobs' reservations, and returns whether any are left. It is for a
   * driver that cannot wait while `advance` restores them all.
   */
  restoreSome(now: Seconds): boolean {
    return this.change(() => this.restore.step(now));
  }

  private situation(now: Seconds): Omit<Situation, 'estimate'> {
    this.checkIntact();
    return { now, market: this.market, schedule: this.schedule, memory: this.learned };
  }

  private changeJob(jobId: string, edit: (job: ScheduledJob) => void): void {
    this.change(() => {
      const job = this.schedule.jobs.byId.get(jobId);
      if (job) edit(job);
    });
  }

  private changeNode(nodeId: string, edit: (node: ScheduledNode) => void): void {
    this.change(() => {
      const node = this.schedule.fleet.nodeWith(nodeId);
      if (node) edit(node);
    });
  }

  /** Every change passes through here, so that a half-made one is never used or stored. */
  private change<T>(edit: () => T): T {
    this.checkIntact();
    try {
      return edit();
    } catch (cause) {
      const message = cause instanceof Error ? cause.message : String(cause);
      throw (this.failure ??= new BrokenEngineError(`the engine failed: ${message}`, { cause }));
    }
  }

  private checkIntact(): void {
    if (this.failure) throw this.failure;
  }
}
