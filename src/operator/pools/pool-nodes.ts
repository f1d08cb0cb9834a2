import { isDeepStrictEqual } from 'node:util';
import { LABELS } from '../../api/names.ts';
import { sumOfRequests } from '../../api/pod-requests.ts';
import { asResources } from '../../api/pool-devices.ts';
import { nodeLimit, statedAllocatable } from '../../api/pool-to-engine.ts';
import type { Toleration } from '../../api/providers.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import type { Labels, Pool, Resources } from '../../engine/model.ts';
import type { NodeFacts } from '../../engine/protocol.ts';
import type { Node } from '../../kube/kinds.ts';
import { barriers, isOpen, tolerates } from '../../kube/nodes.ts';
import type { Index } from '../../kube/store.ts';
import { selects } from '../../providers/existing.ts';
import { isCordoned, observeNode } from '../../providers/joining.ts';
import { tolerationsFor, tolerationsOf } from '../../providers/marks.ts';
import type { ServedPool, ServedRental } from '../kinds.ts';
import { labelsOf } from '../placement/cluster-surroundings.ts';
import { takenByDaemons } from '../placement/daemon-sets.ts';
import { newNodesOf } from '../placement/node-affinity.ts';
import { allocatableOn, less } from './allocatable.ts';
import { tariffOfExisting } from './bought.ts';
import { ExistingNodes } from './existing-nodes.ts';
import { NodeDevices } from './node-devices.ts';
import { type ArrivedNode, isOrderedAs } from './observed.ts';
import type { PoolsOptions } from './options.ts';
import { PoolDevices } from './pool-devices.ts';
import { type ReclaimWarning, reclaimWarningOn } from './reclaim-warnings.ts';
import type { OtherPods } from '../placement/other-pods.ts';

/** A Node under the engine's name for it. */
interface KnownNode extends Required<NodeFacts> {
  readonly id: string;
  /** Only a rented node: an existing one is taken from its pool instead. */
  readonly isCordoned?: boolean;
  readonly warning?: ReclaimWarning;
}

/** Tells the engine which existing nodes it has, and what each real node is like. */
export class PoolNodes {
  readonly otherPods: OtherPods;
  readonly nodeDevices: NodeDevices;
  readonly poolDevices: PoolDevices;
  private readonly existing: ExistingNodes;
  private readonly rentalsByPool: Index<ServedRental>;
  private readonly rentalsByNode: Index<ServedRental>;
  private readonly hasTasks: (node: string) => boolean;
  /** What the engine was last told, by Node name. */
  private readonly told = new Map<string, KnownNode>();

  constructor(private readonly options: PoolsOptions) {
    const { tell, rentals, taskPods } = options;
    const tasksByNode = taskPods.index(({ spec, status }) =>
      status?.phase === 'Succeeded' || status?.phase === 'Failed' ? undefined : spec?.nodeName,
    );
    this.hasTasks = (node) => tasksByNode.get(node).length > 0;
    this.otherPods = options.otherPods;
    this.nodeDevices = new NodeDevices(options.surroundings.slices, options.nodes);
    this.poolDevices = new PoolDevices(options, this.nodeDevices);
    const held = ({ status }: ServedRental): boolean => status?.phase !== 'Released';
    this.rentalsByPool = rentals.index((each) => (held(each) ? each.spec.pool : undefined));
    this.rentalsByNode = rentals.index((each) => (held(each) ? each.status?.node : undefined));
    this.existing = new ExistingNodes({
      hasTasks: this.hasTasks,
      changed: (name) => this.measure(name),
      assigned: (node, pool) => this.addToEngine(node, pool),
      unassigned: (name) => {
        this.told.delete(name);
        tell({ type: 'nodeGone', node: name });
      },
    });
  }

  /** Gives an `existing` pool the nodes that it selects. Without `pool`, takes them back. */
  review(name: string, pool: ServedPool | undefined): void {
    if (!pool?.spec.provider.existing && this.existing.nodesOf(name).length === 0) return;
    const nodes = this.options.nodes.list().filter((node) => !this.rentalOf(node));
    this.existing.review(name, pool, nodes, this.options.now());
  }

