import type { Memory } from '../learning/memory.ts';
import type { Seconds } from '../model.ts';
import type { FoundNode, NodeFacts, RangeResult, TaskRef } from '../protocol.ts';
import { firstOf } from '../ranges/range-queue.ts';
import { recordRange } from '../ranges/revise-ranges.ts';
import type { Attempt } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import type { Dispatcher } from './dispatcher.ts';
import { crowdedOut } from './overruns.ts';

/** What each report from the driver means for the schedule. The next cycle acts on it. */
export class Events {
  constructor(
    private readonly schedule: Schedule,
    private readonly dispatcher: Dispatcher,
    private readonly memory: Memory,
  ) {}

  /** A node of no known pool is not ours to use. */
  nodeFound(found: FoundNode, now: Seconds): void {
    const { fleet } = this.schedule;
    const { id, rentedAt, state, allocatable, labels, plannedNode = id, zone } = found;
    const pool = fleet.pool(found.pool);
    if (pool === undefined || fleet.nodeWith(id)) return;
    const name = [plannedNode, id].find((each) => !fleet.node(`${found.pool}/${each}`));
    const settlesAt = state === 'starting' ? Math.max(now, rentedAt + pool.spec.startupTime) : now;
    const machine = { id, rentedAt, state, settlesAt, allocatable, labels, askedZone: zone };
    fleet.setMachine(fleet.addNode(pool, zone, name), machine);
  }

  nodeReady(node: ScheduledNode, now: Seconds): void {
    if (node.machine?.state !== 'starting') return;
    const { id, rentedAt, allocatable, labels, askedZone } = node.machine;
    const ready = { id, rentedAt, allocatable, labels, state: 'ready', settlesAt: now } as const;
    this.schedule.fleet.setMachine(node, ready);
    node.pool.backOff(askedZone).purchaseSucceeded();
  }

  nodeChanged(node: ScheduledNode, facts: NodeFacts): void {
    if (node.machine) this.schedule.fleet.setMachine(node, { ...node.machine, ...facts });
    this.recheck(node);
  }

  purchaseFailed(node: ScheduledNode, now: Seconds): void {
    const backOff = node.pool.backOff(node.machine?.askedZone);
    backOff.purchaseFailed(node.spec, now, now - (node.machine?.rentedAt ?? now));
    this.dispatcher.wakeAfter(backOff);
    this.nodeGone(node, now);
  }

  nodeGone(node: ScheduledNode, now: Seconds): void {
    const state = node.machine?.state;
    if (node.spec.capacityType === 'spot' && state === 'ready') {
      this.memory.interruptions.nodeTaken(node.spec.name);
    }
    for (const attempt of node.attempts) this.abort(attempt, now, now);
    this.schedule.fleet.setMachine(node, undefined);
    if (state === 'releasing') this.recheck(node);
    else for (const reservation of node.reservations) this.schedule.cancel(reservation);
  }

  /** Cancels the reservations that the node can no longer hold. */
  recheck(node: ScheduledNode): void {
    for (const reservation of crowdedOut(node, this.schedule)) this.schedule.cancel(reservation);
  }

  taskFinished(task: TaskRef, now: Seconds): void {
    const attempt = this.attemptAt(task);
    if (attempt === undefined) return;
    const { schedule } = this;
    const job = schedule.jobOf(attempt);
    schedule.dropFallback(attempt);
    const stated = job.statedTime(attempt, schedule.nodeOf(attempt).spec);
    // Beside ranges, this is a retry in a pod of its own, whose time is mostly start-up.
    if (!job.rangeQueue) job.timings.record(stated, now - attempt.start);
    job.hasFinishedATask = true;
    schedule.end(attempt, now);
    this.removeIfOver(job);
  }

