import { earliestEnd } from '../planning/forecast.ts';
import type { Memory } from '../memory.ts';
import type { Job, Market, Seconds } from '../model.ts';
import { jobsToRepair, repair } from '../planning/repair.ts';
import type { Action } from '../protocol.ts';
import { promiseToOwner } from '../runs/terms.ts';
import type { Attempt } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { INSTANT } from '../time.ts';
import { Cycle } from './cycle.ts';
import { startDueTasks } from './due-tasks.ts';
import { extendOverruns } from './overruns.ts';
import { expectLateMachine, releaseIfIdle, rentIfDue } from './machines.ts';
import { Matcher } from './matcher.ts';
import { reviewMoves } from './moves.ts';
import { Provisioner } from './provisioner.ts';
import { revise } from './revision.ts';
import { followSupply } from './shortages.ts';
import { Timers } from './timers.ts';
import { heedWarning } from './warnings.ts';

/** How often a job is tried again while no plan can be made for it. */
const RETRY_PLAN: Seconds = 10;

/** A cycle settles in two or three rounds. Past this many, the rest waits for the next one. */
const MOST_ROUNDS = 16;

/** Turns the schedule into actions as time passes. It looks only at what changed or fell due. */
export class Dispatcher {
  private readonly nodeTimers = new Timers<ScheduledNode>();
  private readonly jobTimers = new Timers<string>();
  private readonly moveTimers = new Timers<string>();
  private readonly signalTimers = new Timers<ScheduledNode>();
  private readonly retries = new Timers<Attempt>();
  private readonly provisioner = new Provisioner();
  private unsettledAt: Seconds = Infinity;

  constructor(
    private readonly schedule: Schedule,
    private readonly memory: Memory,
    private readonly nameMachine: (pool: string) => string,
  ) {}

  advance(now: Seconds, market: Market): Action[] {
    const { fleet, jobs } = this.schedule;
    const cycle = new Cycle(now, this.schedule, this.memory, this.nameMachine);
    const matcher = new Matcher(this.provisioner, cycle);
    const visitedNodes = new Set<ScheduledNode>();
    const visitedJobs = new Set<ScheduledJob>();
    const isUnsettled = (): boolean => fleet.changed.size + jobs.changed.size > 0;

    // 1. Whatever has fallen due counts as changed.
    this.fireTimers(now);
    followSupply(cycle);
    let rounds = 0;
    do {
      // 2. Correct task times, find new reservations for tasks that have lost theirs, and plan moves.
      for (const job of jobs.changed) revise(job, cycle);
      for (const job of jobsToRepair(this.schedule)) repair(job, cycle, !visitedJobs.has(job));
      const changedJobs = takeAll(jobs.changed, visitedJobs);
      for (const job of changedJobs) this.moveTimers.set(job.id, reviewMoves(job, cycle));
      const changedNodes = takeAll(fleet.changed, visitedNodes);
      // 3. Start what is due.
      for (const node of changedNodes) {
        expectLateMachine(node, cycle);
        extendOverruns(node, cycle);
        this.signalTimers.set(node, heedWarning(node, cycle));
        startDueTasks(node, matcher, cycle);
      }
      // 4. Give out the room that is free. A firm plan first picks the paid time that fits it best.
      for (const job of changedJobs) if (!job.settings.waitsFor) matcher.placeJob(job);
      for (const node of changedNodes) matcher.fillNode(node);
      for (const job of changedJobs) if (job.settings.waitsFor) matcher.placeJob(job);
      // 5. Rent for the work that still waits, and for reservations that are about to fall due.
      for (const node of this.provisioner.resize(market, changedJobs, cycle))
        matcher.fillNode(node);
      for (const node of changedNodes) rentIfDue(node, matcher, cycle);
    } while (isUnsettled() && ++rounds < MOST_ROUNDS);

    // 6. Only now is it known which machines nothing wants.
    if (fleet.limits.isShared) for (const node of fleet.nodes) visitedNodes.add(node);
    for (const node of visitedNodes) this.releaseOrWait(node, cycle);
    this.unsettledAt = isUnsettled() ? now + (rounds === MOST_ROUNDS ? 1 : 0) : Infinity;
    // 7. Report the promises that are in doubt, the jobs out of money, and the plans that have moved.
    for (const job of visitedJobs) this.reportRisk(job, cycle);
    for (const job of new Set([...visitedJobs, ...cycle.started, ...jobs.moved]))
      this.watchCost(job, cycle);
    for (const job of jobs.moved) {
      // A plan that has moved while its answer is being stored is stored after it.
      if (job.state !== 'reserved' && jobs.moved.delete(job))
        cycle.actions.push({ type: 'store', job: job.id });
    }
    this.watchSpot(now);
    return cycle.actions;
  }

