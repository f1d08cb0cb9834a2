import { groupBy, largest, least } from '../lists.ts';
import type { Market, Micros, Seconds } from '../model.ts';
import { zonesFor } from '../placement/selectors.ts';
import { reliablePools, shapeOf } from '../planning/pools.ts';
import { queueSpan } from '../planning/queue-times.ts';
import { podsPerNode } from '../resources.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import { isAttempt } from '../schedule/records.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import type { Cycle } from './cycle.ts';
import type { Overpayment } from './overpayment.ts';
import { podsOnNode } from './spot-nodes.ts';

/** A fleet grows only once it is short by this share, or by one of the largest nodes. */
const TOLERATED_SHORTFALL = 0.4;
/** A node's last task outlasts its neighbours by about this many task times. */
const TAIL = 4;
/** A node that is the whole fleet counts as this much dearer, since that fleet cannot shrink. */
const LARGE_NODE_PREMIUM = 0.15;

/** What the waiting tasks of jobs of one shape call for, in pods. */
interface Demand {
  readonly job: ScheduledJob;
  readonly pools: readonly NodePool[];
  /** As many as could start now. */
  readonly waiting: number;
  /** Enough to get each job through within its span. */
  readonly wanted: number;
  /** As many as would stay busy long enough to be worth a node's idle end. */
  readonly lasting: number;
}

/** Rents what the queued jobs lack, and returns the nodes that should go on taking their tasks. */
export function sizeFleet(
  jobs: readonly ScheduledJob[],
  market: Market,
  overpayment: Overpayment,
  cycle: Cycle,
): ScheduledNode[] {
  /** The share of each node that is spoken for. */
  const claimed = new Map<ScheduledNode, number>();
  for (const alike of groupBy(jobs, ({ spec }) => shapeOf(spec)).values()) {
    const demand = demandOf(alike, market, cycle);
    if (demand === undefined) continue;
    const { held, free } = claimNodes(demand, claimed, overpayment, cycle);
    for (const node of rentNodes(demand, held, free, cycle)) claimed.set(node, 1);
  }
  return [...claimed.keys()];
}

function demandOf(
  jobs: readonly ScheduledJob[],
  market: Market,
  { now, schedule }: Cycle,
): Demand | undefined {
  const [first] = jobs;
  if (first === undefined) return undefined;
  const pools = reliablePools(first.spec, schedule);
  const specs = pools.map(({ spec }) => spec);
  const demand = { job: first, pools, waiting: 0, wanted: 0, lasting: 0 };
  for (const job of jobs) {
    const task = Math.min(...specs.map((spec) => job.taskTime({ cut: 0 }, spec)));
    if (task === Infinity) continue;
    const tasks = job.queueOf({ cut: 0 }).reserved;
    const width = Math.min(tasks, job.spec.maxParallelism ?? Infinity);
    const timeLeft = job.settings.aim - task - now;
    const span = Math.max(task, Math.min(queueSpan(task, specs, market), timeLeft));
    demand.waiting += Math.min(tasks, job.independent.size + Math.max(0, job.spareWidth));
    demand.wanted += Math.min(width, (tasks * task) / span);
    demand.lasting += Math.min(width, (tasks * task) / (span + TAIL * task));
  }
  return demand;
}

/** Takes the nodes that are cheapest for a pod. Returns the pods that they hold, and have room for. */
function claimNodes(
  demand: Demand,
  claimed: Map<ScheduledNode, number>,
  overpayment: Overpayment,
  cycle: Cycle,
): { held: number; free: number } {
  const { job, pools, wanted } = demand;
  let [held, free] = [0, 0];
  for (const pool of pools.toSorted((a, b) => podPrice(job, a, cycle) - podPrice(job, b, cycle))) {
    const pods = podsOnNode(job, pool, cycle.schedule);
    for (const node of pool.nodes) {
      if (held >= wanted) return { held, free };
      if (!serves(node, job, cycle)) continue;
      const { planned, all } = loadOf(node);
      const left = 1 - planned - (claimed.get(node) ?? 0);
      if (left <= 0 || (1 - planned) * pods < 1) continue;
      const work = Math.max(all, claimed.get(node) ?? 0) * pods + wanted - held;
      const isTooLarge = overpayment.record(
        node,
        wastedShare(pool, work, demand, cycle),
        cycle.now,
      );
      if (isTooLarge) continue;
      claimed.set(node, (claimed.get(node) ?? 0) + Math.min(left, (wanted - held) / pods));
      held += left * pods;
      free += Math.max(0, 1 - all) * pods;
    }
  }
  return { held, free };
}

