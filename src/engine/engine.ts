import { Fleet } from './fleet/fleet.ts';
import { Memory } from './learning/memory.ts';
import type {
  Acceptance,
  Answer,
  Cut,
  Job,
  Market,
  Pool,
  Quote,
  Resources,
  Seconds,
  Terms,
} from './model.ts';
import { summary } from './planning/plan.ts';
import { optionsFor } from './policies/choice.ts';
import { explainAcceptance } from './policies/explanation.ts';
import type { Proposal, Situation } from './policies/policy.ts';
import { isRealDemand, learnFrom } from './policies/lessons.ts';
import { judge } from './policies/verdict.ts';
import type { Action, FoundNode, Progress, TaskRef } from './protocol.ts';
import { splitOf } from './running/commit.ts';
import { Dispatcher } from './running/dispatcher.ts';
import { Repairs } from './running/repairs.ts';
import { Runs } from './running/runs.ts';

export interface EngineOptions {
  readonly market: Market;
  /** A name for a node about to be rented. It must never repeat. */
  readonly nameNode: (pool: string) => string;
  /** What an earlier engine's `memory()` returned. */
  readonly memory?: string;
}

/**
 * Answers jobs, and says what to rent, start and release to keep its promises. It does nothing
 * itself: its driver tells it what happened and carries out what `advance` returns. The same calls
 * always give the same results, and `now` never goes back.
 */
export class Engine {
  private market: Market;
  private readonly fleet = new Fleet();
  private readonly repairs = new Repairs(this.fleet);
  private readonly learned: Memory;
  private readonly dispatcher: Dispatcher;
  private readonly runs: Runs;
  /** An accepted job teaches nothing until it is confirmed: its driver may yet turn it away. */
  private readonly lessons = new Map<string, () => void>();

  constructor({ market, nameNode, memory }: EngineOptions) {
    this.market = market;
    this.learned = new Memory(memory);
    this.dispatcher = new Dispatcher(
      this.fleet,
      this.repairs,
      this.learned.interruptions,
      nameNode,
    );
    this.runs = new Runs(this.fleet, this.dispatcher, this.repairs, this.learned);
  }

  setMarket(market: Market): void {
    this.market = market;
  }

  /** Adds or edits a pool. */
  setPool(pool: Pool): void {
    const old = this.fleet.stock(pool.name)?.pool;
    const stock = this.fleet.setPool(pool);
    this.repairs.retryStranded();
    if (JSON.stringify(old?.allocatable) === JSON.stringify(pool.allocatable)) return;
    for (const berth of stock.berths) this.runs.roomChanged(berth);
  }

  /** Moves the pool's waiting work elsewhere, and releases its nodes as they fall idle. */
  removePool(name: string): void {
    this.fleet.drain(name);
  }

  /** The answer that `decide` would give now. It changes nothing. */
  quote(job: Job, now: Seconds): Quote {
    this.repairs.planUpsetRuns(now);
    const situation = this.situation(now);
    const { best, rejection } = judge(job, situation);
    const answer = rejection ?? this.acceptance(job, best, splitOf(job, best.plan).cuts);
    return { answer, options: best ? optionsFor(job, best, situation) : [] };
  }

  /** Answers a job, and books the room for it if the answer is yes. Nothing runs until `confirm`. */
  decide(job: Job, now: Seconds): Answer {
    this.withdraw(job.id);
    this.repairs.planUpsetRuns(now);
    const situation = this.situation(now);
    const { best, rejection } = judge(job, situation);
    const lesson = (): void => learnFrom(job, best?.promisedBy ?? job.deadline, situation);
    if (rejection) {
      if (isRealDemand(rejection)) lesson();
      return rejection;
    }
    this.lessons.set(job.id, lesson);
    const split = splitOf(job, best.plan);
    const acceptance = this.acceptance(job, best, split.cuts);
    const margin = this.learned.margins.margin(this.market);
    const course = { margin, aim: best.aim, waitsForSpot: best.waitsForSpot };
    this.runs.reserve(job, acceptance.terms, course, best.plan, split);
    return acceptance;
  }

