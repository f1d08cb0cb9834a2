import { isDeepStrictEqual } from 'node:util';
import { LABELS } from '../../api/names.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { toEnginePool } from '../../api/to-engine.ts';
import type { Resources } from '../../engine/model.ts';
import type { Node } from '../../kube/kinds.ts';
import { barriers, isOpen } from '../../kube/nodes.ts';
import type { Index } from '../../kube/store.ts';
import { selects } from '../../providers/existing.ts';
import { observeNode } from '../../providers/joining.ts';
import { tolerationsFor } from '../../providers/marks.ts';
import type { ServedPool } from '../kinds.ts';
import { BorrowedNodes } from './borrowed-nodes.ts';
import { Neighbours } from './neighbours.ts';
import { isOrderedAs, type Arrival } from './observed.ts';
import type { PoolsOptions } from './options.ts';
import { roomOn } from './room.ts';

/** Tells the engine which existing nodes it has, and how much room each node really offers. */
export class PoolNodes {
  readonly neighbours: Neighbours;
  private readonly borrowed: BorrowedNodes;
  private readonly rentedByPool: Index<Node>;
  private readonly hasTasks: (node: string) => boolean;
  /** What the engine was last told, by Node name. */
  private readonly told = new Map<string, { id: string; room: Resources }>();

  constructor(private readonly options: PoolsOptions) {
    const { client, engine, nodes, taskPods, now, changed, onError } = options;
    const tasksByNode = taskPods.index(({ spec, status }) =>
      status?.phase === 'Succeeded' || status?.phase === 'Failed' ? undefined : spec?.nodeName,
    );
    this.hasTasks = (node) => tasksByNode.get(node).length > 0;
    this.neighbours = new Neighbours(client, onError);
    this.rentedByPool = nodes.index(rentedFor);
    this.borrowed = new BorrowedNodes({
      hasTasks: this.hasTasks,
      changed: (name) => this.measure(name),
      borrowed: (node, pool) => this.hand(node, pool),
      returned: (name) => {
        this.told.delete(name);
        engine.nodeGone(name, now());
        changed();
      },
    });
  }

  /** Lends an `existing` pool the nodes that it selects. Without `pool`, takes them back. */
  review(name: string, pool: ServedPool | undefined): void {
    if (!pool?.spec.provider.existing && this.borrowed.nodesOf(name).length === 0) return;
    this.borrowed.review(name, pool, this.options.nodes.list(), this.options.now());
  }

  /** Takes up the nodes on which an earlier leader left tasks running, usable or not. */
  adoptBusyNodes({ metadata, spec }: ServedPool): void {
    const { existing } = spec.provider;
    if (!existing) return;
    for (const node of this.options.nodes.list()) {
      const isBusy = this.hasTasks(node.metadata.name);
      if (isBusy && selects(existing, node)) this.borrowed.adopt(node, metadata.name);
    }
  }

  /** The existing nodes that the pool holds, and those of them that take new tasks. */
  borrowedBy(pool: string): { held: number; usable: Node[] } {
    const names = this.borrowed.nodesOf(pool);
    const usable = names.filter((name) => this.borrowed.userOf(name) === pool);
    return {
      held: names.length,
      usable: usable.flatMap((name) => this.options.nodes.get(name) ?? []),
    };
  }

  /** The pool's rented nodes that are at work, as evidence of what its next will be like. */
  arrivals(pool: ServedPool): Arrival[] {
    return this.rentedByPool
      .get(pool.metadata.name)
      .flatMap((node) => this.arrival(node, pool) ?? []);
  }

  arrival(node: Node, pool: ServedPool): Arrival | undefined {
    const { name, creationTimestamp, labels = {} } = node.metadata;
    const rental = this.options.rentals.get(labels[LABELS.rental] ?? '');
    // A node's DaemonSet pods go before it does, which would make it look roomy.
    const isAtWork = isOpen(node) && rental?.status?.releasingAt === undefined;
    if (!rental || !isAtWork || !isOrderedAs(pool)(rental)) return undefined;
    const fixtures = this.neighbours.on(name).filter(({ isFixture }) => isFixture);
    const taken = fixtures.map(({ requests }) => requests);
    const room = roomOn(node, taken, rental.spec.allocatable);
    return { createdAt: parseTimestamp(creationTimestamp), labels, room };
  }

  /** Works out a node's room again, and tells the engine if it has changed. */
  measure(name: string): void {
    const node = this.options.nodes.get(name);
    const next = node && this.standingOf(node);
    if (!next) this.told.delete(name);
    if (!next || isDeepStrictEqual(next, this.told.get(name))) return;
    this.told.set(name, next);
    this.options.engine.setRoom(next.id, next.room);
    this.options.changed();
  }

  measureAll(): void {
    this.told.clear();
    for (const { metadata } of this.options.nodes.list()) this.measure(metadata.name);
  }

  private hand(node: Node, pool: string): void {
    const { engine, now, changed } = this.options;
    const id = node.metadata.name;
    const room = this.standingOf(node)?.room ?? {};
    this.told.set(id, { id, room });
    engine.addNode({ id, pool, rentedAt: now(), state: 'ready', allocatable: room }, now());
    changed();
  }

  /** Unset for a node that is not ours, or still starting: plans then go by its pool. */
  private standingOf(node: Node): { id: string; room: Resources } | undefined {
    const { pools, rentals } = this.options;
    const { name, labels = {} } = node.metadata;
    if (this.borrowed.has(name)) {
      const pool = pools.get(this.borrowed.userOf(name) ?? '');
      const limit = pool && toEnginePool(pool, 'cluster').allocatable;
      return { id: name, room: pool && limit ? this.roomFor(node, pool, limit) : {} };
    }
    const rental = rentals.get(labels[LABELS.rental] ?? '');
    const pool = rental && pools.get(rental.spec.pool);
    if (!rental || !pool) return undefined;
    const { allocatable } = rental.spec;
    const { state } = observeNode(node, allocatable, tolerationsFor(pool));
    if (state !== 'joined' && !rental.status?.readyAt) return undefined;
    return { id: rental.metadata.name, room: this.roomFor(node, pool, allocatable) };
  }

  private roomFor(node: Node, pool: ServedPool, limit: Resources): Resources {
    if (!isOpen(node) || barriers(node, tolerationsFor(pool)).length > 0) return {};
    const taken = this.neighbours.on(node.metadata.name).map(({ requests }) => requests);
    return roomOn(node, taken, limit);
  }
}

/** The pool for which a node was rented. */
export function rentedFor({ metadata: { labels = {} } }: Node): string | undefined {
  return LABELS.rental in labels ? labels[LABELS.pool] : undefined;
}
