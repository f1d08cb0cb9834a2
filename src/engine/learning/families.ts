import { z } from 'zod';
import { least } from '../lists.ts';
import type { Job, Seconds } from '../model.ts';
import { type Series, seriesState, withSample } from './series.ts';

/** Each step of a pipeline is a family, and one pipeline may have dozens. */
const FAMILIES_PER_NAMESPACE = 1000;
const MOST_FAMILIES = 2000;

const family = z.object({
  /** The mean item's time in each job, at speed 1. */
  itemTime: seriesState,
  /** In jobs of several tasks, the slowest task's time over the mean. */
  slowest: seriesState.optional(),
  /** In jobs that stated a duration, the real one over it. */
  error: seriesState.optional(),
});

/** By namespace and then by family. In each namespace, the family that ran last stands last. */
export const familiesState = z.array(z.tuple([z.string(), z.array(z.tuple([z.string(), family]))]));

export type Family = z.infer<typeof family>;

/** What one job's finished tasks took. */
export interface FinishedTimes {
  readonly itemTime: Seconds;
  readonly slowest: number | undefined;
  readonly error: number | undefined;
}

/** How long the tasks of each family of jobs have taken. */
export class Families {
  private readonly byNamespace: Map<string, Map<string, Family>>;
  private size = 0;

  constructor(state: z.infer<typeof familiesState> = []) {
    this.byNamespace = new Map(state.map(([namespace, own]) => [namespace, new Map(own)]));
    for (const [, own] of state) this.size += own.length;
  }

  get state(): z.infer<typeof familiesState> {
    return [...this.byNamespace].map(([namespace, own]) => [namespace, [...own]]);
  }

  of({ namespace = '', family: name }: Job): Family | undefined {
    return name === undefined ? undefined : this.byNamespace.get(namespace)?.get(name);
  }

  record({ namespace = '', family: name }: Job, seen: FinishedTimes): void {
    if (name === undefined) return;
    const own = this.byNamespace.get(namespace) ?? new Map<string, Family>();
    const old = own.get(name);
    if (!own.delete(name)) this.size += 1;
    own.set(name, {
      itemTime: withSample(old?.itemTime, seen.itemTime),
      slowest: withAny(old?.slowest, seen.slowest),
      error: withAny(old?.error, seen.error),
    });
    this.byNamespace.set(namespace, own);
    if (own.size > FAMILIES_PER_NAMESPACE) this.forgetOne(namespace);
    else if (this.size > MOST_FAMILIES) this.forgetOne(this.largestNamespace());
  }

  /** Jobs that never come again must not push out those that recur, so they go first. */
  private forgetOne(namespace: string): void {
    const own = this.byNamespace.get(namespace) ?? new Map<string, Family>();
    const olderHalf = [...own].slice(0, Math.ceil(own.size / 2));
    const [name = ''] = least(olderHalf, ([, { itemTime }]) => itemTime.count) ?? [];
    if (own.delete(name)) this.size -= 1;
    if (own.size === 0) this.byNamespace.delete(namespace);
  }

  private largestNamespace(): string {
    return least(this.byNamespace, ([, own]) => -own.size)?.[0] ?? '';
  }
}

function withAny(series: Series | undefined, sample: number | undefined): Series | undefined {
  return sample === undefined ? series : withSample(series, sample);
}
