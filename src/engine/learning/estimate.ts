import { itemTime, longestTask, mostTasks } from '../cost.ts';
import { quantile } from '../lists.ts';
import type { Basis, Job, Margin, Market, Seconds } from '../model.ts';
import type { Family } from './families.ts';
import type { Memory } from './memory.ts';
import { expected, type Series, upperBound } from './series.ts';

/** Fewer jobs than this give a first guess, but no promise or allowance rests on them. */
const JOBS_NEEDED = 10;
/** A stated duration is corrected after this many jobs, if it has been off by this factor. */
const JOBS_TO_CORRECT = 3;
const OFF_BY = 1.5;
/** A family is steady if its jobs' mean task, and their slowest, stay under these multiples. */
const STEADY_MEAN = 1.6;
const STEADY_SLOWEST = 2.5;
const LEAST_MARGIN: Margin = { perTask: 2, share: 0.05 };
const WIDEST_SHARE = 1;
/** Until a task of unknown length has run, it is planned for this long, or less in a hurry. */
const FIRST_GUESS: Seconds = 300;
const FIRST_GUESSES_TO_DEADLINE = 20;

/** How long a job's tasks are expected to take, as it arrives. */
export interface Estimate {
  readonly basis: Basis;
  /** The job's own durations are multiplied by this. */
  readonly scale: number;
  /** What plans add to every task. */
  readonly margin: Margin;
  /** What a promise adds, once, for the slowest task. Unset where too little is known. */
  readonly allowance: Seconds | undefined;
  /** Whether every task can be given a place and a time that it will keep. */
  readonly isSteady: boolean;
  /** Where its pods run ranges, how many tasks the first ones get. */
  readonly tasksPerPod?: number;
}

/** Goes by the job's family where that knows better than the job does. */
export function estimateOf(job: Job, memory: Memory, market: Market): Estimate {
  const own = ownEstimate(job, memory, market);
  const family = memory.families.of(job);
  const learned = family && learnedScale(job, family);
  if (learned === undefined) {
    return isInDoubt(job, memory, market) ? { ...own, allowance: undefined, isSteady: false } : own;
  }
  const { scale, series } = learned;
  const estimate = { ...own, basis: 'history', scale } as const;
  const slowestOverMean = slowestOf(job, family);
  if (series.count < JOBS_NEEDED || slowestOverMean === undefined) {
    return { ...estimate, allowance: undefined, isSteady: false };
  }
  const highestMean = upperBound(series) / expected(series);
  // A slow job and a slow task within it are separate chances, and seldom come together.
  const slowest = Math.exp(Math.hypot(Math.log(highestMean), Math.log(slowestOverMean.spread)));
  const factor = slowest * slowestOverMean.usual;
  const isSteady = highestMean <= STEADY_MEAN && factor <= STEADY_SLOWEST;
  const share = Math.min(WIDEST_SHARE, Math.max(LEAST_MARGIN.share, highestMean - 1));
  const isPlanned = isSteady || job.value !== undefined;
  const margin = isPlanned && market.learnMargin ? { ...LEAST_MARGIN, share } : own.margin;
  const allowance = Math.max(0, factor - 1 - margin.share) * scale * longestTask(job);
  return { ...estimate, margin, allowance, isSteady };
}

/** The estimate that rests on the job alone. */
export function ownEstimate(job: Job, { margins }: Memory, market: Market): Estimate {
  const margin = margins.margin(job, market);
  if (job.hasNoDuration) {
    const hurried = (job.deadline - job.arrival) / FIRST_GUESSES_TO_DEADLINE;
    const scale = Math.max(1, Math.min(FIRST_GUESS, hurried)) / longestTask(job);
    return { basis: 'none', scale, margin, allowance: undefined, isSteady: false };
  }
  const allowance = margins.allowance(job, market);
  return { basis: 'stated', scale: 1, margin, allowance, isSteady: true };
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
