import type { ReasonEntry } from './entry.ts';

/** How an accepted job is doing, and how it ended. */
export const RUN_REASONS = {
  OnSchedule: { occasion: 'risk', meaning: 'The plan ends by the promised time.' },
  BehindSchedule: {
    occasion: 'risk',
    meaning: 'The plan now ends after the promised time, or no plan can be made.',
    remedy: 'Compare `taskDuration` with real run times, and look at the pools.',
  },

  PromiseKept: { occasion: 'ended', meaning: 'Every task finished by the promised time.' },
  FinishedLate: { occasion: 'ended', meaning: 'Every task finished, after the promised time.' },
  TasksFailed: {
    occasion: 'ended',
    meaning: 'Tasks failed for good, or more attempts failed than `maxFailures` allows.',
    remedy: '`pjob describe` says why, and `pjob retry` runs what is left.',
  },
  PodFailurePolicy: {
    occasion: 'ended',
    meaning: 'A failure matched a `FailJob` rule of the `podFailurePolicy`.',
    remedy: '`pjob describe` says why, and `pjob retry` runs what is left.',
  },
  PodCannotStart: {
    occasion: 'ended',
    meaning: 'A pod did not start in time, as when its image cannot be pulled.',
    remedy: 'Correct what the message names.',
  },
  TaskTimedOut: {
    occasion: 'ended',
    meaning: "A task's last attempt ran past the limit in the Market's `timeouts`.",
    remedy: 'State a truer `taskDuration`, or find out why the task hangs.',
  },
  DeadlineExceeded: {
    occasion: 'ended',
    meaning:
      'The job was still unfinished `timeouts.overdue` after its deadline. If it has a value, it pays nothing.',
    remedy: 'Compare `taskDuration` with real run times, and look at the pools.',
  },
  MaxCostReached: {
    occasion: 'ended',
    meaning: 'Its node time has cost `status.maxCost`. The finished tasks stay on record.',
    remedy: 'Find out why its tasks ran so long, or submit the rest with a higher `maxCost`.',
  },
  SpendingLimitPassed: {
    occasion: 'ended',
    meaning: 'It cost a tenth more than it was accepted for, and a spending limit was passed.',
    remedy: 'State a truer `taskDuration`, or ask for a higher limit.',
  },
  SchedulingFailed: {
    occasion: 'ended',
    meaning:
      'The operator failed twice on this job. One with no answer yet is rejected, and one with a value pays nothing.',
    remedy: "Report the error in the operator's log. `pjob retry` runs what is left.",
  },
  Deleted: { occasion: 'ended', meaning: 'The job, or the Rental, was deleted before its end.' },
} as const satisfies Record<string, ReasonEntry>;
