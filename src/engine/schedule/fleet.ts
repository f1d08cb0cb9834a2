import type { Supply } from '../learning/supply.ts';
import { largest, least, sum } from '../lists.ts';
import type { Market, Micros, Pool, Seconds } from '../model.ts';
import { ZONE } from '../placement/rules.ts';
import { labelOf } from '../placement/selectors.ts';
import { HOUR } from '../time.ts';
import { FleetLimits, type Holding, holdingFor, peakOf, plusNodes } from './fleet-limits.ts';
import { NodePool } from './node-pool.ts';
import { isPrepaid } from './paid-time.ts';
import type { Machine, Span } from './records.ts';
import { ScheduledNode } from './scheduled-node.ts';
import { Usage } from './usage.ts';

/** What decides whether a machine suits a job. */
const FACTS = ['allocatable', 'labels', 'isCordoned'] as const;

/** The pools that take work. */
interface Offer {
  /** By name, so that no answer depends on the order of their making. */
  readonly pools: readonly NodePool[];
  readonly specs: readonly Pool[];
  readonly spot: readonly NodePool[];
}

/** The nodes of the schedule, rented or planned, and the indexes over them. */
export class Fleet {
  /** The nodes that the dispatcher has yet to look at. It takes them out. */
  readonly changed = new Set<ScheduledNode>();
  /** Likewise the pools whose supply has changed. */
  readonly resupplied = new Set<NodePool>();
  hasShortPool = false;
  readonly limits = new FleetLimits();
  private readonly poolsByName = new Map<string, NodePool>();
  private readonly nodesById = new Map<string, ScheduledNode>();
  private readonly nodesByMachine = new Map<string, ScheduledNode>();
  /** The indexes are brought up to date only when they are read. */
  private readonly unsorted = new Set<ScheduledNode>();
  private readonly uncounted = new Set<ScheduledNode>();
  private knownUsage: Usage | undefined;
  private knownOffer: Offer | undefined;
  private knownInUse: readonly NodePool[] | undefined;
  private nodesAdded = 0;

  /** `onMoreRoom` is called whenever work that found no node might now find one. */
  constructor(private readonly onMoreRoom: () => void) {}

  get pools(): readonly NodePool[] {
    return this.offer.pools;
  }

  get nodes(): ScheduledNode[] {
    return [...this.nodesById.values()];
  }

  get specs(): readonly Pool[] {
    return this.offer.specs;
  }

  /** The pools that take work and have nodes. */
  get inUse(): readonly NodePool[] {
    return (this.knownInUse ??= this.pools.filter(({ nodes }) => nodes.size > 0));
  }

  get spotPools(): readonly NodePool[] {
    return this.offer.spot;
  }

  /** What a second of all the nodes that the caps allow is worth. */
  get capacity(): Micros {
    const { maxNodes, maxRentPerHour = Infinity } = this.limits.caps;
    const worthOfAll = (pools: readonly NodePool[]): Micros =>
      sum(pools, ({ size, worth }) => size * worth);
    if (maxNodes === undefined && maxRentPerHour === Infinity) return worthOfAll(this.pools);
    const rented = this.pools.filter(({ spec }) => !isPrepaid(spec));
    const dearest = maxNodes === undefined ? Infinity : maxNodes * largest(rented, (p) => p.worth);
    const prepaid = worthOfAll(this.pools.filter(({ spec }) => isPrepaid(spec)));
    return prepaid + Math.min(worthOfAll(rented), dearest, maxRentPerHour / HOUR);
  }

  pool(name: string): NodePool | undefined {
    return this.poolsByName.get(name);
  }

  node(id: string): ScheduledNode | undefined {
    return this.nodesById.get(id);
  }

  nodeWith(machineId: string): ScheduledNode | undefined {
    return this.nodesByMachine.get(machineId);
  }

  /** When each node but `except` is rented, or planned to be. */
  holdings(now: Seconds, except?: ScheduledNode): Holding[] {
    return this.nodes.flatMap((node) => (node === except ? [] : node.holdings(now)));
  }

  /** Whether the market's caps allow the node for that work, beside the others and `more`. */
  mayHold(node: ScheduledNode, work: Span, now: Seconds, more: readonly Holding[] = []): boolean {
    const { limits } = this;
    const all = more.reduce(
      (size, { pool, nodes }) => plusNodes(size, pool, nodes),
      limits.planned,
    );
    if (node.spec.existing || !limits.isPassedBy(all)) return true;
    const { start, end } = holdingFor(node.spec, work);
    const others = [...this.holdings(now, node), ...more];
    return limits.vacancies(node.spec, peakOf(others, { start: Math.max(now, start), end })) > 0;
  }

  setCaps({ maxNodes, maxRentPerHour }: Market): void {
    this.limits.caps = { maxNodes, maxRentPerHour };
    for (const node of this.nodesById.values()) if (!node.machine) this.touch(node);
    this.onMoreRoom();
  }

  /** Brings the pools up to date with what has been learned of them. */
  setSupply(supply: Supply, now: Seconds): void {
    this.hasShortPool = false;
    for (const { pool: name } of supply.state) {
      const pool = this.pool(name);
      if (pool === undefined) continue;
      const before = pool.supply;
      pool.supply = supply.sureNodes(name, now);
      if (pool.supply !== before) this.resupplied.add(pool);
      this.hasShortPool ||= pool.isShort;
    }
  }