  /** Takes up the nodes on which an earlier leader left tasks running, usable or not. */
  takeOverBusyNodes({ metadata, spec }: ServedPool): void {
    const { existing } = spec.provider;
    if (!existing) return;
    for (const node of this.options.nodes.list()) {
      const isBusy = this.hasTasks(node.metadata.name) && !this.rentalOf(node);
      if (isBusy && selects(existing, node)) this.existing.takeOver(node, metadata.name);
    }
  }

  /** The existing nodes that the pool holds, and those of them that take new tasks. */
  existingNodesOf(pool: string): { held: number; usable: Node[] } {
    const names = this.existing.nodesOf(pool);
    const usable = names.filter((name) => this.existing.userOf(name) === pool);
    return {
      held: names.length,
      usable: usable.flatMap((name) => this.options.nodes.get(name) ?? []),
    };
  }

  /** The labels of the nodes on which an `existing` pool would run a task, or that another would rent. */
  labelsIn(pool: Pool): (Labels | undefined)[] {
    return pool.existing ? this.existingNodesOf(pool.name).usable.map(labelsOf) : newNodesOf(pool);
  }

  /** The pool's rented nodes that are at work, as evidence of what its next will be like. */
  arrivals(pool: ServedPool): ArrivedNode[] {
    return this.rentalsByPool
      .get(pool.metadata.name)
      .flatMap(({ status }) => this.options.nodes.get(status?.node ?? '') ?? [])
      .flatMap((node) => this.arrival(node, pool) ?? []);
  }

  /** A Node that a policy keeps us from labelling is known by its name, once it has been ready. */
  rentalOf({ metadata: { name, labels = {} } }: Node): ServedRental | undefined {
    const labelled = this.options.rentals.get(labels[LABELS.rental] ?? '');
    return labelled ?? this.rentalsByNode.get(name).find(({ status }) => status?.readyAt);
  }

  /** The pool whose every node can be expected to have the devices that this one has. */
  poolLike(name: string): ServedPool | undefined {
    const { nodes, pools } = this.options;
    const node = nodes.get(name);
    const rental = node && this.rentalOf(node);
    const pool = pools.get(rental?.spec.pool ?? this.existing.userOf(name) ?? '');
    if (!pool) return undefined;
    const isLike = rental
      ? isOrderedAs(pool)(rental)
      : this.existing
          .nodesOf(pool.metadata.name)
          .every((each) => this.nodeDevices.publishedOn(each) > 0);
    return isLike ? pool : undefined;
  }

  arrival(node: Node, pool: ServedPool): ArrivedNode | undefined {
    const { name, creationTimestamp, labels = {} } = node.metadata;
    const rental = this.rentalOf(node);
    // A node's DaemonSet pods go before it does, which would make it look roomy.
    const isAtWork = isOpen(node) && rental?.status?.releasingAt === undefined;
    if (!rental || !isAtWork || !isOrderedAs(pool)(rental)) return undefined;
    if (this.hasLostDevice(node, rental, pool)) return undefined;
    const fixtures = this.otherPods.on(name).filter(({ isFixture }) => isFixture);
    const toCome = this.daemonsToCome(node, tolerationsOf(rental.spec));
    const taken = [...fixtures.map(({ requests }) => requests), toCome];
    const room = allocatableOn(node, taken, nodeLimit(pool, rental.spec.allocatable));
    const askedZone = rental.spec.zone;
    return { name, createdAt: parseTimestamp(creationTimestamp), labels, room, askedZone };
  }

  /** Works out what a node has left again, and tells the engine if it has changed. */
  measure(name: string): void {
    const node = this.options.nodes.get(name);
    const next = node && this.describe(node);
    if (!next) this.told.delete(name);
    const last = this.told.get(name);
    if (!next || isDeepStrictEqual(next, last)) return;
    this.told.set(name, next);
    const { tell } = this.options;
    const { id, isCordoned, warning, ...facts } = next;
    // First, since it says why the node takes no more work.
    if (warning && !isDeepStrictEqual(warning, last?.warning)) {
      tell({ type: 'nodeWarned', node: id, ...warning });
    }
    tell({ type: 'nodeChanged', node: id, facts });
    if (isCordoned) tell({ type: 'nodeCordoned', node: id });
    else if (!warning && (last?.isCordoned || last?.warning))
      tell({ type: 'nodeUncordoned', node: id });
  }

