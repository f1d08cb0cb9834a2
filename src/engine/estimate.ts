import { itemTime, longestTask, mostTasks } from './cost.ts';
import type { Belief } from './plan.ts';
import { asksForEarliest } from './value.ts';
import { quantile } from './lists.ts';
import type { Basis, Job, Margin, Market, Seconds } from './model.ts';
import { isUncertain } from './learning/belief.ts';
import type { Family } from './learning/families.ts';
import type { Memory } from './memory.ts';
import { expected, type Series, upperBound } from './learning/series.ts';

/** Fewer jobs than this give a first guess, but no promise or allowance rests on them. */
const JOBS_NEEDED = 10;
/** A stated duration is corrected after this many jobs, if it has been off by this factor. */
const JOBS_TO_CORRECT = 3;
const OFF_BY = 1.5;
const LEAST_MARGIN: Margin = { perTask: 2, share: 0.05 };
const WIDEST_SHARE = 1;
/** Until a task of unknown length has run, it is planned for this long, or less in a hurry. */
const FIRST_GUESS: Seconds = 300;
const FIRST_GUESSES_TO_DEADLINE = 20;

const OF_A_GUESS = { doubt: 1.55, spread: 0.35 };
/** What a job says of itself counts for this many jobs of its family. */
const WEIGHT_OF_OWN = 0.5;
const MOST_DOUBT = 3;
/** A job's slowest task lies about this many spreads above its mean. */
const SPREADS_TO_SLOWEST = 1.5;

/** How long a job's tasks are expected to take, as it arrives. */
export interface Estimate extends Belief {
  readonly basis: Basis;
  /** What plans add to every task. */
  readonly margin: Margin;
  /** What a promise adds, once, for the slowest task. Unset where too little is known. */
  readonly allowance: Seconds | undefined;
  /** Where its pods run ranges, how many tasks the first ones get. */
  readonly tasksPerPod?: number;
}

/** Goes by the job's family where that knows better than the job does. */
export function estimateOf(job: Job, memory: Memory, market: Market): Estimate {
  const family = memory.families.of(job);
  const learned = family && learnedScale(job, family);
  const own = ownEstimate(job, memory, market);
  const belief = family ? withRecord(job, own, family, learned?.scale ?? own.scale) : own;
  if (learned === undefined) {
    return {
      ...own,
      ...belief,
      allowance: isInDoubt(job, memory, market) ? undefined : own.allowance,
    };
  }
  const { scale, series } = learned;
  const estimate = { ...own, ...belief, basis: 'history' } as const;
  const slowestOverMean = slowestOf(job, family);
  if (series.count < JOBS_NEEDED || slowestOverMean === undefined) {
    return { ...estimate, allowance: undefined };
  }
  const highestMean = upperBound(series) / expected(series);
  // A slow job and a slow task within it are separate chances, and seldom come together.
  const slowest = Math.exp(Math.hypot(Math.log(highestMean), Math.log(slowestOverMean.spread)));
  const factor = slowest * slowestOverMean.usual;
  const share = Math.min(WIDEST_SHARE, Math.max(LEAST_MARGIN.share, highestMean - 1));
  const isPlanned = !isUncertain(belief) || job.value !== undefined || asksForEarliest(job, market);
  const margin = isPlanned && market.learnMargin ? { ...LEAST_MARGIN, share } : own.margin;
  const allowance = Math.max(0, factor - 1 - margin.share) * scale * longestTask(job);
  return { ...estimate, margin, allowance };
}

/** The estimate that rests on the job alone. */
export function ownEstimate(job: Job, { margins }: Memory, market: Market): Estimate {
  const margin = margins.margin(job, market);
  if (job.hasNoDuration) {
    const hurried = (job.deadline - job.arrival) / FIRST_GUESSES_TO_DEADLINE;
    const scale = Math.max(1, Math.min(FIRST_GUESS, hurried)) / longestTask(job);
    return { basis: 'none', scale, ...OF_A_GUESS, margin, allowance: undefined };
  }
  const allowance = margins.allowance(job, market);
  return { basis: 'stated', ...margins.belief(job, market), margin, allowance };
}

/** The doubt is how far the family's jobs, and what this one says of itself, lie from `scale`. */
function withRecord(job: Job, own: Belief, family: Family, scale: number): Belief {
  const [series, unit] = job.hasNoDuration ? [family.itemTime, itemTime(job)] : [family.error, 1];
  const pooled = (ofOwn: number, ofFamily: number, jobs = 0): number =>
    Math.sqrt((WEIGHT_OF_OWN * ofOwn ** 2 + jobs * ofFamily ** 2) / (WEIGHT_OF_OWN + jobs));
  const { count, mean = 0, variance = 0 } = series ?? {};
  const ownGap = job.hasNoDuration ? 0 : Math.log(scale);
  const familyGap = Math.hypot(Math.sqrt(variance), mean - Math.log(scale * unit));
  const doubt = Math.min(MOST_DOUBT, pooled(Math.hypot(own.doubt, ownGap), familyGap, count));
  const { slowest } = family;
  const spread = pooled(own.spread, (slowest?.mean ?? 0) / SPREADS_TO_SLOWEST, slowest?.count);
  return { scale, doubt, spread: mostTasks(job) > 1 ? spread : 0 };
}

/**
 * Until a family has a record of its own, its stated durations are trusted as far as its namespace's.
 * A job with a value is planned on its duration in any case.
 */
function isInDoubt(job: Job, { families, margins }: Memory, market: Market): boolean {
  const hasRecord = (families.of(job)?.error?.count ?? 0) >= JOBS_TO_CORRECT;
  return !hasRecord && job.value === undefined && margins.isOftenFarOff(job, market);
}

/** Undefined where the stated duration has been about right. */
function learnedScale(job: Job, family: Family): { scale: number; series: Series } | undefined {
  const usual = expected(family.itemTime) / itemTime(job);
  if (job.hasNoDuration) return { scale: usual, series: family.itemTime };
  const { error } = family;
  if (error === undefined || error.count < JOBS_TO_CORRECT) return undefined;
  // The middle of three, so that a duration which has since been put right is believed.
  const scale = quantile([1, expected(error), usual], 0.5);
  if (scale > 1 / OFF_BY && scale < OFF_BY) return undefined;
  return { scale, series: scale === usual ? family.itemTime : error };
}

/** The slowest task over the mean: as a rule, and how much more at worst. */
function slowestOf(job: Job, family?: Family): { usual: number; spread: number } | undefined {
  if (mostTasks(job) === 1) return { usual: 1, spread: 1 };
  const series = family?.slowest;
  if (series === undefined || series.count < JOBS_NEEDED) return undefined;
  return { usual: expected(series), spread: upperBound(series) / expected(series) };
}
