import { countWhile } from '../lists.ts';
import type { Seconds } from '../model.ts';
import { INSTANT } from '../time.ts';
import { addTo, type Amounts, loadOf, podsThatFit } from './node-size.ts';
import type { Span } from './records.ts';

/** A span in which no use begins or ends. */
export interface Step extends Span {
  readonly free: Amounts;
  /**
   * The used share of the resource that is most used. It is 1 where what is left holds no pod like
   * those planned here: real nodes always have a little over.
   */
  readonly load: number;
}

interface OpenStep {
  readonly start: Seconds;
  end: Seconds;
  readonly free: number[];
  load: number;
  pods: number;
  /** How many uses begin or end at its start. */
  edges: number;
}

interface Use {
  readonly first: OpenStep;
  readonly after: OpenStep;
  readonly needs: Amounts;
}

/** What is free on one node over all time. A change touches only the steps that it spans. */
export class Calendar {
  private readonly all: OpenStep[];
  private readonly uses = new Map<object, Use>();
  /** How many uses there are with each set of needs. */
  private readonly shapes = new Map<Amounts, number>();

  constructor(readonly whole: Amounts) {
    this.all = [
      { start: -Infinity, end: Infinity, free: whole.slice(), load: 0, pods: 0, edges: 1 },
    ];
  }

  get steps(): readonly Step[] {
    return this.all;
  }

  /** Enters one pod, or moves it if it is there already. */
  set(pod: Span, needs: Amounts): void {
    const old = this.uses.get(pod);
    if (old?.needs === needs && old.first.start === pod.start && old.after.start === pod.end)
      return;
    const use = { first: this.edgeAt(pod.start), after: this.edgeAt(pod.end), needs };
    this.uses.set(pod, use);
    this.count(use, 1);
    if (old) this.remove(old);
  }

  delete(pod: Span): void {
    const use = this.uses.get(pod);
    if (use && this.uses.delete(pod)) this.remove(use);
  }

  /** Spans that each have room for one pod, for up to `pods` at a time. All can be taken together. */
  openings(needs: Amounts, { start: from, end: until }: Span, pods: number): Span[] {
    const closed: Span[] = [];
    const openSince: Seconds[] = [];
    for (let i = this.indexAt(from), step; (step = this.all[i]); i++) {
      if (step.start >= until - INSTANT) break;
      const start = Math.max(step.start, from);
      const free = Math.min(pods, podsThatFit(step.free, needs));
      while (openSince.length < free) openSince.push(start);
      if (openSince.length === free) continue;
      for (const since of openSince.splice(free)) closed.push({ start: since, end: start });
    }
    return openSince.map((start): Span => ({ start, end: until })).concat(closed);
  }

  /** Whether a pod fits throughout `span`; with `vacated`, once a pod like it has left that span. */
  fits(needs: Amounts, span: Span, vacated?: Span): boolean {
    for (let i = this.indexAt(span.start), step; (step = this.all[i]); i++) {
      if (!overlaps(step, span)) break;
      const free = vacated && overlaps(step, vacated) ? plus(step.free, needs) : step.free;
      if (podsThatFit(free, needs) === 0) return false;
    }
    return podsThatFit(this.whole, needs) > 0;
  }

  /** The first time, from `from` on, at which the node is not full. */
  firstFreeAt(from: Seconds): Seconds {
    let i = this.indexAt(from);
    while (this.all[i]?.load === 1) i++;
    return Math.max(from, this.all[i]?.start ?? Infinity);
  }

  /** The end of the last span in which the node is full. */
  get fullUntil(): Seconds {
    return this.all.findLast(({ load }) => load === 1)?.end ?? -Infinity;
  }

  private indexAt(time: Seconds): number {
    return countWhile(this.all.length - 1, (i) => (this.all[i]?.end ?? 0) <= time + INSTANT);
  }

  /** The step that starts at that time. It is split off if there is none. */
  private edgeAt(time: Seconds): OpenStep {
    const index = this.indexAt(time);
    let step = this.all[index] as OpenStep;
    if (step.start < time - INSTANT) {
      const before = step;
      step = { ...before, start: time, free: before.free.slice(), edges: 0 };
      before.end = time;
      this.all.splice(index + 1, 0, step);
    }
    step.edges += 1;
    return step;
  }

  private remove(use: Use): void {
    this.count(use, -1);
    for (const step of [use.first, use.after]) {
      if (--step.edges > 0) continue;
      const index = this.indexAt(step.start);
      this.all.splice(index, 1);
      (this.all[index - 1] as OpenStep).end = step.end;
    }
  }

  private count({ first, after, needs }: Use, pods: 1 | -1): void {
    const alike = (this.shapes.get(needs) ?? 0) + pods;
    if (alike > 0) this.shapes.set(needs, alike);
    else this.shapes.delete(needs);
    for (let i = this.indexAt(first.start), step; (step = this.all[i]) && step !== after; i++) {
      addTo(step.free, needs, -pods);
      step.pods += pods;
      step.load = this.loadIn(step);
    }
    const hasOtherShapes = alike === Math.max(0, pods);
    if (hasOtherShapes) for (const step of this.all) step.load = this.loadIn(step);
  }

  private loadIn({ free, pods }: OpenStep): number {
    if (pods === 0) return 0;
    for (const needs of this.shapes.keys())
      if (podsThatFit(free, needs) > 0) return loadOf(free, this.whole);
    return 1;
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
