import { isDeepStrictEqual } from 'node:util';
import { LABELS } from '../../api/names.ts';
import { MOST_JOBS_NAMED } from '../../api/rental.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import type { Micros, Seconds } from '../../engine/model.ts';
import type { RentNode } from '../../engine/protocol.ts';
import { keyOf, type Node } from '../../kube/kinds.ts';
import { isReady } from '../../kube/nodes.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { Index } from '../../kube/store.ts';
import { OutOfDateError, type Context } from '../context.ts';
import { RENTALS, type ServedJob, type ServedRental } from '../kinds.ts';
import { foundNodeOf } from '../pools/bought.ts';
import { StoredObject } from '../stored-object.ts';
import { endingWhenEmpty } from './endings.ts';
import { unprovenAfter } from './evidence.ts';
import { BRIEF, faultOf, hasFailedFor } from './failures.ts';
import { step } from './lifecycle.ts';
import { isCostCertain, readMeter } from './meter.ts';
import { NodePods } from './node-pods.ts';
import { OrphanSweep, type Orphan } from './orphans.ts';
import { rentalSpec } from './rental-spec.ts';
import { isHeld, orderOf, rentedNode, statusOf, type RentedNode } from './rented-node.ts';
import { tellWaitingJobs, type RentalParts, type StepContext } from './steps.ts';

const SWEEP: Seconds = 30;
const MOST_RELEASED = 1000;

/** Every Rental, from the engine's wish to rent until the record is old enough to be deleted. */
export class Rentals {
  private readonly nodes = new Map<string, RentedNode>();
  /** Released and booked, oldest first. */
  private readonly finished = new Set<RentedNode>();
  private readonly context: StepContext;
  private readonly jobsByUid: Index<ServedJob>;
  private readonly orphans: OrphanSweep;
  private readonly queue: WorkQueue;
  private readonly sweeps: WorkQueue;

  constructor(context: Context, parts: RentalParts) {
    const { jobs, pods } = parts.cluster.caches;
    this.jobsByUid = jobs.index(({ metadata }) => metadata.uid);
    this.context = {
      ...context,
      ...parts,
      nodePods: new NodePods(pods, this.jobsByUid),
      revisit: (name) => this.queue.add(name),
    };
    this.orphans = new OrphanSweep(this.context);
    this.queue = new WorkQueue((name) => this.reconcile(name), {
      concurrency: 16,
      onError: (error, rental) => context.report(error, { rental }),
    });
    this.sweeps = new WorkQueue(() => this.sweep(), { onError: (error) => context.report(error) });
  }

  /** Takes over what an earlier leader left. */
  restore(): void {
    const { caches } = this.context.cluster;
    const since = ({ status, spec }: ServedRental): number =>
      Date.parse(status?.releasedAt ?? spec.rentedAt);
    for (const object of caches.rentals.list().sort((a, b) => since(a) - since(b)))
      this.takeOver(object);
    caches.rentals.onChange((current, last) => this.observe(current, last));
    caches.nodes.onChange((current, previous) => this.observeNode(current, previous));
    this.sweeps.add('orphans');
  }

  held(): RentedNode[] {
    return [...this.nodes.values()].filter(isHeld);
  }

  accruing(): Map<string, Micros> {
    const byPool = new Map<string, Micros>();
    for (const node of this.held()) {
      const { pool } = node.spec;
      byPool.set(pool, (byPool.get(pool) ?? 0) + this.context.accounts.accruing(node));
    }
    return byPool;
  }

  rent({ node: name, pool: poolName, plannedNode, zone, jobs: orderedFor = [] }: RentNode): void {
    const now = this.context.now();
    const pool = this.context.cluster.pools.get(poolName);
    if (!pool) {
      this.context.tell({ type: 'purchaseFailed', node: name });
      return;
    }
    const jobs = orderedFor
      .slice(0, MOST_JOBS_NAMED)
      .flatMap((uid) => this.jobsByUid.get(uid))
      .map(({ metadata }) => keyOf(metadata));
    const spec = { ...rentalSpec(pool, now), jobs, plannedNode, zone };
    this.nodes.set(name, { ...rentedNode(name, spec, now), mayOrder: true, orderedFor });
    this.queue.add(name);
  }

  release(name: string): void {
    const node = this.nodes.get(name);
    if (node) node.ending ??= endingWhenEmpty(node);
    this.queue.add(name);
  }