  /** The job's answer is stored, so money may be spent on it. */
  confirm(jobId: string): void {
    this.lessons.get(jobId)?.();
    this.lessons.delete(jobId);
    this.runs.confirm(jobId);
  }

  /** Frees a job's plan. Its running tasks keep their seats until each is reported ended. */
  withdraw(jobId: string): void {
    this.lessons.delete(jobId);
    this.runs.withdraw(jobId);
  }

  /** Learns from a job that arrived before this engine's time. */
  learn(job: Job): void {
    learnFrom(job, job.deadline, this.situation(job.arrival));
  }

  /** Takes up a job that an earlier engine accepted. Its nodes must have been added. */
  resume(job: Job, terms: Terms, progress: Progress, now: Seconds): void {
    this.runs.resume(job, terms, progress, this.market, now);
  }

  /**
   * The planning that the next `advance` or `decide` would begin with, in steps to be taken in
   * order. It is for a driver that has resumed more jobs than it can plan without a pause.
   */
  planningSteps(): ((now: Seconds) => void)[] {
    return this.repairs.unplannedRuns().map((run) => (now) => this.repairs.plan(run, now));
  }

  addNode(found: FoundNode, now: Seconds): void {
    this.fleet.adopt(found, now);
    this.repairs.retryStranded();
  }

  /** Says how much of a node is really left for our tasks. */
  setRoom(nodeId: string, allocatable: Resources): void {
    const berth = this.fleet.berthOf(nodeId);
    if (berth?.node === undefined) return;
    berth.node.room = allocatable;
    this.repairs.retryStranded();
    this.runs.roomChanged(berth);
  }

  nodeReady(nodeId: string, now: Seconds): void {
    const berth = this.fleet.berthOf(nodeId);
    if (berth?.node?.state !== 'starting') return;
    const { id, rentedAt, room } = berth.node;
    this.fleet.setNode(berth, { id, rentedAt, room, state: 'ready', settlesAt: now });
    berth.stock.purchaseSucceeded();
  }

  /** The node never came. Its pool is left alone for a while, and its work moves. */
  purchaseFailed(nodeId: string, now: Seconds): void {
    const berth = this.fleet.berthOf(nodeId);
    if (berth === undefined) return;
    berth.stock.purchaseFailed(now, now - (berth.node?.rentedAt ?? now));
    this.dispatcher.wakeAfterBackOff(berth.stock);
    this.runs.nodeGone(berth, now);
  }

  /** The node was released or lost. Tasks that ran on it run again. */
  nodeGone(nodeId: string, now: Seconds): void {
    const berth = this.fleet.berthOf(nodeId);
    if (berth) this.runs.nodeGone(berth, now);
  }

  taskFinished(task: TaskRef, now: Seconds): void {
    this.runs.taskFinished(task, now);
  }

  /** The task ended without a result. It runs again, from `retryAt`. */
  taskAborted(task: TaskRef, now: Seconds, retryAt: Seconds = now): void {
    this.runs.taskAborted(task, retryAt);
  }

  /** What to do now. Call it after telling the engine anything, and at `nextWake`. */
  advance(now: Seconds): Action[] {
    return this.dispatcher.advance(now);
  }

  nextWake(): Seconds {
    return this.dispatcher.nextWake();
  }

  /** All that it has learned, as JSON of bounded size. */
  memory(): string {
    return this.learned.toString();
  }

  private situation(now: Seconds): Situation {
    return { now, market: this.market, fleet: this.fleet, memory: this.learned };
  }

  private acceptance(job: Job, proposal: Proposal, cuts: readonly Cut[]): Acceptance {
    const { plan, promisedBy, appraisal, cost } = proposal;
    return {
      accepted: true,
      terms: { promisedBy, price: job.value === undefined ? cost : appraisal.value, cuts },
      appraisal,
      plannedRent: Math.round(plan.rent),
      plan: summary(plan),
      explanation: explainAcceptance(job, proposal, this.market.currency),
    };
  }
}
