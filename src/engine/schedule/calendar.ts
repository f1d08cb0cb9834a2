import type { Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { addTo, type Amounts, loadOf, podsThatFit } from './node-size.ts';
import type { Span } from './records.ts';

export interface Use extends Span {
  readonly needs: Amounts;
}

/** A span in which no use begins or ends. */
export interface Step extends Span {
  readonly free: Amounts;
  /**
   * The used share of the resource that is most used. It is 1 where what is left holds no pod like
   * those planned here: real nodes always have a little over.
   */
  readonly load: number;
}

/** What is free on one node over all time. A snapshot: a change makes a new one. */
export class Calendar {
  readonly steps: readonly Step[];

  constructor(
    private readonly whole: Amounts,
    uses: readonly Use[],
  ) {
    this.steps = stepsOf(whole, uses);
  }

  /** Spans that each have room for one pod. All of them can be taken together. */
  openings(needs: Amounts, from: Seconds, until: Seconds): Span[] {
    const closed: Span[] = [];
    const openSince: Seconds[] = [];
    for (const step of this.steps) {
      if (step.end <= from + INSTANT) continue;
      if (step.start >= until - INSTANT) break;
      const start = Math.max(step.start, from);
      const free = podsThatFit(step.free, needs);
      while (openSince.length < free) openSince.push(start);
      if (openSince.length === free) continue;
      for (const since of openSince.splice(free)) closed.push({ start: since, end: start });
    }
    return openSince.map((start): Span => ({ start, end: until })).concat(closed);
  }

  /** Whether a pod fits throughout `span`; with `vacated`, once a pod like it has left that span. */
  fits(needs: Amounts, span: Span, vacated?: Span): boolean {
    for (const step of this.steps) {
      if (step.start >= span.end) break;
      if (!overlaps(step, span)) continue;
      const free = vacated && overlaps(step, vacated) ? plus(step.free, needs) : step.free;
      if (podsThatFit(free, needs) === 0) return false;
    }
    return podsThatFit(this.whole, needs) > 0;
  }

  /** The first time, from `from` on, at which the node is not full. */
  firstFreeAt(from: Seconds): Seconds {
    const step = this.steps.find(({ end, load }) => end > from + INSTANT && load < 1);
    return Math.max(from, step?.start ?? Infinity);
  }

  /** The end of the last span in which the node is full. */
  get fullUntil(): Seconds {
    return this.steps.findLast(({ load }) => load === 1)?.end ?? -Infinity;
  }
}

function plus(amounts: Amounts, needs: Amounts): Amounts {
  const total = amounts.slice();
  addTo(total, needs, 1);
  return total;
}

function overlaps(a: Span, b: Span): boolean {
  return a.end > b.start + INSTANT && a.start < b.end - INSTANT;
}

interface Edge {
  readonly time: Seconds;
  readonly podsLeaving: 1 | -1;
  readonly needs: Amounts;
}

function stepsOf(whole: Amounts, uses: readonly Use[]): Step[] {
  const edges: Edge[] = [];
  const shapes: Amounts[] = [];
  for (const { start, end, needs } of uses) {
    if (shapes.at(-1) !== needs) shapes.push(needs);
    edges.push({ time: start, podsLeaving: -1, needs }, { time: end, podsLeaving: 1, needs });
  }
  edges.sort((a, b) => a.time - b.time);

  const steps: Step[] = [];
  const free = whole.slice();
  const stillFits = (needs: Amounts): boolean => podsThatFit(free, needs) > 0;
  let start = -Infinity;
  for (const { time, podsLeaving, needs } of edges) {
    if (time > start + INSTANT) {
      const used = loadOf(free, whole);
      const load = used === 0 || used === 1 || shapes.some(stillFits) ? used : 1;
      steps.push({ start, end: time, free: free.slice(), load });
      start = time;
    }
    addTo(free, needs, podsLeaving);
  }
  steps.push({ start, end: Infinity, free: whole, load: 0 });
  return steps;
}