  nextWake(): Seconds {
    const timers = [
      this.nodeTimers,
      this.signalTimers,
      this.jobTimers,
      this.moveTimers,
      this.retries,
    ];
    const soonest = Math.min(...timers.map((timer) => timer.next()));
    return Math.min(this.unsettledAt, this.provisioner.nextWake(), soonest);
  }

  /** Queues an ended attempt's task again, at once or after a pause. */
  retry(attempt: Attempt, at: Seconds): void {
    this.schedule.jobOf(attempt).backingOff.add(attempt);
    this.retries.set(attempt, at);
  }

  /** A pool has changed, so tasks that resume may do better elsewhere. */
  reviewMovesNow(now: Seconds): void {
    for (const id of this.moveTimers.things()) this.moveTimers.setAtLatest(id, now);
  }

  /** A node was refused or lost. */
  nodeLost(node: ScheduledNode, now: Seconds): void {
    this.provisioner.nodeLost(node, now);
  }

  /** A job was rejected for want of nodes. */
  turnedAway(job: Job, now: Seconds): void {
    this.provisioner.turnedAway(job, now);
  }

  forget(job: ScheduledJob): void {
    for (const timers of [this.jobTimers, this.moveTimers]) timers.set(job.id, Infinity);
  }

  private fireTimers(now: Seconds): void {
    const { fleet, jobs } = this.schedule;
    for (const node of [...this.nodeTimers.takeDue(now), ...this.signalTimers.takeDue(now)])
      fleet.touch(node);
    for (const id of [...this.jobTimers.takeDue(now), ...this.moveTimers.takeDue(now)]) {
      const job = jobs.byId.get(id);
      if (job) jobs.markChanged(job);
    }
    for (const attempt of this.retries.takeDue(now)) {
      const job = jobs.byId.get(attempt.job);
      if (!job?.isActive) continue;
      job.backingOff.delete(attempt);
      this.schedule.requeue(job, attempt);
    }
  }

  /** Notes how many spot nodes are held, and where none are to be had. */
  private watchSpot(now: Seconds): void {
    for (const pool of this.schedule.fleet.spotPools) {
      this.memory.supply.watch(
        pool.spec.name,
        { nodes: pool.readyNodes, isRefusing: pool.backOff().holdsAt(now) },
        now,
      );
    }
  }

  private releaseOrWait(node: ScheduledNode, cycle: Cycle): void {
    const { fleet } = this.schedule;
    const wasSettled = !fleet.changed.has(node);
    this.nodeTimers.set(node, releaseIfIdle(node, cycle));
    if (wasSettled) fleet.changed.delete(node);
    if (!node.machine && node.bookings.size === 0) fleet.removeNode(node);
  }

  private watchCost(job: ScheduledJob, { now, actions }: Cycle): void {
    const { maxCost } = job.terms;
    if (!job.isActive || maxCost === undefined) return;
    const reachedAt = job.meter.reaches(maxCost);
    if (reachedAt === Infinity) return;
    if (reachedAt > now + INSTANT) {
      this.jobTimers.setAtLatest(job.id, reachedAt);
      return;
    }
    this.schedule.withdraw(job);
    this.unsettledAt = now;
    actions.push({ type: 'stop', job: job.id });
  }

  private reportRisk(job: ScheduledJob, cycle: Cycle): void {
    const { now, actions } = cycle;
    if (!job.isActive) return;
    if (job.hasUnplannedTasks) this.jobTimers.setAtLatest(job.id, now + RETRY_PLAN);
    const soonest = earliestEnd(job, cycle);
    const promisedBy = promiseToOwner(job.spec, job.terms) + INSTANT;
    const isLate =
      (job.isLate && (job.expectedBy ?? Infinity) > promisedBy) || soonest > promisedBy;
    // A new plan proves nothing while pods cannot start, or a task waits for its retry.
    const isUnproven = job.hasStartProblem || job.backingOff.size > 0 || now > promisedBy;
    const isInDoubt = isLate || job.isBlocked || (job.isAtRisk && isUnproven);
    const atRisk = isInDoubt && !job.spec.isSuspended;
    if (atRisk === job.isAtRisk) return;
    job.isAtRisk = atRisk;
    const planned = job.isBlocked ? undefined : job.expectedBy;
    const expectedBy = planned && Math.max(planned, soonest);
    actions.push({ type: 'risk', job: job.id, atRisk, expectedBy });
  }
}

/** Empties a set, and notes what it held in `seen`. */
function takeAll<T>(items: Set<T>, seen?: Set<T>): T[] {
  const taken = [...items];
  items.clear();
  if (seen) for (const item of taken) seen.add(item);
  return taken;
}
