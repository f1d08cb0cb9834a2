import { isDeepStrictEqual } from 'node:util';
import type { Observed } from '../../api/instance-pool-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import type { Pool, Seconds } from '../../engine/model.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { Index } from '../../kube/store.ts';
import type { ServedPool, ServedRental } from '../kinds.ts';
import { correctedPool, isOrderedAs, observe, type Startup } from './observed.ts';
import type { PoolsOptions } from './options.ts';
import { PoolNodes, rentedFor } from './pool-nodes.ts';
import { PoolWriter, type Report } from './pool-writer.ts';
import { checkPool, DRAINING, existingReadiness, isDue, isPoolReady } from './readiness.ts';
import { storedCheck, type Check, type Readiness } from './readiness.ts';
import { expectedShape, shapeOf, type Shape } from './shapes.ts';

/** Changes to nodes and rentals come in bursts, and one status write serves a whole burst. */
const GATHER: Seconds = 0.5;
const REVISIT: Seconds = 5;
const FOLLOW_TRACE: Seconds = 1;

interface Entry {
  pool: ServedPool;
  check?: Check;
  observed?: Observed;
  /** What the engine was last given. */
  fed?: { pool: Pool; isDraining: boolean; isReady: boolean };
}

/** Keeps the engine's pools, and each InstancePool's status, true to the cluster. */
export class Pools {
  private readonly entries = new Map<string, Entry>();
  private readonly nodes: PoolNodes;
  private readonly rentalsByPool: Index<ServedRental>;
  private readonly writer: PoolWriter;
  private readonly queue: WorkQueue;
  private readonly startedAt: Seconds;
  private restored = false;

  constructor(private readonly options: PoolsOptions) {
    this.nodes = new PoolNodes(options);
    this.rentalsByPool = options.rentals.index(({ spec }) => spec.pool);
    this.writer = new PoolWriter(options.client, options.events);
    this.queue = new WorkQueue((name) => this.reconcile(name), { onError: options.onError });
    this.startedAt = options.now();
  }

  /** Gives the engine every pool and every existing node. It writes nothing. */
  async start(): Promise<void> {
    await this.nodes.neighbours.start();
    for (const { metadata } of this.options.pools.list().sort(byName)) this.refresh(metadata.name);
  }

  /** Call it once the engine has its rentals and jobs back: a pool cannot drain before. */
  afterRestore(): void {
    this.restored = true;
    const names = new Set(this.options.pools.list().map(({ metadata }) => metadata.name));
    for (const name of this.entries.keys()) names.add(name);
    for (const name of names) this.refresh(name);
    this.nodes.measureAll();
    if (this.options.readOnly) return;
    this.follow();
    for (const name of names) this.queue.add(name);
  }

  stop(): Promise<void> {
    this.nodes.neighbours.stop();
    return this.queue.stop();
  }

  /** A new or edited pool awaits its check, so an answer given now might overlook it. */
  get settling(): boolean {
    return [...this.entries.values()].some((entry) => !this.readinessOf(entry));
  }

  get(name: string): ServedPool | undefined {
    return this.options.pools.get(name);
  }

  ready(): ServedPool[] {
    return [...this.entries.values()].filter(({ fed }) => fed?.isReady).map(({ pool }) => pool);
  }

  /** The ready pools, as the engine has them. */
  enginePools(): Pool[] {
    return [...this.entries.values()].flatMap(({ fed }) => (fed?.isReady ? [fed.pool] : []));
  }

  /** The nodes on which the pool would run a task. */
  shapes(name: string): Shape[] {
    const entry = this.entries.get(name);
    if (!entry) return [];
    if (entry.pool.spec.provider.existing) return this.nodes.borrowedBy(name).usable.map(shapeOf);
    return [expectedShape(entry.pool, entry.observed?.labels)];
  }

  private follow(): void {
    const { pools, nodes, rentals } = this.options;
    const soon = (name?: string): void => {
      if (name) this.queue.addAfter(name, GATHER);
    };
    pools.onChange((current, previous) => {
      const name = (current ?? previous)?.metadata.name ?? '';
      if (current?.metadata.generation === previous?.metadata.generation) return soon(name);
      this.refresh(name);
      this.nodes.measureAll();
      this.queue.add(name);
    });
    nodes.onChange((current, previous) => {
      const node = current ?? previous;
      if (!node) return;
      const rentedPool = rentedFor(node);
      // Only an existing pool's nodes must be looked at without delay: a task may have lost one.
      if (rentedPool) soon(rentedPool);
      else for (const name of this.existingPools()) this.queue.add(name);
      this.nodes.measure(node.metadata.name);
    });
    rentals.onChange((current, previous) => {
      if (current?.status?.phase === previous?.status?.phase && current && previous) return;
      // The finalizer is due at once.
      if (current && !previous && !this.get(current.spec.pool)?.metadata.finalizers?.length) {
        this.queue.add(current.spec.pool);
      }
      soon((current ?? previous)?.spec.pool);
      if (current?.status?.node) this.nodes.measure(current.status.node);
    });
    this.nodes.neighbours.onChange((name) => {
      const node = nodes.get(name);
      this.nodes.measure(name);
      soon(node && rentedFor(node));
    });
  }

