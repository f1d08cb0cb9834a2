import { podShare } from '../cost.ts';
import { tailOverMean } from '../learning/belief.ts';
import { largest, least } from '../lists.ts';
import type { Micros, Seconds } from '../model.ts';
import { zonesFor } from '../placement/selectors.ts';
import { reliablePools } from '../planning/pools.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import { isAttempt } from '../schedule/records.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import type { Cycle } from './cycle.ts';
import type { Demand } from './demand.ts';
import type { Overpayment } from './overpayment.ts';
import { isSpot, podsOnNode, taskPrice } from './pool-choice.ts';

/** A fleet grows only once it is short by this share, or by one of the largest nodes. */
const TOLERATED_SHORTFALL = 0.4;

/** Finds the nodes of some pools for a demand. `job` stands for all the jobs that make it. */
export class Sizing {
  /** The nodes that serve it. */
  readonly nodes: ScheduledNode[] = [];
  /** The pods that those hold, and have room for now. */
  held = 0;
  /** Whether they are all that the demand calls for. */
  isMet = false;
  private free = 0;

  constructor(
    private readonly job: ScheduledJob,
    private readonly pools: readonly NodePool[],
    private readonly demand: Demand,
    /** The share of each node that is spoken for, by this demand and by others. */
    private readonly claimed: Map<ScheduledNode, number>,
    private readonly cycle: Cycle,
  ) {}

  /** Takes the rented nodes that are cheapest for a task, as far as they are wanted. */
  claimNodes(overpayment: Overpayment): void {
    const { job, claimed, cycle } = this;
    const price = (pool: NodePool): Micros => taskPrice(job, pool, cycle);
    for (const pool of this.pools.toSorted((a, b) => price(a) - price(b))) {
      const pods = podsOnNode(job, pool, cycle);
      for (const node of pool.nodes) {
        const short = this.demand.wanted - this.held;
        if (short <= 0 && this.free >= this.demand.atOnce) return;
        if (!this.isServedBy(node)) continue;
        const { planned, all } = loadOf(node);
        const taken = claimed.get(node) ?? 0;
        const left = 1 - planned - taken;
        if (left <= 0 || (1 - planned) * pods < 1) continue;
        const wasted = this.wastedShare(pool, Math.max(all, taken) * pods + short);
        if (overpayment.record(node, wasted, cycle.now)) continue;
        this.take(
          node,
          Math.min(left, Math.max(0, short) / pods),
          left * pods,
          Math.max(0, 1 - all) * pods,
        );
      }
    }
  }

  /** Rents what is still lacking, as far as the pools can give it. */
  rentNodes(forJobs: readonly ScheduledJob[]): void {
    const { job, pools, demand, cycle } = this;
    const largestNode = largest(pools, (pool) => podsOnNode(job, pool, cycle));
    // The nodes that there are get through some tasks while a new one starts.
    const turnover = (this.held * largest(pools, (pool) => this.timeToStart(pool))) / demand.task;
    for (;;) {
      const unplaced = demand.waiting - this.free - Math.round(turnover);
      const short = Math.min(demand.wanted - this.held, unplaced);
      const tolerated = Math.min(largestNode, TOLERATED_SHORTFALL * this.held);
      const mustStart = Math.min(demand.atOnce - this.free, unplaced) > 0;
      if (!mustStart && (short <= 0 || short < tolerated)) break;
      const node = this.nodeToRent(unplaced);
      if (node === undefined) return;
      cycle.rent(
        node,
        forJobs.map(({ id }) => id),
      );
      const pods = podsOnNode(job, node.pool, cycle);
      this.take(node, Math.min(1, Math.max(1, short) / pods), pods, pods);
    }
    this.isMet = this.nodes.length > 0;
  }

  private take(node: ScheduledNode, share: number, held: number, free: number): void {
    this.claimed.set(node, (this.claimed.get(node) ?? 0) + share);
    this.nodes.push(node);
    this.held += held;
    this.free += free;
  }

  private isServedBy(node: ScheduledNode): boolean {
    if (!node.liveMachine || node.liveMachine.isOverdue || !node.takesWork) return false;
    return this.cycle.schedule.filters.allows(this.job.spec, node);
  }

