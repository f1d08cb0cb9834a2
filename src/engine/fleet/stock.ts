import type { Micros, Pool, Seconds } from '../model.ts';
import { HOUR, INSTANT } from '../time.ts';
import type { Berth } from './berth.ts';
import { Ranking } from './ranking.ts';
import { isPrepaid } from './term.ts';

const FIRST_BACK_OFF: Seconds = 5;
const LONGEST_BACK_OFF: Seconds = 300;

/** One pool's berths, and whether more can be had. */
export class Stock {
  readonly berths = new Set<Berth>();
  /** Berths with spare room now, by the end of their paid time. */
  readonly spare = new Ranking<Berth>();
  /** The other berths, by when they will have some. */
  readonly spareLater = new Ranking<Berth>();
  /** Berths that fill up again after that, by when they have spare room for good. */
  readonly spareInTheEnd = new Ranking<Berth>();
  /** Berths whose node has taken so long to come, or to go, that plans avoid it. */
  readonly overdue = new Set<Berth>();
  draining = false;
  /** What a second of one node is worth to jobs. For prepaid nodes, that is not their price. */
  worth: Micros = 0;
  backOffUntil: Seconds = -Infinity;
  private failures = 0;
  /** When the back-off from the latest failure ends. */
  private quietUntil: Seconds = -Infinity;
  /** After a node that never joined, nodes are rented one at a time, this far apart. */
  private probation: Seconds = 0;

  constructor(public pool: Pool) {}

  /** What a second of one node adds to the bill. */
  get rate(): Micros {
    return isPrepaid(this.pool) ? 0 : this.pool.pricePerHour / HOUR;
  }

  /** The most nodes that it can hold. */
  get size(): number {
    if (this.draining) return 0;
    return this.pool.existing ? this.berths.size : this.pool.maxNodes;
  }

  /** How many more berths may be opened. */
  get vacancies(): number {
    return Math.max(0, this.size - this.berths.size);
  }

  /** Whether a node may be rented into an empty berth. Not so after the cap is lowered. */
  get mayRefill(): boolean {
    return !this.pool.existing && this.berths.size <= this.size;
  }

  /** The newest berths, where there are more than the cap allows. */
  surplus(): Set<Berth> {
    return new Set(this.berths.size > this.size ? [...this.berths].slice(this.size) : []);
  }

  isBackingOff(now: Seconds): boolean {
    return now < this.backOffUntil - INSTANT;
  }

  /** Whether to rent from another pool, if one will do. */
  isTroubled(now: Seconds): boolean {
    for (const { liveNode } of this.overdue) if (liveNode) return true;
    return this.isBackingOff(now);
  }

  /** The earliest that a node not yet rented could run a task. */
  readyAt(now: Seconds): Seconds {
    return Math.max(now, this.backOffUntil) + this.pool.startupTime;
  }

  purchaseMade(now: Seconds): void {
    if (this.probation > 0) this.backOffUntil = now + this.probation;
  }

  /** `waited` is how long ago the node was rented. */
  purchaseFailed(now: Seconds, waited: Seconds): void {
    const neverJoined = waited > this.pool.startupTime + FIRST_BACK_OFF;
    if (neverJoined) this.probation = waited;
    // Purchases that were made together fail together, and count as one failure.
    if (now < this.quietUntil - INSTANT) return;
    // A node that never joins is billed all the same, so each try costs a whole minimum.
    const longest = Math.max(LONGEST_BACK_OFF, neverJoined ? this.pool.billing.minimum : 0);
    const first = neverJoined ? waited : FIRST_BACK_OFF;
    this.quietUntil = now + Math.min(longest, first * 2 ** this.failures++);
    this.backOffUntil = this.quietUntil;
  }

  purchaseSucceeded(): void {
    if (this.probation > 0) this.backOffUntil = -Infinity;
    this.probation = 0;
    this.failures = 0;
  }
}