  private existingPools(): string[] {
    return [...this.entries]
      .filter(([, { pool }]) => pool.spec.provider.existing)
      .map(([name]) => name);
  }

  private async reconcile(name: string): Promise<void> {
    const { providers, now } = this.options;
    this.refresh(name);
    const entry = this.entries.get(name);
    if (!entry) return this.queue.forget(name);
    const { pool } = entry;
    const { existing, simulated } = pool.spec.provider;
    this.queue.addAfter(name, simulated?.availability ? FOLLOW_TRACE : REVISIT);

    if (!existing && !this.isDeleted(entry) && isDue(entry.check, pool, now())) {
      entry.check = await checkPool(providers, pool, entry.check, now());
      this.refresh(name);
    }
    const report = this.reportOn(entry);
    if (!report || !this.get(name)) return;
    await this.writer.write(entry.pool, report, now());
    if (simulated?.availability && report.hasRentals) {
      await providers.simulated.takeBack(name, simulated.availability);
    }
  }

  /** Brings the engine up to date with one pool. One broken pool does not stop the others. */
  private refresh(name: string): void {
    try {
      const entry = this.entryFor(name);
      if (entry) this.update(name, entry);
    } catch (error) {
      this.entries.delete(name);
      this.options.onError(error);
    }
  }

  private entryFor(name: string): Entry | undefined {
    const pool = this.get(name);
    const known = this.entries.get(name);
    if (!pool) return known;
    if (known?.pool.metadata.uid === pool.metadata.uid) return Object.assign(known, { pool });
    const entry = { pool, check: storedCheck(pool), observed: pool.status?.observed };
    this.entries.set(name, entry);
    return entry;
  }

  private update(name: string, entry: Entry): void {
    const { pool } = entry;
    const evidence = { arrivals: this.nodes.arrivals(pool), startups: this.startupsOf(pool) };
    entry.observed = observe(pool, entry.observed, evidence, this.options.now());
    // The engine must know a pool before its nodes, and their number decides if it is ready.
    this.feed(name, entry);
    if (!this.restored) this.nodes.adoptBusyNodes(pool);
    this.nodes.review(name, this.isDeleted(entry) ? undefined : pool);
    this.feed(name, entry);
    const isEmpty = this.nodes.borrowedBy(name).held === 0;
    if (this.restored && !this.get(name) && isEmpty) this.entries.delete(name);
  }

  private feed(name: string, entry: Entry): void {
    const { engine, changed } = this.options;
    const readiness = this.readinessOf(entry);
    const isReady = readiness !== undefined && isPoolReady(readiness);
    const corrected = correctedPool(entry.pool, entry.observed);
    // While an edit is being checked, the plans that rest on the pool are left standing.
    const keepsCap = isReady || corrected.existing || (!readiness && entry.fed?.pool.maxNodes);
    const pool = keepsCap ? corrected : { ...corrected, maxNodes: 0 };
    const fed = { pool, isReady, isDraining: this.restored && this.isDeleted(entry) };
    if (isDeepStrictEqual(fed, entry.fed)) return;
    if (!fed.isDraining || !entry.fed) engine.setPool(pool);
    if (fed.isDraining) engine.removePool(name);
    entry.fed = fed;
    changed();
  }

  /** Unset until this generation of the pool has been checked. */
  private readinessOf(entry: Entry): Readiness | undefined {
    const { pool, check } = entry;
    if (this.isDeleted(entry)) return DRAINING;
    if (pool.spec.provider.existing) {
      return existingReadiness(this.nodes.borrowedBy(pool.metadata.name).usable.length);
    }
    const isCurrent = check?.generation === pool.metadata.generation;
    return isCurrent || this.options.readOnly ? check : undefined;
  }

  private reportOn(entry: Entry): Report | undefined {
    const { name } = entry.pool.metadata;
    const readiness = this.readinessOf(entry);
    const phases = this.rentalsByPool.get(name).map(({ status }) => status?.phase);
    const rented = phases.filter((phase) => phase !== 'Released').length;
    const { held, usable } = this.nodes.borrowedBy(name);
    return (
      readiness && {
        readiness,
        hasRentals: rented > 0,
        nodes: rented + held,
        readyNodes: phases.filter((phase) => phase === 'Ready').length + usable.length,
        spend: this.options.spendOf(name),
        observed: entry.observed,
      }
    );
  }

  /** Only purchases of this term count: a node that came while no operator ran was seen late. */
  private startupsOf(pool: ServedPool): Startup[] {
    return this.rentalsByPool.get(pool.metadata.name).flatMap((rental) => {
      const rentedAt = parseTimestamp(rental.spec.rentedAt);
      const readyAt = rental.status?.readyAt;
      const counts = readyAt && rentedAt >= this.startedAt && isOrderedAs(rental, pool);
      return counts ? [{ rentedAt, readyAt: parseTimestamp(readyAt) }] : [];
    });
  }

  private isDeleted({ pool: { metadata } }: Entry): boolean {
    return metadata.deletionTimestamp !== undefined || !this.get(metadata.name);
  }
}

function byName(a: ServedPool, b: ServedPool): number {
  return a.metadata.name.localeCompare(b.metadata.name);
}
