import { isDeepStrictEqual } from 'node:util';
import { LABELS } from '../../api/names.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import type { Micros, Seconds } from '../../engine/model.ts';
import type { RentNode } from '../../engine/protocol.ts';
import { formatDuration } from '../../engine/wording.ts';
import type { Node } from '../../kube/kinds.ts';
import { isReady } from '../../kube/nodes.ts';
import { WorkQueue } from '../../kube/queue.ts';
import { orderFor } from '../../providers/providers.ts';
import { OutOfDateError, type Context } from '../context.ts';
import { RENTALS, type ServedRental } from '../kinds.ts';
import { StoredObject } from '../stored-object.ts';
import { entriesOf } from './accounts.ts';
import { Lifecycle, type LifecycleParts } from './lifecycle.ts';
import { readMeter } from './meter.ts';
import { sweepOrphans } from './orphans.ts';
import { isHeld, statusOf, type RentedNode } from './rented-node.ts';

const SWEEP: Seconds = 30;
const MOST_RELEASED = 1000;
const IDLE = {
  reason: 'Idle',
  message: 'No planned work was worth another billing step.',
} as const;

/** Every Rental, from the engine's wish to rent until the record is old enough to be deleted. */
export class Rentals {
  private readonly nodes = new Map<string, RentedNode>();
  /** Released and booked, oldest first. */
  private readonly finished = new Set<RentedNode>();
  private readonly lifecycle: Lifecycle;
  private readonly queue: WorkQueue;
  private readonly sweeps: WorkQueue;

  constructor(
    private readonly context: Context,
    private readonly parts: LifecycleParts,
  ) {
    this.lifecycle = new Lifecycle(context, parts);
    this.queue = new WorkQueue((name) => this.reconcile(name), {
      concurrency: 16,
      onError: (error, rental) => context.report(error, { rental }),
    });
    this.sweeps = new WorkQueue(() => this.sweep(), { onError: (error) => context.report(error) });
  }

  /** Takes over what an earlier term left, and returns the receipts of what is not yet booked. */
  restore(): string[] {
    const { caches } = this.parts.world;
    const since = ({ status, spec }: ServedRental): number =>
      Date.parse(status?.releasedAt ?? spec.rentedAt);
    for (const object of caches.rentals.list().sort((a, b) => since(a) - since(b)))
      this.adopt(object);
    caches.rentals.onChange((current, last) => this.observe(current, last));
    caches.nodes.onChange((current, previous) => this.observeNode(current, previous));
    this.sweeps.add('orphans');
    return [...this.nodes.values()].flatMap(entriesOf).map(({ receipt }) => receipt);
  }

  held(): RentedNode[] {
    return [...this.nodes.values()].filter(isHeld);
  }

  accruing(): Map<string, Micros> {
    const byPool = new Map<string, Micros>();
    for (const node of this.held()) {
      const { pool } = node.spec;
      byPool.set(pool, (byPool.get(pool) ?? 0) + this.parts.accounts.accruing(node));
    }
    return byPool;
  }

  rent({ node: name, pool: poolName }: RentNode): void {
    const now = this.context.now();
    const pool = this.parts.world.pools.get(poolName);
    if (!pool) {
      this.context.engine.purchaseFailed(name, now);
      this.context.replan();
      return;
    }
    const { provider, capacityType, allocatable, startupTime } = orderFor(pool, name);
    const { pricePerHour, billing } = pool.spec;
    const terms = {
      pool: poolName,
      rentedAt: toTimestamp(now),
      pricePerHour,
      billing,
      capacityType,
    };
    const spec = { ...terms, allocatable, startupTime: formatDuration(startupTime), provider };
    this.nodes.set(name, {
      name,
      spec,
      mayOrder: true,
      meteredAt: now,
      counted: { seconds: 0, cost: 0 },
    });
    this.queue.add(name);
  }

  release(name: string): void {
    const node = this.nodes.get(name);
    if (node) node.ending ??= IDLE;
    this.queue.add(name);
  }

  tick(): void {
    const { accounts } = this.parts;
    for (const node of this.held()) {
      accounts.count(node);
      if (node.stored && accounts.isDue(node)) this.queue.add(node.name);
    }
    const keptSince = this.context.now() - this.context.settings().retention.rentals;
    for (const node of this.finished) {
      const { releasedAt = node.spec.rentedAt } = statusOf(node);
      if (this.finished.size <= MOST_RELEASED && parseTimestamp(releasedAt) > keptSince) break;
      this.finished.delete(node);
      node.isDeleted = true;
      this.queue.add(node.name);
    }
  }

  async stop(): Promise<void> {
    await Promise.all([this.queue.stop(), this.sweeps.stop()]);
  }

  private adopt(object: ServedRental): void {
    const { metadata, spec, status = {} } = object;
    const now = this.context.now();
    const node = {
      ...{ name: metadata.name, spec, mayOrder: false, meteredAt: now },
      stored: new StoredObject(this.context, RENTALS, object),
      isDeleted: metadata.deletionTimestamp !== undefined,
      counted:
        status.readyAt || status.releasedAt
          ? readMeter(spec, status, now)
          : { seconds: 0, cost: 0 },
    };
    this.nodes.set(node.name, node);
    this.parts.world.restoreRental(object);
    this.parts.accounts.offer(node, () => this.queue.add(node.name));
    this.queue.add(node.name);
  }

  private observe(current: ServedRental | undefined, last: ServedRental | undefined): void {
    const { name = '', deletionTimestamp } = (current ?? last)?.metadata ?? {};
    const node = this.nodes.get(name);
    if (node && (!current || deletionTimestamp)) {
      node.isDeleted = true;
      this.queue.add(name);
    } else if (!node && current && !last) {
      this.context.report(new OutOfDateError(`Rental ${name} was created by someone else`));
    }
  }

  private observeNode(current: Node | undefined, previous: Node | undefined): void {
    const name = (current ?? previous)?.metadata.labels?.[LABELS.rental] ?? '';
    const standing = (node?: Node): unknown =>
      node && [
        isReady(node),
        node.metadata.deletionTimestamp,
        node.spec?.taints,
        node.status?.allocatable,
      ];
    const rented = this.nodes.get(name);
    if (!rented) return;
    rented.knownNode ??= (current ?? previous)?.metadata.name;
    if (!isDeepStrictEqual(standing(current), standing(previous))) this.queue.add(name);
  }

  private async reconcile(name: string): Promise<void> {
    const node = this.nodes.get(name);
    if (!node) return;
    let isSettled: boolean;
    try {
      const wait = await this.lifecycle.step(node);
      if (wait === 0) this.queue.add(name);
      else if (wait < Infinity) this.queue.addAfter(name, wait);
    } finally {
      // Rent runs on, and is booked, even while the provider cannot be reached.
      isSettled =
        !!node.stored && (await this.parts.accounts.settle(node, () => this.queue.add(name)));
    }
    if (isSettled && !isHeld(node)) await this.retire(node);
  }

  private async retire(node: RentedNode): Promise<void> {
    await node.stored?.letGo();
    if (!node.isDeleted) {
      this.finished.add(node);
      return;
    }
    await this.context.client.delete(RENTALS, { name: node.name, uid: node.stored?.uid });
    this.finished.delete(node);
    this.nodes.delete(node.name);
    this.queue.forget(node.name);
  }

  private async sweep(): Promise<void> {
    const { providers, world } = this.parts;
    this.sweeps.addAfter('orphans', SWEEP);
    const held = new Set(this.held().map(({ name }) => name));
    await sweepOrphans(this.context, providers, world.caches.pools.list(), (name) =>
      held.has(name),
    );
  }
}