  measureAll(): void {
    this.told.clear();
    for (const { metadata } of this.options.nodes.list()) this.measure(metadata.name);
  }

  private addToEngine(node: Node, pool: string): void {
    const { tell, now } = this.options;
    const id = node.metadata.name;
    const known = this.describe(node) ?? { id, allocatable: {}, labels: labelsOf(node) };
    this.told.set(id, { ...known, warning: undefined });
    const found = { ...known, pool, rentedAt: now(), state: 'ready' } as const;
    tell({ type: 'nodeFound', found });
    const object = this.options.pools.get(pool);
    if (object) tell({ type: 'nodePriced', node: id, tariff: tariffOfExisting(object, now()) });
    this.measure(id);
  }

  /** Unset for a node that is not ours, or still starting: plans then go by its pool. */
  private describe(node: Node): KnownNode | undefined {
    const { pools } = this.options;
    const { name } = node.metadata;
    const warning = reclaimWarningOn(node);
    if (this.existing.has(name)) {
      const pool = pools.get(this.existing.userOf(name) ?? '');
      const allocatable = pool
        ? this.leftForTasks(node, pool, tolerationsFor(pool), statedAllocatable(pool.spec))
        : {};
      return { id: name, allocatable, labels: labelsOf(node), warning };
    }
    const rental = this.rentalOf(node);
    const pool = rental && pools.get(rental.spec.pool);
    if (!rental || !pool) return undefined;
    const { allocatable } = rental.spec;
    const tolerations = tolerationsOf(rental.spec);
    const { state } = observeNode(node, allocatable, tolerations);
    if (state !== 'joined' && !rental.status?.readyAt) return undefined;
    return {
      id: rental.metadata.name,
      allocatable: this.leftForTasks(node, pool, tolerations, allocatable),
      labels: labelsOf(node),
      isCordoned: isCordoned(node, tolerations) || this.hasLostDevice(node, rental, pool),
      // A node that we give back gets the same marks.
      warning: rental.status?.releasingAt ? undefined : warning,
    };
  }

  private leftForTasks(
    node: Node,
    pool: ServedPool,
    tolerations: Toleration[],
    limit: Resources,
  ): Resources {
    if (!isOpen(node) || barriers(node, tolerations).length > 0) return {};
    const taken = this.otherPods.on(node.metadata.name).map(({ requests }) => requests);
    if (!pool.spec.provider.existing) taken.push(this.daemonsToCome(node, tolerations));
    return { ...allocatableOn(node, taken, nodeLimit(pool, limit)), ...this.devicesOn(node, pool) };
  }

  private hasLostDevice(node: Node, { spec }: ServedRental, pool: ServedPool): boolean {
    const claimable = asResources(this.poolDevices.of(pool));
    return this.nodeDevices.hasLostOne(node, { ...spec.allocatable, ...claimable });
  }

  /** A new node looks roomy until its DaemonSets' pods have been placed. */
  private daemonsToCome(node: Node, tolerations: Toleration[]): Resources {
    const daemons = this.options.surroundings.daemons();
    // Any other taint is gone before a task can run there.
    const lasting = (node.spec?.taints ?? []).filter((taint) => tolerates(tolerations, taint));
    const all = takenByDaemons(daemons, [labelsOf(node)], lasting);
    const fixtures = this.otherPods.on(node.metadata.name).filter(({ isFixture }) => isFixture);
    return less(all, sumOfRequests(fixtures.map(({ requests }) => requests)));
  }

  /** Existing nodes differ, so each has no more than its drivers publish. */
  private devicesOn({ metadata }: Node, pool: ServedPool): Resources {
    const { nodeDevices } = this;
    const isPublished = this.options.surroundings.slices.synced && !nodeDevices.areSomeRemote;
    const most =
      pool.spec.provider.existing && isPublished
        ? nodeDevices.publishedOn(metadata.name)
        : Infinity;
    const counts = Object.entries(this.poolDevices.of(pool));
    return asResources(Object.fromEntries(counts.map(([name, n]) => [name, Math.min(n, most)])));
  }
}