  setPool(spec: Pool): NodePool {
    const pool = this.pool(spec.name) ?? new NodePool(spec, this.limits);
    for (const node of pool.nodes) this.count(node, -1);
    pool.spec = spec;
    for (const node of pool.nodes) this.count(node, 1);
    pool.isDraining = false;
    this.poolsByName.set(spec.name, pool);
    this.poolChanged(pool);
    this.onMoreRoom();
    return pool;
  }

  drain(name: string): void {
    const pool = this.pool(name);
    if (pool === undefined) return;
    pool.isDraining = true;
    this.poolChanged(pool);
  }

  addNode(pool: NodePool, zone?: string, name = String(pool.nextNumber)): ScheduledNode {
    const node = new ScheduledNode(pool, name, zone, this.nodesAdded++);
    if (/^\d{1,9}$/.test(name)) pool.nextNumber = Math.max(pool.nextNumber, Number(name) + 1);
    if (pool.nodes.size === 0) this.knownInUse = undefined;
    pool.nodes.add(node);
    this.count(node, 1);
    this.nodesById.set(node.id, node);
    this.touch(node);
    return node;
  }

  /** Gives up a node that has neither a machine nor work. */
  removeNode(node: ScheduledNode): void {
    if (!this.nodesById.delete(node.id)) return;
    node.pool.remove(node);
    if (node.pool.nodes.size === 0) this.knownInUse = undefined;
    this.count(node, -1);
    for (const pending of [this.changed, this.unsorted, this.uncounted]) pending.delete(node);
    this.knownUsage?.forget(node);
    this.onMoreRoom();
  }

  setMachine(node: ScheduledNode, machine: Machine | undefined): void {
    const old = node.machine;
    if (old) this.nodesByMachine.delete(old.id);
    if (machine) this.nodesByMachine.set(machine.id, node);
    this.count(node, -1);
    node.machine = machine;
    this.count(node, 1);
    if (node.spec.zones) node.zone = labelOf(machine?.labels, ZONE) ?? node.zone;
    if (machine?.isOverdue) node.pool.overdue.add(node);
    else node.pool.overdue.delete(node);
    this.touch(node);
    // A node may have been waiting for this one to go.
    if (!machine && this.limits.isShared) for (const other of this.nodes) this.touch(other);
    const isNews = FACTS.some((fact) => machine?.[fact] !== old?.[fact]);
    if (machine && (isNews || (!old && machine.state === 'ready'))) this.onMoreRoom();
  }

  /** Marks all that is derived from the node as out of date. */
  touch(node: ScheduledNode): void {
    node.forgetCached();
    this.changed.add(node);
    this.unsorted.add(node);
    this.uncounted.add(node);
  }

  /** Brings the pools' sorted indexes up to date. */
  sortNodes(now: Seconds): void {
    if (this.unsorted.size === 0) return;
    for (const node of this.unsorted) node.pool.sort(node, now);
    this.unsorted.clear();
  }

  usage(now: Seconds, step: Seconds): Usage {
    if (this.knownUsage?.step !== step) {
      this.knownUsage = new Usage(step);
      for (const node of this.nodesById.values()) this.uncounted.add(node);
    }
    for (const node of this.uncounted) {
      if (node.pool.isDraining) continue;
      this.knownUsage.count(node, node.isFallback ? undefined : node.paidTime(now), now);
    }
    this.uncounted.clear();
    return this.knownUsage;
  }

  private count({ pool, spec, machine, isReady }: ScheduledNode, sign: 1 | -1): void {
    const { limits } = this;
    if (isReady) pool.readyNodes += sign;
    limits.planned = plusNodes(limits.planned, spec, sign);
    if (machine) limits.rented = plusNodes(limits.rented, spec, sign);
  }

  private get offer(): Offer {
    if (this.knownOffer) return this.knownOffer;
    const pools = [...this.poolsByName.values()]
      .filter((pool) => !pool.isDraining)
      .sort((a, b) => (a.spec.name < b.spec.name ? -1 : 1));
    const specs = pools.map((pool) => pool.spec);
    for (const pool of pools) pool.worth = worthOf(pool.spec, specs) / HOUR;
    const spot = pools.filter(({ spec }) => spec.capacityType === 'spot');
    return (this.knownOffer = { pools, specs, spot });
  }

  private poolChanged(pool: NodePool): void {
    for (const node of pool.nodes) this.touch(node);
    this.knownOffer = undefined;
    this.knownInUse = undefined;
    this.knownUsage = undefined;
  }
}

/** A prepaid node is worth what the same computing power costs on demand, where it is sold so. */
function worthOf(pool: Pool, pools: readonly Pool[]): Micros {
  if (!isPrepaid(pool)) return pool.pricePerHour;
  const power = ({ allocatable, speed }: Pool): number => (allocatable.cpu ?? 1) * speed;
  const onDemand = pools.filter((other) => !isPrepaid(other) && other.capacityType !== 'spot');
  const cheapest = least(onDemand, (other) => other.pricePerHour / power(other));
  return cheapest ? (cheapest.pricePerHour * power(pool)) / power(cheapest) : pool.pricePerHour;
}