  rangeEnded(task: TaskRef, { ran, again }: RangeResult, now: Seconds): void {
    const attempt = this.attemptAt(task);
    if (attempt === undefined) return;
    const { schedule } = this;
    const job = schedule.jobOf(attempt);
    schedule.dropFallback(attempt);
    if (ran) recordRange(job, schedule.nodeOf(attempt).spec, ran, now - attempt.start);
    if (job.isActive && again.length > 0) {
      for (const { ranges, at } of again) {
        this.dispatcher.retry({ ...attempt, index: firstOf(ranges), ranges }, at);
      }
      this.makeRoomForRetry(job, attempt);
    }
    schedule.end(attempt, now);
    this.removeIfOver(job);
  }

  taskGivenUp(task: TaskRef, now: Seconds): void {
    const attempt = this.attemptAt(task);
    if (attempt === undefined) return;
    const job = this.schedule.jobOf(attempt);
    this.schedule.dropFallback(attempt);
    this.schedule.end(attempt, now);
    this.removeIfOver(job);
  }

  taskAborted(task: TaskRef, now: Seconds, retryAt: Seconds): void {
    const attempt = this.attemptAt(task);
    if (attempt) this.abort(attempt, now, retryAt);
  }

  /**
   * The scheduler knows a rule that the plan does not. If it took `podsThere` of the job's pods on
   * that node, that is all that a node holds; if none, the node does not suit the job.
   */
  taskRefused(task: TaskRef, podsThere: number, now: Seconds, retryAt: Seconds): void {
    const attempt = this.attemptAt(task);
    if (attempt === undefined) return;
    const job = this.schedule.jobOf(attempt);
    const { machine, spec } = this.schedule.nodeOf(attempt);
    if (podsThere > 0) {
      const maxPerNode = Math.min(podsThere, job.settings.maxPerNode ?? Infinity);
      this.schedule.editJob(job, { settings: { ...job.settings, maxPerNode } });
    } else if (machine) {
      job.refusals.add(machine.id, spec, now);
    }
    job.hasStartProblem = true;
    this.abort(attempt, now, retryAt);
    this.recheckJob(job);
  }

  recheckJob(job: ScheduledJob): void {
    const { schedule } = this;
    for (const reservation of [...job.reservations]) {
      const fits = schedule.canPlace(job, schedule.nodeOf(reservation), reservation, reservation);
      if (!fits) schedule.cancel(reservation);
    }
  }

  setBlocked(job: ScheduledJob, isBlocked: boolean): void {
    if (job.isBlocked === isBlocked) return;
    if (isBlocked) this.schedule.cancelAll(job);
    this.schedule.editJob(job, { isBlocked, hasStartProblem: true });
  }

  withdraw(job: ScheduledJob): void {
    this.schedule.withdraw(job);
    this.removeIfOver(job);
  }

  removeIfOver(job: ScheduledJob): void {
    if (!job.isOver) return;
    const basis = job.terms.estimate?.basis ?? 'stated';
    if (job.isActive) this.memory.recordTimings(job.spec, basis, job.timings);
    this.schedule.removeJob(job);
  }

  private attemptAt({ job, index }: TaskRef): Attempt | undefined {
    return this.schedule.jobs.byId.get(job)?.attempts.get(index);
  }

  private abort(attempt: Attempt, now: Seconds, retryAt: Seconds): void {
    const { schedule } = this;
    const job = schedule.jobOf(attempt);
    if (job.fallbacks.has(attempt.index)) {
      schedule.requeue(job, attempt);
    } else if (job.isActive) {
      this.dispatcher.retry(attempt, retryAt);
      this.makeRoomForRetry(job, attempt);
    }
    schedule.end(attempt, now);
    this.removeIfOver(job);
  }

  /** With no width to spare, the task and the reservation after it are planned as one. */
  private makeRoomForRetry(job: ScheduledJob, { index }: Attempt): void {
    const next = job.successors.get(index);
    if (next && job.spareWidth < 1) this.schedule.cancel(next);
  }
}
