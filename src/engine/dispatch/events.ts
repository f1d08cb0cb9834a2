import type { Memory } from '../memory.ts';
import type { Pool, Seconds } from '../model.ts';
import type { EngineEvent, FoundNode, JobEvent, NodeEvent } from '../protocol.ts';
import type { Machine } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import type { Dispatcher } from './dispatcher.ts';
import { cancelWhatNoLongerFits, crowdedOut } from './overruns.ts';
import { PodEvents } from './pod-events.ts';
import { notePurchaseFailed, notePurchaseSucceeded } from './purchases.ts';

/** What each report from the driver means for the schedule. The next cycle acts on it. */
export class Events {
  readonly pods: PodEvents;
  /** An accepted job teaches nothing until it is confirmed: its driver may yet turn it away. */
  private readonly lessons = new WeakMap<ScheduledJob, () => void>();

  constructor(
    private readonly schedule: Schedule,
    private readonly dispatcher: Dispatcher,
    private readonly memory: Memory,
  ) {
    this.pods = new PodEvents(schedule, dispatcher, memory);
  }

  apply(event: EngineEvent, now: Seconds): void {
    const { fleet } = this.schedule;
    if (event.type === 'marketSet') fleet.setCaps(event.market);
    else if (event.type === 'poolSet') this.poolSet(event.pool, now);
    else if (event.type === 'poolRemoved') fleet.drain(event.pool);
    else if (event.type === 'nodeFound') this.nodeFound(event.found, now);
    else if (event.type === 'podEnded') this.pods.ended(event, now);
    else if (event.type === 'podStopped') this.pods.stopped(event, now);
    else if (event.type === 'jobPaid') this.memory.settle(event.job, event.share);
    else if ('job' in event) this.applyToJob(event, now);
    else this.applyToNode(event, now);
  }

  onceConfirmed(jobId: string, learn: () => void): void {
    const job = this.schedule.jobs.byId.get(jobId);
    if (job) this.lessons.set(job, learn);
  }

  // Pools and nodes

  private poolSet(spec: Pool, now: Seconds): void {
    const { fleet, meter } = this.schedule;
    const prices = [{ from: now, pricePerHour: spec.pricePerHour }];
    for (const node of fleet.setPool(spec).nodes) {
      // A rented node's price changes with its next billing step, of which `nodePriced` tells.
      if (spec.existing && node.machine) meter.setTariff(node.machine.id, { prices }, now);
      this.recheck(node);
    }
    this.dispatcher.reviewMovesNow(now);
  }

  private applyToNode(event: NodeEvent, now: Seconds): void {
    const node = this.schedule.fleet.nodeWith(event.node);
    if (node === undefined) return;
    switch (event.type) {
      case 'nodeReady':
        this.nodeReady(node, now);
        break;
      case 'nodeChanged':
        this.nodeChanged(node, event.facts);
        break;
      case 'nodeNeeded':
        this.nodeChanged(node, { neededUntil: event.until });
        break;
      case 'nodeCordoned':
        this.nodeChanged(node, { isCordoned: true });
        break;
      case 'nodeUncordoned':
        this.nodeChanged(node, { isCordoned: false, goneBy: undefined });
        this.reviewJobsOn(node);
        break;
      case 'nodeWarned':
        this.nodeWarned(node, event.goneBy ?? now, now);
        break;
      case 'nodePriced':
        this.schedule.meter.setTariff(event.node, event.tariff, now);
        break;
      case 'purchaseFailed':
        this.purchaseFailed(node, now);
        break;
      case 'nodeGone':
        this.nodeGone(node, now);
        break;
    }
  }

  /** A node of no known pool is not ours to use. */
  private nodeFound(found: FoundNode, now: Seconds): void {
    const { fleet } = this.schedule;
    const { id, rentedAt, state, allocatable, labels, plannedNode = id, zone } = found;
    const pool = fleet.pool(found.pool);
    if (pool === undefined || fleet.nodeWith(id)) return;
    const name = [plannedNode, id].find((each) => !fleet.node(`${found.pool}/${each}`));
    const settlesAt = state === 'starting' ? Math.max(now, rentedAt + pool.spec.startupTime) : now;
    const boughtAs = pool.spec.existing ? undefined : { ...pool.spec, ...found.boughtAs };
    const machine = {
      id,
      rentedAt,
      state,
      settlesAt,
      allocatable,
      labels,
      boughtAs,
      askedZone: zone,
    };
    fleet.setMachine(fleet.addNode(pool, zone, name), machine);
  }