/** The share of a node's rent that another pool would save, if it has only `pods` to run. */
function wastedShare(pool: NodePool, pods: number, { job, pools }: Demand, cycle: Cycle): number {
  if (pods >= podsOnNode(job, pool, cycle.schedule)) return 0;
  const rentIn = (each: NodePool): Micros => {
    const size = podsOnNode(job, each, cycle.schedule);
    return podPrice(job, each, cycle) * size * Math.ceil(pods / size);
  };
  const [own, cheapest] = [rentIn(pool), Math.min(...pools.map(rentIn))];
  return cheapest < own ? 1 - cheapest / own : 0;
}

function serves(node: ScheduledNode, job: ScheduledJob, { schedule }: Cycle): boolean {
  if (!node.liveMachine || node.liveMachine.isOverdue || !node.takesWork) return false;
  return schedule.filters.allows(job.spec, node);
}

/** The share of the node that running tasks take: those with a planned place, and all. */
function loadOf(node: ScheduledNode): { planned: number; all: number } {
  const load = { planned: 0, all: 0 };
  for (const [booking, { spec, settings }] of node.bookings) {
    if (!isAttempt(booking) && (node.isReady || settings.waitsInQueue)) continue;
    const share = 1 / Math.max(1, podsPerNode(node.spec.allocatable, spec.requests));
    load.all += share;
    if (!settings.waitsInQueue) load.planned += share;
  }
  return load;
}

function rentNodes(demand: Demand, held: number, free: number, cycle: Cycle): ScheduledNode[] {
  const { job, pools, waiting, wanted, lasting } = demand;
  const largestNode = largest(pools, (pool) => podsOnNode(job, pool, cycle.schedule));
  const rented: ScheduledNode[] = [];
  let added = 0;
  for (;;) {
    const short = Math.min(wanted - held, waiting - free) - added;
    const tolerated = Math.min(largestNode, TOLERATED_SHORTFALL * (held + added));
    if (short <= 0 || short < tolerated) return rented;
    const pods = Math.min(lasting, waiting - free - added);
    const node = nodeToRent(demand, pods, Math.max(1, wanted, held + added), cycle);
    if (node === undefined) return rented;
    cycle.rent(node);
    rented.push(node);
    added += podsOnNode(job, node.pool, cycle.schedule);
  }
}

/** The node that is cheapest for each pod that it would really run, given `pods` to run. */
function nodeToRent(
  { job, pools }: Demand,
  pods: number,
  podsInFleet: number,
  cycle: Cycle,
): ScheduledNode | undefined {
  const offers = pools.flatMap((pool) => {
    const take = vacancyIn(pool, job, cycle);
    if (take === undefined) return [];
    const size = podsOnNode(job, pool, cycle.schedule);
    const used = Math.min(Math.max(1, pods), size);
    const price = (pool.rate * job.taskTime({ cut: 0 }, pool.spec)) / used;
    return [{ take, price: price * (1 + (LARGE_NODE_PREMIUM * size) / podsInFleet) }];
  });
  return least(offers, ({ price }) => price)?.take();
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
  const start: Seconds = pool.readyAt(now, zones[0]);
  if (zones.length === 0 || filters.remoteRivals(job.spec).length > 0) return undefined;
  if (pool.vacancies > 0) return () => fleet.addNode(pool, zones[0]);
  const span = { start, end: start + job.taskTime({ cut: 0 }, pool.spec) };
  for (const node of pool.nodes) {
    const mayRent =
      node.isFallback &&
      pool.isWithinCapsNow &&
      fleet.mayHold(node, span, now) &&
      !pool.isFailing(now, node.zoneToAskFor);
    if (mayRent && schedule.canPlace(job, node, span)) return () => node;
  }
  return undefined;
}

function podPrice(job: ScheduledJob, pool: NodePool, cycle: Cycle): Micros {
  return (pool.rate * job.taskTime({ cut: 0 }, pool.spec)) / podsOnNode(job, pool, cycle.schedule);
}
