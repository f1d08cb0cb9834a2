import type { Pool, Seconds } from '../../engine/model.ts';
import type { Node } from '../../kube/kinds.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { ServedPool, ServedRental } from '../kinds.ts';
import type { PoolsOptions } from './options.ts';
import { PoolNodes, rentedFor } from './pool-nodes.ts';
import { PoolRentals } from './pool-rentals.ts';
import { PoolWriter } from './pool-writer.ts';
import type { Shape } from './shapes.ts';
import { TrackedPool, type Surroundings } from './tracked-pool.ts';

/** Changes to nodes and rentals come in bursts, and one status write serves a whole burst. */
const GATHER: Seconds = 0.5;
const REVISIT: Seconds = 5;
const FOLLOW_TRACE: Seconds = 1;

/** Keeps the engine's pools, and each InstancePool's status, true to the cluster. */
export class Pools {
  private readonly tracked = new Map<string, TrackedPool>();
  private readonly world: Surroundings;
  private readonly writer: PoolWriter;
  private readonly queue: WorkQueue;
  private isRestored = false;

  constructor(options: PoolsOptions) {
    const poolRentals = new PoolRentals(options.rentals, options.now());
    this.world = { ...options, poolRentals, poolNodes: new PoolNodes(options) };
    this.writer = new PoolWriter(options.client, options.events);
    this.queue = new WorkQueue((name) => this.reconcile(name), { onError: options.onError });
  }

  /** Gives the engine every pool and every existing node. It writes nothing. */
  async start(): Promise<void> {
    await this.world.poolNodes.neighbours.start();
    for (const name of this.names()) this.refresh(name);
  }

  /** Call it once the engine has its rentals and jobs back: a pool cannot drain before. */
  afterRestore(): void {
    const { pools, nodes, rentals, poolNodes, readOnly } = this.world;
    this.isRestored = true;
    for (const name of this.names()) this.refresh(name);
    poolNodes.measureAll();
    if (readOnly) return;
    pools.onChange((current, previous) => this.onPool(current, previous));
    rentals.onChange((current, previous) => this.onRental(current, previous));
    nodes.onChange((current, previous) => this.onNode(current ?? previous));
    poolNodes.neighbours.onChange((name) => this.onRoom(nodes.get(name)));
    for (const name of this.names()) this.queue.add(name);
  }

  stop(): Promise<void> {
    this.world.poolNodes.neighbours.stop();
    return this.queue.stop();
  }

  /** A new or edited pool awaits its check, so an answer given now might overlook it. */
  get settling(): boolean {
    return [...this.tracked.values()].some(({ readiness }) => !readiness);
  }

  get(name: string): ServedPool | undefined {
    return this.world.pools.get(name);
  }

  ready(): ServedPool[] {
    return [...this.tracked.values()].filter(({ offered }) => offered).map(({ object }) => object);
  }

  /** The ready pools, as the engine has them. */
  enginePools(): Pool[] {
    return [...this.tracked.values()].flatMap(({ offered }) => offered ?? []);
  }

  /** The nodes on which the pool would run a task. */
  shapes(name: string): Shape[] {
    return this.tracked.get(name)?.shapes() ?? [];
  }

  /** In order, so that after a restart a node that two pools select goes to the same one. */
  private names(): string[] {
    const stored = this.world.pools.list().map(({ metadata }) => metadata.name);
    return [...new Set([...stored, ...this.tracked.keys()])].sort();
  }

  private onPool(current: ServedPool | undefined, previous: ServedPool | undefined): void {
    const name = (current ?? previous)?.metadata.name ?? '';
    // Both an edit of the spec and the start of a deletion raise the generation.
    if (current?.metadata.generation === previous?.metadata.generation) {
      this.queue.addAfter(name, GATHER);
      return;
    }
    this.refresh(name);
    this.world.poolNodes.measureAll();
    this.queue.add(name);
  }

  private onRental(current: ServedRental | undefined, previous: ServedRental | undefined): void {
    if (current && previous && current.status?.phase === previous.status?.phase) return;
    const name = (current ?? previous)?.spec.pool ?? '';
    const needsFinalizer = !previous && !this.get(name)?.metadata.finalizers;
    this.queue.addAfter(name, needsFinalizer ? 0 : GATHER);
    this.onRoom(this.world.nodes.get(current?.status?.node ?? ''));
  }

  private onNode(node: Node | undefined): void {
    this.onRoom(node);
    if (!node || rentedFor(node)) return;
    for (const { name, object } of this.tracked.values()) {
      if (object.spec.provider.existing) this.queue.add(name);
    }
  }

  /** A node that proves too small may be released at once, so its pool must learn from it first. */
  private onRoom(node: Node | undefined): void {
    if (!node) return;
    const { poolNodes } = this.world;
    const pool = this.tracked.get(rentedFor(node) ?? '');
    if (pool) {
      const arrival = poolNodes.arrival(node, pool.object);
      if (arrival && pool.isSurprisedBy(arrival.room)) this.refresh(pool.name);
      this.queue.addAfter(pool.name, GATHER);
    }
    poolNodes.measure(node.metadata.name);
  }

  private async reconcile(name: string): Promise<void> {
    const { providers, now } = this.world;
    const pool = this.refresh(name);
    if (!pool) return;
    const { availability } = pool.object.spec.provider.simulated ?? {};
    this.queue.addAfter(name, availability ? FOLLOW_TRACE : REVISIT);
    if (await pool.recheck()) this.refresh(name);

    const report = pool.report();
    if (!report || !this.get(name)) return;
    await this.writer.write(pool.object, report, now());
    if (availability && report.hasRentals) await providers.simulated.takeBack(name, availability);
  }

  /** Returns the pool, unless it has gone or is broken. A broken one does not stop the others. */
  private refresh(name: string): TrackedPool | undefined {
    const pool = this.track(name);
    try {
      pool?.refresh(this.isRestored);
      const isOver =
        this.isRestored && !this.get(name) && this.world.poolNodes.borrowedBy(name).held === 0;
      if (!isOver) return pool;
    } catch (error) {
      this.world.onError(error);
    }
    this.tracked.delete(name);
    return undefined;
  }

  private track(name: string): TrackedPool | undefined {
    const object = this.get(name);
    const known = this.tracked.get(name);
    if (object && object.metadata.uid === known?.object.metadata.uid) known.object = object;
    else if (object) this.tracked.set(name, new TrackedPool(this.world, object));
    return this.tracked.get(name);
  }
}
