import type { Resources, Seconds } from '../model.ts';
import { amountOf, seats, timesItFits, withPods } from '../resources.ts';
import { INSTANT } from '../time.ts';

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
  /** What is left of each resource, in the order of the room's names. */
  readonly free: readonly number[];
  /**
   * The used share of the resource that is most used. It is 1 where what is left holds no task like
   * those booked here: real nodes always have some sliver over.
   */
  readonly load: number;
}

/** How one node's room is taken over all time. A snapshot: a change makes a new one. */
export class Calendar {
  readonly steps: readonly Step[];
  private readonly names: readonly string[];

  constructor(
    private readonly room: Resources,
    bookings: Iterable<Booking>,
  ) {
    const whole = withPods(room);
    this.names = Object.keys(whole);
    this.steps = this.sweep(Object.values(whole), bookings);
  }

  /** Spans of one free seat each. All of them can be taken together. */
  openings(requests: Resources, from: Seconds, until: Seconds): Span[] {
    if (seats(this.room, requests) === 0) return [];
    const needs = this.needs(requests);
    const found: Span[] = [];
    const openSince: Seconds[] = [];
    for (const step of this.steps) {
      if (step.end <= from + INSTANT) continue;
      if (step.start >= until - INSTANT) break;
      const start = Math.max(step.start, from);
      const free = freeSeats(step, needs);
      while (openSince.length < free) openSince.push(start);
      for (const since of openSince.splice(free)) found.push({ start: since, end: start });
    }
    return [...openSince.map((start) => ({ start, end: until })), ...found];
  }

  fits({ requests, start, end }: Booking): boolean {
    const needs = this.needs(requests);
    const hasSeat = (step: Step): boolean =>
      step.end <= start + INSTANT || step.start >= end - INSTANT || freeSeats(step, needs) > 0;
    return this.steps.every(hasSeat) && seats(this.room, requests) > 0;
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

  private needs(requests: Resources): number[] {
    return this.names.map((name) => amountOf(requests, name));
  }

  private sweep(capacity: readonly number[], bookings: Iterable<Booking>): Step[] {
    const edges: { time: Seconds; sign: number; needs: number[] }[] = [];
    const shapes = new Map<Resources, number[]>();
    for (const { start, end, requests } of bookings) {
      const needs = shapes.get(requests) ?? this.needs(requests);
      shapes.set(requests, needs);
      edges.push({ time: start, sign: -1, needs }, { time: end, sign: 1, needs });
    }
    edges.sort((a, b) => a.time - b.time);

    const steps: Step[] = [];
    let free = capacity;
    let start = -Infinity;
    for (const { time, sign, needs } of edges) {
      if (time > start + INSTANT) {
        const used = loadOf(free, capacity);
        const load = used === 0 || holdsAny(free, shapes.values()) ? used : 1;
        steps.push({ start, end: time, free, load });
        start = time;
      }
      free = free.map((amount, i) => amount + sign * (needs[i] ?? 0));
    }
    steps.push({ start, end: Infinity, free: capacity, load: 0 });
    return steps;
  }
}

function holdsAny(free: readonly number[], shapes: Iterable<readonly number[]>): boolean {
  for (const needs of shapes) if (freeSeats({ free }, needs) > 0) return true;
  return false;
}

function freeSeats({ free }: Pick<Step, 'free'>, needs: readonly number[]): number {
  let most = Infinity;
  for (let i = 0; i < free.length; i++) {
    most = Math.min(most, timesItFits(free[i] ?? 0, needs[i] ?? 0));
  }
  return Math.max(0, most);
}

function loadOf(free: readonly number[], capacity: readonly number[]): number {
  let load = 0;
  capacity.forEach((whole, i) => {
    if (whole > 0) load = Math.max(load, 1 - (free[i] ?? 0) / whole);
  });
  return Math.min(1, load);
}
