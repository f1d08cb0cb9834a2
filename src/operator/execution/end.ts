import type { Seconds } from '../../engine/model.ts';

export type FailureReason =
  | 'TasksFailed'
  | 'PodFailurePolicy'
  | 'TaskTimedOut'
  | 'PodCannotStart'
  | 'DeadlineExceeded'
  | 'MaxCostReached'
  | 'SpendingLimitPassed'
  | 'SchedulingFailed'
  | 'Cancelled'
  | 'Deleted';

/** When a job ended, and why if it failed. */
export type End =
  | { readonly at: Seconds; readonly fault?: undefined }
  | {
      readonly at: Seconds;
      readonly fault: FailureReason;
      readonly message: string;
    };
