import { isDeepStrictEqual } from 'node:util';
import type { Observed } from '../../api/instance-pool-status.ts';
import { toResources } from '../../api/pod-requests.ts';
import { asResources } from '../../api/pool-devices.ts';
import { selectedNamespaces } from '../../api/pool-namespaces.ts';
import { DISK } from '../../api/pool-to-engine.ts';
import type { Pool, Resources, Seconds } from '../../engine/model.ts';
import { poolTaint } from '../../providers/marks.ts';
import { POOLS, type ServedPool } from '../kinds.ts';
import { takenByDaemons } from '../placement/daemon-sets.ts';
import { newNodesOf } from '../placement/node-affinity.ts';
import type { ClusterZones } from './cluster-zones.ts';
import { contradicts } from './observed-labels.ts';
import {
  correctedPool,
  lessDaemonSets,
  observe,
  withDaemonSets,
  type ArrivedNode,
} from './observed.ts';
import type { PoolsOptions } from './options.ts';
import type { PoolFault, FaultReason, PoolFaults } from './pool-faults.ts';
import type { PoolNodes } from './pool-nodes.ts';
import type { PoolRentals } from './pool-rentals.ts';
import type { PoolReport } from './pool-writer.ts';
import { checkPool, DRAINING, existingReadiness, isPoolReady } from './readiness.ts';
import { storedCheck, type Check, type Readiness } from './readiness.ts';
import { atMost } from './allocatable.ts';

export interface PoolParts extends PoolsOptions {
  readonly poolNodes: PoolNodes;
  readonly poolRentals: PoolRentals;
  readonly faults: PoolFaults;
  readonly zones: ClusterZones;
}

/** One InstancePool: what is known of it, and what the engine has been told. */
export class TrackedPool {
  check?: Check;
  private isCheckExpired = false;
  private announced?: FaultReason;
  private observed?: Observed;
  private told?: { pool: Pool; isReady: boolean; isDraining: boolean };

  constructor(
    private readonly cluster: PoolParts,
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
    return this.told?.isReady ? this.told.pool : undefined;
  }

  /** As the engine has it, ready or not. */
  get known(): Pool | undefined {
    return this.told?.isDraining ? undefined : this.told?.pool;
  }

  /** What DaemonSets would take of a new node. */
  get daemonSets(): Resources {
    const { spec, metadata } = this.object;
    const daemons = this.cluster.surroundings.daemons();
    if (spec.provider.existing || daemons.length === 0) return {};
    const pool = correctedPool(this.object, this.observed, this.cluster.zones.all);
    // These providers' nodes get our taint only after they have joined.
    const isTaintedLate = spec.provider.autoscaler ?? spec.provider.clusterApi;
    return takenByDaemons(
      daemons,
      newNodesOf(pool),
      isTaintedLate ? [] : [poolTaint(metadata.name)],
    );
  }

  /** Unset until this generation of the pool has been checked. */
  get readiness(): Readiness | undefined {
    const { poolNodes, readOnly } = this.cluster;
    if (this.isDeleted) return DRAINING;
    if (this.object.spec.provider.existing) {
      return existingReadiness(poolNodes.existingNodesOf(this.name).usable.length);
    }
    const isCurrent = this.check?.generation === this.object.metadata.generation;
    return isCurrent || readOnly ? this.check : undefined;
  }

  /** Whether this node is smaller than plans expect, or labelled otherwise. */
  isSurprisedBy(arrival: ArrivedNode): boolean {
    if (!this.observed || !this.told) return true;
    const { pool } = this.told;
    const isSmaller = !isDeepStrictEqual(atMost(pool.allocatable, arrival.room), pool.allocatable);
    return isSmaller || contradicts(arrival, pool);
  }

  /** Brings the engine up to date. Before `isRestored` it lacks the nodes that would drain. */
  refresh(isRestored: boolean): void {
    const { poolNodes, poolRentals, now } = this.cluster;
    const { object } = this;
    const evidence = {
      arrivals: poolNodes.arrivals(object),
      startups: poolRentals.startups(object),
      releases: poolRentals.releases(object),
    };
    this.observed = observe(object, this.observed, evidence, now());
    // Which DaemonSets run there depends on the labels that have just been seen.
    if (this.observed && evidence.arrivals.length > 0) {
      this.observed = withDaemonSets(this.observed, this.daemonSets);
    }
    const isDraining = isRestored && this.isDeleted;
    // The engine must know a pool before its nodes, whose number then decides if it is ready.
    this.tellEngine(isDraining);
    if (!isRestored) poolNodes.takeOverBusyNodes(object);
    poolNodes.review(this.name, this.isDeleted ? undefined : object);
    this.tellEngine(isDraining);
  }