  private nodeReady(node: ScheduledNode, now: Seconds): void {
    if (node.machine?.state !== 'starting') return;
    const { askedZone, ...machine } = node.machine;
    const onTime = { settlesAt: now, lateSince: undefined, isOverdue: false };
    this.schedule.fleet.setMachine(node, { ...machine, ...onTime, state: 'ready' });
    notePurchaseSucceeded(node.pool, askedZone, this.memory.supply);
  }

  private nodeChanged(node: ScheduledNode, facts: Partial<Machine>): void {
    if (node.machine) this.schedule.fleet.setMachine(node, { ...node.machine, ...facts });
    this.recheck(node);
  }

  /** It counts as lost from now on, though its tasks may run for a little longer. */
  private nodeWarned(node: ScheduledNode, goneBy: Seconds, now: Seconds): void {
    this.countLoss(node);
    this.nodeChanged(node, { isCordoned: true, goneBy });
    for (const reservation of node.reservations) this.schedule.cancel(reservation);
    this.reviewJobsOn(node);
    this.dispatcher.nodeLost(node, now);
  }

  private reviewJobsOn(node: ScheduledNode): void {
    for (const job of node.bookings.values()) this.schedule.jobs.markChanged(job);
  }

  private countLoss({ spec, machine }: ScheduledNode): void {
    const isNews = machine?.state === 'ready' && machine.goneBy === undefined;
    if (isNews && spec.capacityType === 'spot') this.memory.supply.nodeTaken(spec.name);
  }

  private purchaseFailed(node: ScheduledNode, now: Seconds): void {
    notePurchaseFailed(node, this.memory.supply, now);
    this.nodeGone(node, now);
  }

  private nodeGone(node: ScheduledNode, now: Seconds): void {
    const state = node.machine?.state;
    this.countLoss(node);
    for (const attempt of node.attempts) this.pods.abort(attempt, now);
    if (node.machine) this.schedule.meter.forget(node.machine.id);
    this.schedule.fleet.setMachine(node, undefined);
    if (state === 'releasing') {
      this.recheck(node);
      return;
    }
    for (const reservation of node.reservations) this.schedule.cancel(reservation);
    this.dispatcher.nodeLost(node, now);
  }

  /** Cancels the reservations that the node can no longer hold. */
  private recheck(node: ScheduledNode): void {
    for (const reservation of crowdedOut(node, this.schedule)) this.schedule.cancel(reservation);
  }

  // Jobs

  private applyToJob(event: JobEvent, now: Seconds): void {
    const { schedule } = this;
    const job = schedule.jobs.byId.get(event.job);
    if (job === undefined) return;
    switch (event.type) {
      case 'jobConfirmed':
        this.confirm(job);
        break;
      case 'jobWithdrawn':
        if (event.endedAt !== undefined) job.meter.close(event.endedAt);
        schedule.withdraw(job);
        this.pods.removeIfOver(job, now);
        break;
      case 'jobBlocked':
      case 'jobUnblocked':
        this.setBlocked(job, event.type === 'jobBlocked');
        break;
      case 'podRuns':
        schedule.editJob(job, { hasStartProblem: false });
        break;
      case 'placementChanged':
        schedule.editJob(job, { spec: { ...job.spec, placement: event.placement } });
        cancelWhatNoLongerFits(job, schedule);
        break;
    }
  }

  private confirm(job: ScheduledJob): void {
    if (job.state !== 'reserved') return;
    this.lessons.get(job)?.();
    this.lessons.delete(job);
    this.schedule.editJob(job, { state: 'confirmed' });
  }

  private setBlocked(job: ScheduledJob, isBlocked: boolean): void {
    if (job.isBlocked === isBlocked) return;
    if (isBlocked) this.schedule.cancelAll(job);
    this.schedule.editJob(job, { isBlocked, hasStartProblem: true });
  }
}
