import { restoreTimeOf } from '../schedule/checkpoints.ts';
import { largest } from '../lists.ts';
import type { Seconds } from '../model.ts';
import { type Plan, startOf } from '../planning/plan.ts';
import { Planner } from '../planning/planner.ts';
import { latestAim, reserveTask, workloadOfTask } from '../planning/tracked-task.ts';
import { shortestTaskIn } from '../planning/workload.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import type { Attempt, Reservation } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import type { TrackedTask } from '../schedule/tracked-tasks.ts';
import { INSTANT } from '../time.ts';
import type { Cycle } from './cycle.ts';
import { evict } from './eviction.ts';
import type { MovePrices } from './move-prices.ts';
import { isSpot } from './pool-choice.ts';

/** How long a task stays where it is, after a move was found unsafe. */
const PAUSE: Seconds = 900;
/** Times that differ by less than this are not worth a change of plan. */
const CLOSE: Seconds = 1;

/**
 * Decides, at one instant, where a task that resumes should be. It is on spot only while a standby
 * holds the time to finish on a reliable node, and its next node starts while it still runs.
 */
export class ResumableTask {
  private readonly schedule: Schedule;
  private readonly now: Seconds;
  private nextLook: Seconds = Infinity;

  constructor(
    private readonly job: ScheduledJob,
    private readonly task: TrackedTask,
    private readonly prices: MovePrices,
    private readonly cycle: Cycle,
  ) {
    this.schedule = cycle.schedule;
    this.now = cycle.now;
  }

  /** Returns when to look again. No move is planned to a pool that is `full`, and it may add some. */
  review(full: Set<NodePool>): Seconds {
    const { attempt, task } = this;
    if (attempt) this.reviewRunning(attempt, full);
    else if (task.place && task.place.after === undefined) this.reviewWaiting(task.place, full);
    return this.nextLook;
  }

  /** The node of its move is ready: the task is told to stop, or starts there if it has. */
  arrive(move: Reservation): void {
    const { attempt, job, task, schedule, cycle, now } = this;
    if (attempt?.evictedAt !== undefined || now < task.retryAt - INSTANT) return;
    const node = schedule.nodeOf(move);
    const end = now + schedule.tracking.timeIn(move);
    const hasRoom =
      schedule.canPlace(job, node, { start: now, end }, move) &&
      schedule.filters.canStartNow(job.specOf(task), node);
    if (!hasRoom) return;
    const hasTurn = attempt !== undefined || (task.place && task.place.after === undefined);
    if (!hasTurn || (isSpot(node.pool) && !schedule.transact(() => this.standBy(node.pool, now)))) {
      schedule.cancel(move);
      task.staysUntil = now + PAUSE;
    } else if (attempt) evict(attempt, cycle);
    else {
      // On a slower node, it will have moved again by then.
      const until = Math.min(end, task.place?.end ?? end);
      cycle.start(move, node, until, { isNext: false, frees: 'first' });
    }
  }

  private get attempt(): Attempt | undefined {
    return this.job.attempts.get(this.task.index);
  }

  private get workLeft(): Seconds {
    return this.job.workLeft(this.task, this.task.saved);
  }

  private get timeToMove(): Seconds {
    return this.job.gracePeriod + this.prices.checkpoint.restoreTime;
  }

  /** When it should have finished, wherever it runs. */
  private get finishBy(): Seconds {
    const { job, task, schedule } = this;
    const next = job.successors.get(task.index);
    if (next) return next.start;
    // Without a place, the tasks that are to follow it may need all of its slack.
    if (job.hasUnplannedTasks) return this.now;
    return latestAim(job, schedule);
  }

