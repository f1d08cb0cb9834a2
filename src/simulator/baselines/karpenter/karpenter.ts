import TinyQueue from 'tinyqueue';
import type { Job, Pool, Resources, Seconds } from '../../../engine/model.ts';
import { amountOf, podsPerNode } from '../../../engine/resources.ts';
import { INSTANT } from '../../../engine/time.ts';
import type { Scenario } from '../../scenario.ts';
import type { Verdict } from '../../scheduler.ts';
import { Backlog, type Piece } from '../backlog.ts';
import { Baseline } from '../baseline.ts';
import type { Node } from '../fleet.ts';
import { Emptiness } from './emptiness.ts';
import { fillNode, largestFirst, type PendingPods } from './node-claims.ts';

/** How long Karpenter waits for more pending pods before it acts. */
const BATCH_WINDOW: Seconds = 1;

interface Entry {
  readonly backlog: Backlog;
  readonly pools: ReadonlySet<Pool>;
}

/** Of nodes with equal scores, the oldest comes first. */
interface Ranked {
  readonly node: Node;
  readonly score: number;
  readonly order: number;
}

/**
 * Kubernetes' Job controller and scheduler, with Karpenter and one NodePool of all the pools' types.
 * Pods are marked `do-not-disrupt`. A pending pod is bound to no node that is still starting, so it
 * takes the first room that comes free.
 */
export class Karpenter extends Baseline {
  private readonly slot: Seconds;
  private readonly entries = new Map<string, Entry>();
  private readonly unfinished = new Set<Entry>();
  private readonly emptiness = new Emptiness(this.fleet);
  private batchEnds: Seconds = Infinity;

  constructor({ pools, market }: Scenario) {
    super(pools, { usesSpot: true });
    this.slot = market.slot;
  }

  decide(job: Job): Verdict {
    const backlog = new Backlog(job, this.slot);
    const able = this.pools.filter((pool) => backlog.nextItems(pool) > 0);
    if (able.length === 0) return { accepted: false, reason: 'FitsNoPool' };
    // People taint nodes with accelerators, to keep other work off them.
    const untainted = able.filter((pool) => !hasUnwantedDevices(pool, job));
    const entry = { backlog, pools: new Set(untainted.length > 0 ? untainted : able) };
    this.entries.set(job.id, entry);
    this.unfinished.add(entry);
    return { accepted: true };
  }

  override nextWake(): Seconds {
    return Math.min(super.nextWake(), this.batchEnds, this.emptiness.nextWake());
  }

  protected dispatch(now: Seconds): void {
    const hasPending = this.bindPods();
    if (this.batchEnds <= now + INSTANT) {
      this.batchEnds = Infinity;
      this.provision(now);
    } else if (hasPending) {
      this.batchEnds = Math.min(this.batchEnds, now + BATCH_WINDOW);
    }
    this.emptiness.advance(now);
  }

  protected runAgain(piece: Piece): void {
    const entry = this.entries.get(piece.job.id);
    entry?.backlog.giveBack(piece);
    if (entry) this.unfinished.add(entry);
  }

  /** The disruption loop releases them. */
  protected releaseAt(): Seconds {
    return Infinity;
  }

  /** The scheduler's part. Returns whether any pod is left pending. */
  private bindPods(): boolean {
    const nodes = this.fleet.heldNodes().filter(({ ready }) => ready);
    for (const entry of this.unfinished) {
      if (this.hasPending(entry)) this.bindPodsOf(entry, nodes);
      if (entry.backlog.itemsLeft === 0) this.unfinished.delete(entry);
    }
    return [...this.unfinished].some((entry) => this.hasPending(entry));
  }

  /** A pod changes only the score of the node that takes it, so the nodes are ranked just once. */
  private bindPodsOf(entry: Entry, nodes: readonly Node[]): void {
    const { backlog, pools } = entry;
    const { requests } = backlog.job;
    const ranking = new TinyQueue<Ranked>([], (a, b) => b.score - a.score || a.order - b.order);
    const rankIfFree = (node: Node, order: number): void => {
      if (!pools.has(node.pool) || podsPerNode(node.free, requests) === 0) return;
      ranking.push({ node, order, score: shareLeft(node, requests) });
    };
    nodes.forEach(rankIfFree);
    for (let best; this.hasPending(entry) && (best = ranking.pop());) {
      const { node, order } = best;
      if (backlog.nextItems(node.pool) === 0) continue;
      this.place(backlog.take(node.pool), node);
      rankIfFree(node, order);
    }
  }

  private hasPending({ backlog }: Entry): boolean {
    return backlog.itemsLeft > 0 && this.headroom(backlog.job) > 0;
  }

  private provision(now: Seconds): void {
    const pending = [...this.unfinished].map((entry) => this.pendingOf(entry)).sort(largestFirst);
    const starting = this.fleet.heldNodes().filter(({ ready }) => !ready);
    for (const { pool } of starting) fillNode(pending, [pool]);
    const open = (): Pool[] => this.pools.filter((pool) => this.fleet.mayRent(pool, now));
    for (let pool; (pool = fillNode(pending, open()));) this.fleet.rent(pool, now);
  }

  private pendingOf({ backlog, pools }: Entry): PendingPods {
    const { job } = backlog;
    const able = [...pools].filter((pool) => backlog.nextItems(pool) > 0);
    const tasks = Math.min(...able.map((pool) => backlog.tasksLeft(pool)));
    return { job, pools: new Set(able), count: Math.min(tasks, this.headroom(job)) };
  }
}

/** The scheduler's default score, `LeastAllocated`, which spreads pods over the emptiest nodes. */
function shareLeft({ pool, free }: Node, requests: Resources): number {
  const left = (name: string): number =>
    (amountOf(free, name) - amountOf(requests, name)) / amountOf(pool.allocatable, name) || 0;
  return left('cpu') + left('memory');
}

function hasUnwantedDevices({ allocatable }: Pool, { requests }: Job): boolean {
  return Object.keys(allocatable).some(
    (name) =>
      name.includes('/') && amountOf(allocatable, name) > 0 && amountOf(requests, name) === 0,
  );
}