  tick(): void {
    const { accounts, cluster, metrics } = this.context;
    const held = this.held();
    metrics.setPoolsInUse([...cluster.pools.inUse(), ...held.map(({ spec }) => spec.pool)]);
    for (const node of held) {
      accounts.count(node);
      accounts.passOnPrices(node);
      this.reportFault(node);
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

  private takeOver(object: ServedRental): void {
    const { metadata, spec, status = {} } = object;
    const now = this.context.now();
    const node = rentedNode(metadata.name, spec, now);
    node.stored = new StoredObject(this.context, RENTALS, object);
    node.generation = metadata.generation;
    node.isDeleted = metadata.deletionTimestamp !== undefined;
    node.isHandedOver = status.phase === 'Ready';
    if (status.releasingAt) node.releasingSince = Math.min(parseTimestamp(status.releasingAt), now);
    node.unprovenAfter = unprovenAfter(object, now);
    if (isCostCertain(status)) node.counted = readMeter(spec, status, now);
    this.nodes.set(node.name, node);
    this.context.cluster.restoreRental(object);
    this.context.accounts.passOnPrices(node);
    this.context.accounts.offer(node, () => this.queue.add(node.name));
    this.queue.add(node.name);
  }

  private observe(current: ServedRental | undefined, last: ServedRental | undefined): void {
    const { name = '', deletionTimestamp, generation } = (current ?? last)?.metadata ?? {};
    const node = this.nodes.get(name);
    if (node) node.generation = generation;
    if (node && (!current || deletionTimestamp)) {
      node.isDeleted = true;
      this.queue.add(name);
    } else if (!node && current && !last) {
      this.context.report(new OutOfDateError(`Rental ${name} was created by someone else`));
    }
  }

  private observeNode(current: Node | undefined, previous: Node | undefined): void {
    const { name: nodeName = '', labels = {} } = (current ?? previous)?.metadata ?? {};
    const name = labels[LABELS.rental] ?? this.context.cluster.taskNodes.named(nodeName)?.id ?? '';
    const standing = (node?: Node): unknown =>
      node && [
        isReady(node),
        node.metadata.deletionTimestamp,
        node.spec?.taints,
        node.status?.allocatable,
      ];
    const rented = this.nodes.get(name);
    if (!rented) return;
    if (isHeld(rented)) rented.knownNode ??= nodeName;
    if (!isDeepStrictEqual(standing(current), standing(previous))) this.queue.add(name);
  }

  private async reconcile(name: string): Promise<void> {
    const node = this.nodes.get(name);
    if (!node) return;
    if (this.cannotBeStored(node)) {
      this.abandon(node);
      return;
    }
    let isSettled: boolean;
    try {
      const wait = await step(this.context, node);
      if (!isHeld(node)) this.dismiss(node);
      if (wait === 0) this.queue.add(name);
      else if (wait < Infinity) this.queue.addAfter(name, wait);
    } finally {
      // Rent runs on, and is booked, even while the provider cannot be reached.
      isSettled =
        !!node.stored && (await this.context.accounts.settle(node, () => this.queue.add(name)));
    }
    if (isSettled && !isHeld(node)) await this.retire(node);
  }

  /** If only the reply to its creation was lost, the watch has brought it. */
  private cannotBeStored(node: RentedNode): boolean {
    const { cluster, now } = this.context;
    if (node.stored || cluster.caches.rentals.get(node.name)) return false;
    return hasFailedFor(node, 'record', BRIEF, now());
  }

  /** Nothing is bought without a Rental, so there is nothing to release. */
  private abandon(node: RentedNode): void {
    const { cluster, metrics, tell } = this.context;
    const { pool } = node.spec;
    const message = `No Rental can be created: ${node.failures.get('record')?.message}`;
    cluster.pools.faults.set(pool, node.name, undefined);
    cluster.pools.faults.remember(pool, { reason: 'RecordRefused', message });
    tellWaitingJobs(this.context, node, 'RecordRefused', message);
    metrics.count('provider_errors_total', { pool, reason: 'PurchaseFailed' });
    tell({ type: 'purchaseFailed', node: node.name });
    this.nodes.delete(node.name);
    this.queue.forget(node.name);
  }

  /** Its release is stored, so it no longer counts against its pool's cap. */
  private dismiss(node: RentedNode): void {
    if (node.goneAt === undefined || node.isDismissed) return;
    node.isDismissed = true;
    this.context.tell({ type: 'nodeGone', node: node.name });
    this.reportFault(node);
  }

  private reportFault(node: RentedNode): void {
    const { cluster, now } = this.context;
    const { pool } = node.spec;
    cluster.pools.faults.set(pool, node.name, faultOf(node, cluster.pools.get(pool)?.spec, now()));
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
    this.sweeps.addAfter('orphans', SWEEP);
    const held = new Set(this.held().map((node) => orderOf(node).name));
    for (const orphan of await this.orphans.run((name) => held.has(name))) this.bookOrphan(orphan);
  }

  /** With a Rental of its own it is booked, counts against its pool's cap, and can be overdue. */
  private bookOrphan({ order, foundAt }: Orphan): void {
    const { cluster, now, tell } = this.context;
    const pool = cluster.pools.get(order.pool);
    if (!pool) return;
    const name = `${order.name}-${Math.floor(foundAt).toString(36)}`;
    const spec = {
      ...rentalSpec(pool, foundAt),
      billing: { ...pool.spec.billing, minimum: '0s' },
      provider: order.provider,
      orphanOf: order.name,
    };
    this.nodes.set(name, rentedNode(name, spec, now()));
    tell({ type: 'nodeFound', found: foundNodeOf(name, spec, 'releasing', now()) });
    this.queue.add(name);
  }
}