  private reviewRunning(attempt: Attempt, full: Set<NodePool>): void {
    const { job, task, schedule, prices, now } = this;
    const node = schedule.nodeOf(attempt);
    const isOnSpot = isSpot(node.pool) && prices.spot.length > 0;
    const mustGo = node.machine?.goneBy !== undefined || attempt.evictedAt !== undefined;
    schedule.tracking.noteSaved(job, task, schedule.tracking.savedBy(attempt, now), now);
    if (task.move && !isSpot(schedule.nodeOf(task.move).pool)) {
      // The warning that it was leaving for has been lifted.
      if (!isOnSpot && !mustGo) schedule.cancel(task.move);
      return;
    }
    if (isOnSpot) this.keepStandby(attempt);

    const pools = prices.cheaperThan(mustGo ? undefined : node.pool, this.workLeft);
    // A node that the cloud may not give again is worth more than what spot would save.
    const mayLeave = isOnSpot || mustGo || !node.pool.isShort;
    if (mayLeave && !task.move) this.planMove(pools, full, mustGo ? now : heldUntil(node, now));
    if (task.place === undefined) {
      if (mustGo && !task.move) this.moveToReliable();
      return;
    }
    // A task that must go is as good as waiting already.
    const reserve = mustGo ? this.reserveBefore(task.place, pools) : 0;
    const leaveAt = task.place.start - prices.notice - reserve;
    if (leaveAt > now + INSTANT) this.lookAt(leaveAt);
    else this.moveToReliable();
  }

  private reviewWaiting(place: Reservation, full: Set<NodePool>): void {
    const { job, task, schedule, prices, now } = this;
    const node = schedule.nodeOf(place);
    const pools = prices.cheaperThan(node.pool, this.workLeft);
    const isAboutToStart =
      node.liveMachine !== undefined && place.start <= node.readyAt(now) + CLOSE;
    if (!task.move && !isAboutToStart) this.planMove(pools, full, now);

    const latest = this.finishBy - place.taskTime - this.reserveBefore(place, pools);
    const start = Math.max(latest, node.readyAt(now), task.retryAt);
    const isBetter = start < place.start - CLOSE || (latest > place.start + CLOSE && !node.machine);
    const span = { start, end: start + place.taskTime };
    if (
      isBetter &&
      schedule.canPlace(job, node, span, place) &&
      schedule.fleet.mayHold(node, span, now)
    ) {
      schedule.move(place, start);
    }
    if (task.move) this.lookAt(place.start - node.spec.startupTime);
  }

  /** How much of its slack it will not spend on waiting for those pools, before it takes its place. */
  private reserveBefore(place: Reservation, [best]: readonly NodePool[]): Seconds {
    const { task, schedule, now } = this;
    const next = task.move && schedule.nodeOf(task.move);
    // A pool that has just refused a node will probably refuse this one too, and at once.
    if (next && (!next.pool.hasFailed || (next.machine?.rentedAt ?? now) < now)) return 0;
    const mayWait = best !== undefined && !schedule.nodeOf(place).pool.isShort;
    return mayWait ? this.prices.reserveFor(best, this.workLeft) : Infinity;
  }

  /** Reserves room on the first of the pools that has some, and that is safe to go to. */
  private planMove(pools: readonly NodePool[], full: Set<NodePool>, notBefore: Seconds): void {
    const { job, task, schedule, now } = this;
    let isUnsafe = false;
    for (const pool of pools.filter((each) => !full.has(each))) {
      const askAt = Math.max(task.staysUntil, task.retryAt, notBefore - pool.spec.startupTime);
      this.lookAt(askAt);
      if (askAt > now + INSTANT) continue;
      const plan = this.planOn(pool);
      if (plan === undefined) {
        full.add(pool);
        this.lookAt(pool.backOff().until);
      } else if (this.isSafe(pool, startOf(plan))) {
        reserveTask(plan, job, task, schedule, { role: 'move' });
        // One purchase is enough to find out whether a pool has nodes again.
        if (pool.hasFailed) full.add(pool);
        return;
      } else isUnsafe = true;
    }
    if (isUnsafe) task.staysUntil = now + PAUSE;
  }

