import type { ReasonEntry } from './entry.ts';

/** How an accepted job is doing, and how it ended. */
export const RUN_REASONS = {
  OnSchedule: { occasion: 'risk', meaning: 'The plan ends by the promised time.' },
  BehindSchedule: {
    occasion: 'risk',
    meaning: 'The plan now ends after the promised time, or no plan can be made.',
    remedy: '`status.delay` and `pjob describe` name the largest cause.',
  },
  RunOnSchedule: { occasion: 'risk', meaning: "The job's run is expected to meet its deadline." },
  RunBehindSchedule: {
    occasion: 'risk',
    meaning: "The job's run, with the steps that are still to come, may miss its deadline.",
    remedy: '`pjob describe` marks the steps on the critical path.',
  },
  LateFromStart: {
    occasion: 'risk',
    meaning: 'The deadline could not be met, so the job has the earliest promise that can be kept.',
  },
  PodsRefused: {
    occasion: 'risk',
    meaning:
      "The API server does not admit the job's pods, as under a full quota or a dead webhook.",
    remedy: 'Mend what the message names. The job goes on by itself.',
  },
  PodsNotStarting: {
    occasion: 'risk',
    meaning: "The job's pods exist and do not start, as with a missing Secret or a failing pull.",
    remedy: 'Mend what the message names. The job goes on by itself.',
  },
  NoPool: {
    occasion: 'risk',
    meaning: 'No pool can run the job any more, since one was deleted or edited.',
    remedy: 'Add a pool that suits the job. The job goes on by itself.',
  },
  WritesRefused: {
    occasion: 'risk',
    meaning: 'The API server does not take writes to the job, so no more is rented for it.',
    remedy: "Look at the admission webhooks and policies of the job's namespace.",
  },
  NoLongerHeldUp: { occasion: 'risk', meaning: 'What held the job up has passed.' },
  ForecastOverMaxCost: {
    occasion: 'risk',
    meaning: 'The job is expected to reach `status.maxCost` before its end, and be stopped there.',
    remedy: 'Raise `spec.maxCost`.',
  },
  MostOfMaxCostSpent: {
    occasion: 'risk',
    meaning: 'The job has spent three quarters of `status.maxCost`, at which it is stopped.',
    remedy: 'Raise `spec.maxCost`, unless the job is about to end.',
  },
  WithinMaxCost: {
    occasion: 'risk',
    meaning: 'The job is expected to end within its limit again.',
  },
  Suspended: {
    occasion: 'risk',
    meaning: '`spec.suspend` is set, so the job has no pods and holds no capacity.',
    remedy: '`pjob resume` lets it go on.',
  },
  Resumed: { occasion: 'risk', meaning: 'The job was suspended, and has a new promise.' },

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
      'The job was still unfinished `timeouts.overdue` after its deadline. If it has a value, it pays nothing, unless its own tasks made it late.',
    remedy: '`status.delay` and `pjob describe` name the largest cause.',
  },
  MaxCostReached: {
    occasion: 'ended',
    meaning: 'Its node time has cost `status.maxCost`. The finished tasks stay on record.',
    remedy:
      "Its tasks ran long, or its pool's price was raised. Submit the rest with a higher `maxCost`.",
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
  Cancelled: {
    occasion: 'ended',
    meaning: 'Its owner set `spec.cancel`. The finished tasks stay on record.',
    remedy: '`pjob retry` runs what is left.',
  },
  Deleted: { occasion: 'ended', meaning: 'The job, or the Rental, was deleted before its end.' },
} as const satisfies Record<string, ReasonEntry>;
