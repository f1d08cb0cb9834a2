import { isDeepStrictEqual } from 'node:util';
import type { Observed } from '../../api/instance-pool-status.ts';
import type { Pool, Resources } from '../../engine/model.ts';
import type { ServedPool } from '../kinds.ts';
import { correctedPool, observe } from './observed.ts';
import type { PoolsOptions } from './options.ts';
import type { PoolNodes } from './pool-nodes.ts';
import type { PoolRentals } from './pool-rentals.ts';
import type { Report } from './pool-writer.ts';
import { checkPool, DRAINING, existingReadiness, isDue, isPoolReady } from './readiness.ts';
import { storedCheck, type Check, type Readiness } from './readiness.ts';
import { atMost } from './room.ts';
import { expectedShape, shapeOf, type Shape } from './shapes.ts';

export interface Surroundings extends PoolsOptions {
  readonly poolNodes: PoolNodes;
  readonly poolRentals: PoolRentals;
}

/** One InstancePool: what is known of it, and what the engine has been told. */
export class TrackedPool {
  private check?: Check;
  private observed?: Observed;
  private fed?: { pool: Pool; isReady: boolean; isDraining: boolean };

  constructor(
    private readonly world: Surroundings,
    /** As last seen. It stays set after the object has gone. */
    public object: ServedPool,
  ) {
    this.check = storedCheck(object);
    this.observed = object.status?.observed;
  }

  get name(): string {
    return this.object.metadata.name;
  }

  /** As the engine has it, if it is ready. */
  get offered(): Pool | undefined {
    return this.fed?.isReady ? this.fed.pool : undefined;
  }

  /** Unset until this generation of the pool has been checked. */
  get readiness(): Readiness | undefined {
    const { poolNodes, readOnly } = this.world;
    if (this.isDeleted) return DRAINING;
    if (this.object.spec.provider.existing) {
      return existingReadiness(poolNodes.borrowedBy(this.name).usable.length);
    }
    const isCurrent = this.check?.generation === this.object.metadata.generation;
    return isCurrent || readOnly ? this.check : undefined;
  }

  shapes(): Shape[] {
    if (!this.object.spec.provider.existing)
      return [expectedShape(this.object, this.observed?.labels)];
    return this.world.poolNodes.borrowedBy(this.name).usable.map(shapeOf);
  }

  /** Whether a node with this much room would be news. */
  isSurprisedBy(room: Resources): boolean {
    const expected = this.fed?.pool.allocatable ?? {};
    return !this.observed || !isDeepStrictEqual(atMost(expected, room), expected);
  }

  /** Brings the engine up to date. Before `isRestored` it lacks the nodes that would drain. */
  refresh(isRestored: boolean): void {
    const { poolNodes, poolRentals, now } = this.world;
    const { object } = this;
    const evidence = {
      arrivals: poolNodes.arrivals(object),
      startups: poolRentals.startups(object),
    };
    this.observed = observe(object, this.observed, evidence, now());
    const isDraining = isRestored && this.isDeleted;
    // The engine must know a pool before its nodes, whose number then decides if it is ready.
    this.feed(isDraining);
    if (!isRestored) poolNodes.adoptBusyNodes(object);
    poolNodes.review(this.name, this.isDeleted ? undefined : object);
    this.feed(isDraining);
  }

  /** Asks the provider whether nodes can be rented, if that is due. True if it did. */
  async recheck(): Promise<boolean> {
    const { providers, now } = this.world;
    const { object, check } = this;
    if (object.spec.provider.existing || this.isDeleted || !isDue(check, object, now()))
      return false;
    this.check = await checkPool(providers, object, check, now());
    return true;
  }

  report(): Report | undefined {
    const { poolNodes, poolRentals, spendOf } = this.world;
    const { name, readiness, observed } = this;
    if (!readiness) return undefined;
    const rented = poolRentals.count(name);
    const borrowed = poolNodes.borrowedBy(name);
    return {
      readiness,
      observed,
      hasRentals: rented.held > 0,
      nodes: rented.held + borrowed.held,
      readyNodes: rented.ready + borrowed.usable.length,
      spend: spendOf(name),
    };
  }

  private get isDeleted(): boolean {
    return this.object.metadata.deletionTimestamp !== undefined || !this.world.pools.get(this.name);
  }

  private feed(isDraining: boolean): void {
    const { engine, changed } = this.world;
    const { readiness } = this;
    const isReady = readiness !== undefined && isPoolReady(readiness);
    const corrected = correctedPool(this.object, this.observed);
    // While an edit is being checked, the plans that rest on the pool are left standing.
    const mayGrow = readiness ? isReady : Boolean(this.fed?.pool.maxNodes);
    const pool = mayGrow || corrected.existing ? corrected : { ...corrected, maxNodes: 0 };
    const fed = { pool, isReady, isDraining };
    if (isDeepStrictEqual(fed, this.fed)) return;
    if (!isDraining || !this.fed) engine.setPool(pool);
    if (isDraining) engine.removePool(this.name);
    this.fed = fed;
    changed();
  }
}