  /** Room on one of the pool's nodes, no later than a new one would be ready. */
  private planOn(pool: NodePool): Plan | undefined {
    const { job, task, schedule, now } = this;
    const workload = workloadOfTask(job, task, schedule, { pool, delay: this.timeToMove });
    const beginBy = now + pool.spec.startupTime + this.prices.podStartOn(pool);
    const end = beginBy + shortestTaskIn(workload) + INSTANT;
    return new Planner(workload, now, { start: now, end }).by(end);
  }

  private isSafe(pool: NodePool, readyAt: Seconds): boolean {
    let isSafe = false;
    this.schedule.transact(() => {
      isSafe = this.standBy(pool, readyAt);
      return false;
    });
    return isSafe;
  }

  /** Gives up its place for a standby that covers a loss at any time after it has moved to the pool. */
  private standBy(pool: NodePool, readyAt: Seconds): boolean {
    const { attempt, job, task, schedule, prices } = this;
    const until = this.finishBy;
    let [start, saved] = [readyAt, task.saved];
    if (attempt) {
      start += job.gracePeriod;
      saved = schedule.tracking.savedBy(attempt, readyAt, { savedAt: readyAt });
      schedule.revise(attempt, { end: Math.min(attempt.end, start) });
    }
    const firstSave =
      start + prices.podStartOn(pool) + restoreTimeOf(job.spec, saved) + prices.checkpoint.every;
    if (task.place) schedule.giveUp(task.place);
    return this.reserveStandby(firstSave + prices.notice + CLOSE, until, saved);
  }

  private reserveStandby(from: Seconds, until: Seconds, saved: Seconds): boolean {
    const { job, task, schedule, now } = this;
    const delay = this.prices.checkpoint.restoreTime;
    const workload = workloadOfTask(job, task, schedule, { saved, delay, isFallback: true });
    const plan = new Planner(workload, now, { start: from, end: until }).latest(until);
    return reserveTask(plan, job, task, schedule, { role: 'standby' }) !== undefined;
  }

  /** The standby keeps its end, and begins the later the more is saved. */
  private keepStandby(attempt: Attempt): void {
    const { job, task, schedule, now } = this;
    if (task.place) schedule.tracking.fitToWorkLeft(task.place, now);
    const latest = job.successors.get(task.index)?.start ?? job.terms.promisedBy;
    for (const until of new Set([this.finishBy, latest])) {
      if (!task.place) this.reserveStandby(now, until, task.saved);
    }
    // On a slower node, it will have moved by then.
    const { place } = task;
    if (place && attempt.end > place.end && !attempt.hasOverrun)
      schedule.revise(attempt, { end: place.end });
  }

  /** Moves as soon as a reliable node can be there, unless that is later than its standby. */
  private moveToReliable(): void {
    const { job, task, schedule, now } = this;
    const { place, move } = task;
    const end = (place?.end ?? job.terms.promisedBy) + this.prices.notice;
    const reserveMove = (): boolean => {
      const workload = workloadOfTask(job, task, schedule, { delay: this.timeToMove });
      const planner = new Planner(workload, now, { start: now, end });
      const plan = planner.by(end) ?? (place ? undefined : planner.soonest(end));
      return reserveTask(plan, job, task, schedule, { role: 'move' }) !== undefined;
    };
    const isMoved = schedule.transact(() => {
      for (const old of [move, place]) if (old) schedule.cancel(old);
      return reserveMove();
    });
    if (!isMoved && place) this.lookAt(place.start);
  }

  private lookAt(time: Seconds): void {
    if (time > this.now + INSTANT) this.nextLook = Math.min(this.nextLook, time);
  }
}

/** Until when the node is paid for, or needed by tasks that cannot leave it. */
function heldUntil(node: ScheduledNode, now: Seconds): Seconds {
  const staying = node.attempts.filter((attempt) => !node.bookings.get(attempt)?.spec.checkpoint);
  return largest(staying, ({ end }) => end, node.paidSoFar(now)?.through ?? now);
}
