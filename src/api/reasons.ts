/** Where a reason is given. */
export type Occasion = 'accepted' | 'pending' | 'rejected' | 'risk' | 'ended' | 'pool' | 'rental';

export interface ReasonEntry {
  readonly occasion: Occasion;
  readonly meaning: string;
  /** What the reader can do about it, where anything needs doing. */
  readonly remedy?: string;
}

/** Every reason that a condition can carry. A released one is never renamed or removed. */
export const REASONS = {
  Promised: { occasion: 'accepted', meaning: 'The job has a finish time and a price.' },

  NoPoolReady: {
    occasion: 'pending',
    meaning: 'No InstancePool is ready.',
    remedy: 'Run `pjob doctor`, or `kubectl get instancepools`.',
  },
  ServiceAccountMissing: {
    occasion: 'pending',
    meaning: "The template's service account does not exist.",
    remedy: 'Create it, or correct `serviceAccountName`.',
  },
  QuotaExceeded: {
    occasion: 'pending',
    meaning: "The namespace's ResourceQuota has no room for one task.",
    remedy: 'Wait for other pods to end, lower the requests, or raise the quota.',
  },

  ValueRequired: {
    occasion: 'rejected',
    meaning: 'The Market takes no job without a value.',
    remedy: 'Set `spec.value`.',
  },
  FitsNoPool: {
    occasion: 'rejected',
    meaning: 'No pool that the job may use can hold one task.',
    remedy: "Lower the template's requests, loosen its node selector, or add a larger pool.",
  },
  WorkExceedsBounds: {
    occasion: 'rejected',
    meaning: '`maxTasks` tasks of `maxTaskDuration` cannot hold the work, on any pool.',
    remedy: 'Raise one of the two.',
  },
  DeadlineTooSoon: {
    occasion: 'rejected',
    meaning: 'The deadline would be missed even with every pool empty.',
    remedy: 'Take the deadline in `status.counterOffer`, or raise `maxParallelism`.',
  },
  NoCapacity: {
    occasion: 'rejected',
    meaning: 'Earlier promises hold the room that the job needs.',
    remedy: "Take the deadline in `status.counterOffer`, or raise a pool's `maxNodes`.",
  },
  ValueTooLow: {
    occasion: 'rejected',
    meaning: 'The job is worth less than the capacity that it would take.',
    remedy: 'Offer the value in `status.counterOffer`, or leave `value` out to pay at cost.',
  },
  TemplateInvalid: {
    occasion: 'rejected',
    meaning: 'The API server, or its admission control, refuses a pod made from the template.',
    remedy: "Correct the template; the message holds the server's own words.",
  },
  LimitExceeded: {
    occasion: 'rejected',
    meaning: 'The template is too large, or the deadline too far away.',
    remedy: 'Move large data into a ConfigMap or a volume, or set a nearer deadline.',
  },
  NamespaceSpendingLimit: {
    occasion: 'rejected',
    meaning: "The job would take its namespace past this period's spending limit.",
    remedy: "Wait for the next period, or ask for a higher limit in the Market's `spendingLimits`.",
  },
  ClusterSpendingLimit: {
    occasion: 'rejected',
    meaning: "The job would take the cluster past this period's spending limit.",
    remedy: "Wait for the next period, or raise the Market's `spendingLimits.cluster`.",
  },
  UnsupportedJob: {
    occasion: 'rejected',
    meaning: 'A batch/v1 Job has a field that cannot be honoured, or a missing or bad annotation.',
    remedy: 'Change what the message names, and create the Job again.',
  },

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
    meaning: 'A task failed more often than `retries` allows.',
    remedy: 'Read the logs of the pods in `status.failedIndexes`.',
  },
  PodCannotStart: {
    occasion: 'ended',
    meaning: 'A pod did not start in time, as when its image cannot be pulled.',
    remedy: 'Correct what the message names.',
  },

  PoolReady: { occasion: 'pool', meaning: 'The pool can supply nodes.' },
} as const satisfies Record<string, ReasonEntry>;

export type Reason = keyof typeof REASONS;

export function explainReason(reason: string): ReasonEntry | undefined {
  return Object.hasOwn(REASONS, reason) ? REASONS[reason as Reason] : undefined;
}
