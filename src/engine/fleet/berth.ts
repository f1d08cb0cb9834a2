import type { Pool, Resources, Seconds } from '../model.ts';
import { type Booking, Calendar } from './calendar.ts';
import { Room } from './room.ts';
import type { Stock } from './stock.ts';
import { extended, reaches, type Term, termOf } from './term.ts';

export interface Node {
  readonly id: string;
  readonly rentedAt: Seconds;
  state: 'starting' | 'ready' | 'releasing';
  /** While it is starting or being released: when that should be over. */
  settlesAt: Seconds;
  lateSince?: Seconds;
  room?: Resources;
}

/**
 * One of a pool's `maxNodes` places. Work is booked on a berth, and a node is rented into it only
 * while that work needs one: so a plan can pass no cap, and costs nothing until it is due.
 */
export class Berth {
  node: Node | undefined;
  readonly bookings = new Set<Booking>();
  private knownCalendar: Calendar | undefined;
  private knownTerm: Term | undefined;

  constructor(
    readonly stock: Stock,
    readonly serial: number,
    private readonly onChange: (berth: Berth) => void,
  ) {}

  get pool(): Pool {
    return this.stock.pool;
  }

  /** The node that can run tasks now or soon. */
  get liveNode(): Node | undefined {
    return this.node?.state === 'releasing' ? undefined : this.node;
  }

  get room(): Room {
    return Room.of(this.liveNode?.room ?? this.pool.allocatable);
  }

  get calendar(): Calendar {
    return (this.knownCalendar ??= new Calendar(this.room, this.bookings));
  }

  get takesWork(): boolean {
    if (this.stock.draining) return false;
    return this.liveNode !== undefined || this.stock.mayRefill;
  }

  /** Whether it has no node, and will need one only if spot nodes fail its jobs. */
  get isFallBack(): boolean {
    if (this.node) return false;
    for (const { isFallBack } of this.bookings) if (!isFallBack) return false;
    return true;
  }

  book(booking: Booking): void {
    this.bookings.add(booking);
    this.changed();
  }

  cancel(booking: Booking): void {
    this.bookings.delete(booking);
    this.changed();
  }

  /** To be called after any change to its node or to one of its bookings. */
  changed(): void {
    this.knownCalendar = undefined;
    this.knownTerm = undefined;
    this.onChange(this);
  }

  /** The earliest that a task could start here. */
  readyAt(now: Seconds): Seconds {
    const { node } = this;
    if (node === undefined) return this.stock.readyAt(now);
    if (node.state === 'ready') return now;
    const settled = Math.max(now, node.settlesAt);
    if (node.state === 'releasing') return this.stock.readyAt(settled);
    // A node that is on its way never looks later than another one would be.
    return Math.min(settled, now + this.pool.startupTime);
  }

  /** What its node has been paid for so far, whatever is booked. */
  paid(now: Seconds): Term | undefined {
    const node = this.liveNode;
    return node && termOf(this.pool, node.rentedAt, now - this.pool.releaseTime);
  }

  /** Its present or next rental, with the renewals that its bookings will cause. */
  term(now: Seconds): Term | undefined {
    if (this.knownTerm && this.knownTerm.through >= now) return this.knownTerm;
    let term = this.paid(now);
    for (const step of this.calendar.steps) {
      if (step.load === 0 || step.end <= now) continue;
      const start = Math.max(step.start, now);
      if (term !== undefined && !reaches(this.pool, term, start)) break;
      term = extended(this.pool, term, { start, end: step.end }).term;
    }
    return (this.knownTerm = term);
  }
}