  /** The share of a node's rent that another pool would save, if it has only `pods` to run. */
  private wastedShare(pool: NodePool, pods: number): number {
    const { job, cycle } = this;
    if (pods >= podsOnNode(job, pool, cycle)) return 0;
    const rentIn = (each: NodePool): Micros => {
      const size = podsOnNode(job, each, cycle);
      return taskPrice(job, each, cycle) * size * Math.ceil(pods / size);
    };
    const [own, cheapest] = [rentIn(pool), Math.min(...this.pools.map(rentIn))];
    return cheapest < own ? 1 - cheapest / own : 0;
  }

  /** What a task costs on a new node, with the node's start-up, its idle end and its billing step. */
  private priceOfNewNode(pool: NodePool, pods: number): Micros {
    const { job, demand, cycle } = this;
    const size = podsOnNode(job, pool, cycle);
    const used = Math.min(Math.max(1, pods), size);
    const busy = Math.max(demand.task, demand.work / Math.max(demand.wanted, this.held + used));
    const tail = demand.task * tailOverMean(demand, used, cycle.schedule.jobs.podsBeside(job.spec));
    const { billing } = pool.spec;
    const rented = Math.max(
      billing.minimum,
      this.timeToStart(pool) + busy + tail + billing.increment / 2,
    );
    return (taskPrice(job, pool, cycle) * size * rented) / (used * busy);
  }

  /** From the purchase of a node until its first task begins. */
  private timeToStart({ spec }: NodePool): Seconds {
    return spec.startupTime + this.cycle.schedule.images.onNewNode(this.job.spec, spec.name);
  }

  /** The node that is cheapest for each pod that it would really run, given `pods` to run. */
  private nodeToRent(pods: number): ScheduledNode | undefined {
    const { job, cycle } = this;
    const priceIn = (pool: NodePool): Micros => this.priceOfNewNode(pool, pods);
    // A spot node that would stand half empty may cost more than a smaller one on demand.
    const onDemand = Math.min(...reliablePools(job.spec, cycle.schedule).map(priceIn));
    const offers = this.pools.flatMap((pool) => {
      const price = priceIn(pool);
      const take = isSpot(pool) && price > onDemand ? undefined : vacancyIn(pool, job, cycle);
      return take ? [{ take, price }] : [];
    });
    return least(offers, ({ price }) => price)?.take();
  }
}

/** The share of the node that tasks take: those with a planned place, and all. */
function loadOf(node: ScheduledNode): { planned: number; all: number } {
  const load = { planned: 0, all: 0 };
  for (const [booking, { spec, settings }] of node.bookings) {
    if (!isAttempt(booking) && (node.isReady || settings.waitsFor)) continue;
    const share = podShare(spec, node.spec);
    load.all += share;
    if (!settings.waitsFor) load.planned += share;
  }
  return load;
}

/** Under a cap, the only nodes left may be those that hold the late reservations. */
function vacancyIn(
  pool: NodePool,
  job: ScheduledJob,
  { now, schedule }: Cycle,
): (() => ScheduledNode) | undefined {
  const { fleet, filters } = schedule;
  if (!pool.mayRent || !filters.mayRentFrom(job.spec, pool.spec.name)) return undefined;
  const zones = zonesFor(job.spec, pool.spec).filter((zone) => !pool.isFailing(now, zone));
  if (zones.length === 0 || filters.remoteRivals(job.spec).length > 0) return undefined;
  if (pool.vacancies > 0) return () => fleet.addNode(pool, zones[0]);
  if (!pool.isWithinCapsNow) return undefined;
  const start = pool.readyAt(now, zones[0]);
  const span = { start, end: start + job.taskTime({ cut: 0 }, pool.spec) };
  for (const node of pool.nodes) {
    const mayRent = node.isFallback && !pool.isFailing(now, node.zoneToAskFor);
    const isForTheJob = (): boolean => node.reservations.some((each) => each.job === job.id);
    if (
      mayRent &&
      (isForTheJob() || schedule.canPlace(job, node, span)) &&
      fleet.mayHold(node, span, now)
    )
      return () => node;
  }
  return undefined;
}
