import type { Micros, Pool, Seconds } from '../model.ts';
import { HOUR, INSTANT } from '../time.ts';
import type { FleetLimits } from './fleet-limits.ts';
import { isPrepaid } from './paid-time.ts';
import { PurchaseBackOff } from './purchase-back-off.ts';
import type { ScheduledNode } from './scheduled-node.ts';
import { SortedIndex } from './sorted-index.ts';

/** One pool's nodes, sorted so that free ones are found quickly. Only the `Schedule` changes it. */
export class NodePool {
  readonly nodes = new Set<ScheduledNode>();
  /** Nodes that are not full now, by the end of their paid time. */
  readonly freeNow = new SortedIndex<ScheduledNode>();
  /** The other nodes, by when they stop being full. */
  readonly freeLater = new SortedIndex<ScheduledNode>();
  /** Nodes that fill up again after that, by when they are free for good. */
  readonly freeForGood = new SortedIndex<ScheduledNode>();
  readonly overdue = new Set<ScheduledNode>();
  /** By the zone that was asked for, if any: one zone can run out while the others have nodes. */
  private readonly backOffs = new Map<string | undefined, PurchaseBackOff>();
  readyNodes = 0;
  isDraining = false;
  /** What a second of one node is worth to jobs. For prepaid nodes, that is not their price. */
  worth: Micros = 0;
  /** How many nodes the cloud has lately given, where it refused more. */
  supply = Infinity;
  /** New nodes are named by number, so that a stored plan can list them as ranges. */
  nextNumber = 0;

  constructor(
    public spec: Pool,
    readonly limits: FleetLimits,
  ) {}

  /** What a second of one node adds to the bill. */
  get rate(): Micros {
    return isPrepaid(this.spec) ? 0 : this.spec.pricePerHour / HOUR;
  }

  /** The most nodes that it can hold. */
  get size(): number {
    if (this.isDraining) return 0;
    return this.spec.existing ? this.nodes.size : this.spec.maxNodes;
  }

  /** The most nodes that a plan may count on. A job with nowhere else to go is allowed one. */
  get sureSize(): number {
    return Math.min(this.size, Math.max(1, this.supply));
  }

  get isShort(): boolean {
    return this.supply < this.size;
  }

  /** How many more nodes its own cap and the market's allow, at any time. */
  get vacancies(): number {
    const allowed = this.limits.vacancies(this.spec, this.limits.planned);
    return Math.max(0, Math.min(this.size - this.nodes.size, allowed));
  }

  /** Whether a machine may be rented for one of its nodes. Not so after a cap is lowered. */
  get mayRent(): boolean {
    return !this.spec.existing && this.nodes.size <= this.size && !this.isOverMarketCap;
  }

  /** Whether the market's caps allow one more machine beside those that there are. */
  get isWithinCapsNow(): boolean {
    return this.limits.vacancies(this.spec, this.limits.rented) > 0;
  }

  /** The newest nodes, where there are more than the caps allow or than are sure to be had. */
  surplus(): Set<ScheduledNode> {
    if (this.isOverMarketCap && !this.spec.existing) return this.nodes;
    if (this.nodes.size <= this.sureSize) return new Set();
    const allowed = [...this.nodes].slice(0, this.size);
    const rank = ({ isReady, machine }: ScheduledNode): number => (isReady ? 0 : machine ? 1 : 2);
    const unsure = allowed.sort((a, b) => rank(a) - rank(b)).slice(this.sureSize);
    return new Set([
      ...[...this.nodes].slice(this.size),
      ...unsure.filter((node) => !node.isReady),
    ]);
  }

  backOff(zone?: string): PurchaseBackOff {
    const backOff = this.backOffs.get(zone) ?? new PurchaseBackOff();
    this.backOffs.set(zone, backOff);
    return backOff;
  }

  /** Whether its latest purchases in some zone have failed, or are overdue. */
  get hasFailed(): boolean {
    for (const backOff of this.backOffs.values()) if (backOff.hasFailed) return true;
    return this.overdue.size > 0;
  }

  /** Whether to rent from another pool or zone, if one will do. */
  isFailing(now: Seconds, zone?: string): boolean {
    for (const { liveMachine } of this.overdue) if (liveMachine) return true;
    return this.backOff(zone).holdsAt(now);
  }

  /** The earliest that a machine not yet rented could run a task. */
  readyAt(now: Seconds, zone?: string): Seconds {
    return Math.max(now, this.backOffs.get(zone)?.until ?? now) + this.spec.startupTime;
  }

  sort(node: ScheduledNode, now: Seconds): void {
    const { calendar } = node;
    const paid = node.paidTime(now);
    const usableFrom = Math.max(node.readyAt(now), (paid?.from ?? now) + this.spec.startupTime);
    const freeAt = calendar.firstFreeAt(node.isReady ? now : usableFrom);
    const isFree = freeAt <= now + INSTANT;
    const paidThrough = isPrepaid(this.spec) ? Infinity : (paid?.through ?? now);
    const { fullUntil } = calendar;
    this.freeNow.set(node, isFree ? paidThrough : undefined);
    this.freeLater.set(node, isFree ? undefined : freeAt);
    this.freeForGood.set(node, fullUntil > freeAt ? fullUntil : undefined);
  }

  private get isOverMarketCap(): boolean {
    return this.limits.isPassedBy(this.limits.rented);
  }

  remove(node: ScheduledNode): void {
    this.nodes.delete(node);
    for (const index of [this.freeNow, this.freeLater, this.freeForGood]) {
      index.set(node, undefined);
    }
  }
}
