// What the engine believes of an accepted job and has planned for it, as that is stored.
import type { Margin, Seconds } from './model.ts';

/**
 * How long a job's tasks are believed to take. Times vary by factors, so `doubt` and `spread` are
 * standard deviations of logarithms. An exact duration has neither.
 */
export interface Belief {
  /** The mean task takes this multiple of the job's own duration. */
  readonly scale: number;
  /** How far off `scale` may be. */
  readonly doubt: number;
  /** How far one task strays from the mean. */
  readonly spread: number;
}

/** What a job's own tasks have shown. A ratio is a real time over the job's own duration. */
export interface Timings {
  /** How many have finished, and their own and their real times together. */
  readonly tasks: number;
  readonly stated: Seconds;
  readonly taken: Seconds;
  /** The sum of their ratios' squares, each weighted by its own time. */
  readonly squares: number;
  readonly worstRatio: number;
  /** The largest ratio that a task had reached when it was stopped. */
  readonly stoppedRatio: number;
}

/** What every later plan for an accepted job goes by. */
export interface PlanSettings {
  /** What was believed before any of its tasks ran. */
  readonly prior: Belief;
  /** Its reservations allow its tasks this multiple of its own durations, and the margin. */
  readonly scale: number;
  readonly margin: Margin;
  /** When its plans try to end. What is left before the promise absorbs surprises. */
  readonly aim: Seconds;
  /**
   * Where it is set, its reservations are late ones. They are the fallback for the nodes that
   * waiting work shares: those of any kind, or spot nodes alone.
   */
  readonly waitsFor?: 'room' | 'spot';
  /** Where its pods run ranges: how many tasks the next ones get. Its plans count pods as tasks. */
  readonly tasksPerPod?: number;
  /** Set once the scheduler has refused to put more of its pods than this on one node. */
  readonly maxPerNode?: number;
}

/** A task that resumes, and the work at speed 1 that it had saved by `savedAt`. */
export interface StoredTask {
  readonly index: number;
  readonly saved: Seconds;
  readonly savedAt: Seconds;
  /** The part of it from tries that had ended by then. */
  readonly savedBefore: Seconds;
}

/** Reservations that are alike but for their node. */
export interface StoredReservations {
  readonly pool: string;
  readonly zone?: string;
  /** Names within the pool. */
  readonly nodes: readonly string[];
  /** How many on each of those nodes. */
  readonly perNode: number;
  readonly cut: number;
  readonly start: Seconds;
  readonly tasks: number;
  readonly taskTime: Seconds;
  /** The index of its one task, if that is among `tracked`. */
  readonly tracked?: number;
}

/** One job's part of the schedule, to be stored with the job. */
export interface StoredPlan extends PlanSettings {
  readonly timings: Timings;
  readonly reservations: readonly StoredReservations[];
  readonly tracked?: readonly StoredTask[];
}