  /** Makes the next `recheck` ask the provider. A peer's outage counts as this pool's too. */
  expireCheck(silentSince?: Seconds): void {
    this.isCheckExpired = true;
    if (this.check && silentSince !== undefined) this.check = { ...this.check, silentSince };
  }

  /** Asks the provider whether nodes can be rented, if that is due. True if it did. */
  async recheck(): Promise<boolean> {
    const { providers, now } = this.cluster;
    const { object, check } = this;
    const isDue = this.isCheckExpired || check?.generation !== object.metadata.generation;
    if (object.spec.provider.existing || this.isDeleted || !isDue) return false;
    this.isCheckExpired = false;
    this.check = await checkPool(providers, object, check, now());
    return true;
  }

  /** Sends an Event for a new fault, whether or not the pool's status can be written. */
  announce(fault: PoolFault | undefined): void {
    if (fault && fault.reason !== this.announced) {
      this.cluster.events.warning(POOLS, this.object, fault.reason, fault.message);
    }
    this.announced = fault?.reason;
  }

  report(): PoolReport | undefined {
    const { poolNodes, poolRentals, spendOf, faults } = this.cluster;
    const { name, readiness, observed } = this;
    if (!readiness) return undefined;
    const rented = poolRentals.count(name);
    const existing = poolNodes.existingNodesOf(name);
    return {
      readiness,
      fault: faults.of(name)[0],
      observed,
      devices: poolNodes.poolDevices.learnedOf(this.object),
      hasRentals: rented.held > 0,
      nodes: rented.held + existing.held,
      readyNodes: rented.ready + existing.usable.length,
      spend: spendOf(name),
    };
  }

  private get isDeleted(): boolean {
    return (
      this.object.metadata.deletionTimestamp !== undefined || !this.cluster.pools.get(this.name)
    );
  }

  private corrected(): Pool {
    const { object, observed } = this;
    const { zones, poolNodes, surroundings } = this.cluster;
    const { namespaceSelector } = object.spec;
    const seen = this.withRealDisk(correctedPool(object, observed, zones.all));
    const pool = lessDaemonSets(seen, this.daemonSets, observed);
    return {
      ...pool,
      allocatable: { ...pool.allocatable, ...asResources(poolNodes.poolDevices.of(object)) },
      ...(namespaceSelector && {
        namespaces: selectedNamespaces(namespaceSelector, surroundings.namespaces()),
      }),
    };
  }

  /** An `existing` pool that names no disk has that of its largest node. */
  private withRealDisk(pool: Pool): Pool {
    if (!pool.existing || DISK in this.object.spec.allocatable) return pool;
    const { usable } = this.cluster.poolNodes.existingNodesOf(this.name);
    const disks = usable.map(({ status }) => toResources(status?.allocatable)[DISK] ?? 0);
    if (disks.length === 0) return pool;
    return { ...pool, allocatable: { ...pool.allocatable, [DISK]: Math.max(...disks) } };
  }

  private tellEngine(isDraining: boolean): void {
    const { tell } = this.cluster;
    const { readiness } = this;
    const isReady = readiness !== undefined && isPoolReady(readiness);
    const corrected = this.corrected();
    // While an edit is being checked, the plans that rest on the pool are left standing.
    const mayGrow = readiness ? isReady : Boolean(this.told?.pool.maxNodes);
    const pool = mayGrow || corrected.existing ? corrected : { ...corrected, maxNodes: 0 };
    const told = { pool, isReady, isDraining };
    if (isDeepStrictEqual(told, this.told)) return;
    if (!isDraining || !this.told) tell({ type: 'poolSet', pool });
    if (isDraining) tell({ type: 'poolRemoved', pool: this.name });
    this.told = told;
  }
}
