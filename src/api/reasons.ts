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
  CheckUnavailable: {
    occasion: 'pending',
    meaning: 'The job could not be checked, as when an admission webhook does not answer.',
    remedy: "Read the message and the operator's log, then create the job again.",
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
  TaskTimedOut: {
    occasion: 'ended',
    meaning: "A task's last attempt ran past the limit in the Market's `timeouts`.",
    remedy: 'State a truer `taskDuration`, or find out why the task hangs.',
  },
  DeadlineExceeded: {
    occasion: 'ended',
    meaning: 'The job was still unfinished `timeouts.overdue` after its deadline. It pays nothing.',
    remedy: 'Compare `taskDuration` with real run times, and look at the pools.',
  },
  SpendingLimitPassed: {
    occasion: 'ended',
    meaning:
      'Its tasks ran so much longer than stated that a spending limit was passed by a tenth.',
    remedy: 'State a truer `taskDuration`, or ask for a higher limit.',
  },
  Deleted: { occasion: 'ended', meaning: 'The job, or the Rental, was deleted before its end.' },

  Idle: { occasion: 'rental', meaning: 'No planned work was worth another billing step.' },
  PurchaseFailed: {
    occasion: 'rental',
    meaning: 'The provider supplied no machine. No rent is booked, and the work moves.',
    remedy: "Read the Rental's message; check the cloud's quota and the pool's settings.",
  },
  PurchaseUnconfirmed: {
    occasion: 'rental',
    meaning: 'A machine may have come and gone unseen, so rent is booked as if it had.',
    remedy: "It follows a crash or a provider's outage. The invoice may be less than the books.",
  },
  NodeNeverJoined: {
    occasion: 'rental',
    meaning: 'The machine did not become a ready node in time.',
    remedy: "Check the machine's boot log, or raise the pool's `startupTime`.",
  },
  NodeLost: {
    occasion: 'rental',
    meaning: 'The node was taken away, or stayed NotReady. Its tasks run again, using no retry.',
  },

  PoolReady: { occasion: 'pool', meaning: 'The pool can supply nodes.' },
  ProviderNotInstalled: {
    occasion: 'pool',
    meaning: "The cluster does not serve a kind that the pool's provider needs.",
    remedy: 'Install Karpenter or Cluster API, or correct the kind that the message names.',
  },
  PermissionMissing: {
    occasion: 'pool',
    meaning: "The operator lacks a permission that the pool's provider needs.",
    remedy: 'Set `providers.NAME.enabled` in the chart, or grant what the message names.',
  },
  ReferenceMissing: {
    occasion: 'pool',
    meaning: 'A node class, template, Cluster or Secret that the pool names does not exist.',
    remedy: 'Create it, or correct the name in `spec.provider`.',
  },
  ReferenceNotReady: {
    occasion: 'pool',
    meaning: 'A node class, Cluster or Secret that the pool names cannot be used as it is.',
    remedy: 'Look at the object that the message names.',
  },
  ProviderRefused: {
    occasion: 'pool',
    meaning: 'The API server refuses the object that would rent a node.',
    remedy: "Correct `spec.provider`; the message holds the server's own words.",
  },
  ProviderUnreachable: {
    occasion: 'pool',
    meaning: 'The provider could not be checked, as when a management cluster does not answer.',
    remedy: 'Check the address and the credentials in its kubeconfig.',
  },
  NoUsableNodes: {
    occasion: 'pool',
    meaning: 'No node of an `existing` pool is ready, schedulable and free of foreign taints.',
    remedy: "Correct the pool's `nodeSelector`, or add to its `tolerations`.",
  },
  Draining: {
    occasion: 'pool',
    meaning: 'The pool is deleted. It goes once its tasks have ended and its nodes are released.',
  },
} as const satisfies Record<string, ReasonEntry>;

export type Reason = keyof typeof REASONS;

export function explainReason(reason: string): ReasonEntry | undefined {
  return Object.hasOwn(REASONS, reason) ? REASONS[reason as Reason] : undefined;
}
