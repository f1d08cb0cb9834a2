import type { Resources, Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { addTo, type Amounts, freeSeats, type Room } from './room.ts';

export interface Span {
  readonly start: Seconds;
  readonly end: Seconds;
}

/** One seat, taken for a span. */
export interface Booking extends Span {
  readonly requests: Resources;
  /** It is needed only if spot nodes do not do the work first. */
  readonly isFallBack?: boolean;
}

/** A span in which the same bookings hold. */
export interface Step extends Span {
  readonly free: Amounts;
  /**
   * The used share of the resource that is most used. It is 1 where what is left holds no task like
   * those booked here: real nodes always have some sliver over.
   */
  readonly load: number;
}

/** How one node's room is taken over all time. A snapshot: a change makes a new one. */
export class Calendar {
  readonly steps: readonly Step[];

  constructor(
    private readonly room: Room,
    bookings: Iterable<Booking>,
  ) {
    this.steps = stepsOf(room, bookings);
  }

  /** Spans of one free seat each. All of them can be taken together. */
  openings(requests: Resources, from: Seconds, until: Seconds): Span[] {
    const needs = this.room.needs(requests);
    const closed: Span[] = [];
    const openSince: Seconds[] = [];
    for (const step of this.steps) {
      if (step.end <= from + INSTANT) continue;
      if (step.start >= until - INSTANT) break;
      const start = Math.max(step.start, from);
      const free = freeSeats(step.free, needs);
      while (openSince.length < free) openSince.push(start);
      if (openSince.length === free) continue;
      for (const since of openSince.splice(free)) closed.push({ start: since, end: start });
    }
    return openSince.map((start): Span => ({ start, end: until })).concat(closed);
  }

  /** Whether `booking` has a seat throughout; with `instead`, once that booking has left its own. */
  fits(booking: Booking, instead?: Booking): boolean {
    const needs = this.room.needs(booking.requests);
    for (const step of this.steps) {
      if (step.start >= booking.end) break;
      if (!overlaps(step, booking)) continue;
      const free = instead && overlaps(step, instead) ? this.freeWithout(step, instead) : step.free;
      if (freeSeats(free, needs) === 0) return false;
    }
    return freeSeats(this.room.whole, needs) > 0;
  }

  /** The first time, from `from` on, at which anything is left. */
  firstSpareRoom(from: Seconds): Seconds {
    const step = this.steps.find(({ end, load }) => end > from + INSTANT && load < 1);
    return Math.max(from, step?.start ?? Infinity);
  }

  /** The end of the last span in which nothing is left. */
  get fullUntil(): Seconds {
    return this.steps.findLast(({ load }) => load === 1)?.end ?? -Infinity;
  }

  private freeWithout(step: Step, { requests }: Booking): Amounts {
    const free = step.free.slice();
    addTo(free, this.room.needs(requests), 1);
    return free;
  }
}

function overlaps(a: Span, b: Span): boolean {
  return a.end > b.start + INSTANT && a.start < b.end - INSTANT;
}

interface Edge {
  readonly time: Seconds;
  /** How many seats fall free. */
  readonly seats: 1 | -1;
  readonly needs: Amounts;
}

function stepsOf(room: Room, bookings: Iterable<Booking>): Step[] {
  const edges: Edge[] = [];
  const shapes: Amounts[] = [];
  for (const { start, end, requests } of bookings) {
    const needs = room.needs(requests);
    if (shapes.at(-1) !== needs) shapes.push(needs);
    edges.push({ time: start, seats: -1, needs }, { time: end, seats: 1, needs });
  }
  edges.sort((a, b) => a.time - b.time);

  const steps: Step[] = [];
  const free = room.whole.slice();
  const isSeated = (needs: Amounts): boolean => freeSeats(free, needs) > 0;
  let start = -Infinity;
  for (const { time, seats, needs } of edges) {
    if (time > start + INSTANT) {
      const used = room.load(free);
      const load = used === 0 || used === 1 || shapes.some(isSeated) ? used : 1;
      steps.push({ start, end: time, free: free.slice(), load });
      start = time;
    }
    addTo(free, needs, seats);
  }
  steps.push({ start, end: Infinity, free: room.whole, load: 0 });
  return steps;
}
