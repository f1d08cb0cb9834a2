import type { ReasonEntry } from './entry.ts';

/** Why a job is accepted, kept waiting or rejected. */
export const ANSWER_REASONS = {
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
  ClaimUnavailable: {
    occasion: 'pending',
    meaning: 'A PersistentVolumeClaim of the template is missing, unbound or held by another pod.',
    remedy: 'Correct `claimName`, or look at the claim with `kubectl describe pvc`.',
  },
  AffinityUnmet: {
    occasion: 'pending',
    meaning: "No running pod matches the template's required pod affinity.",
    remedy: 'Start the pod that the tasks must run beside, or correct the selector.',
  },
  CheckUnavailable: {
    occasion: 'pending',
    meaning: 'The job could not be checked, as when an admission webhook does not answer.',
    remedy: "Read the message and the operator's log, then create the job again.",
  },
  PinRemoved: {
    occasion: 'pending',
    meaning: 'Admission removes the node affinity that pins each pod to its planned node.',
    remedy:
      "Have the policy add to the pod's node affinity instead of replacing it, or exempt pods " +
      'with the label `paralleljob.dev/job`.',
  },
  AnswerNotStored: {
    occasion: 'pending',
    meaning: "The API server refused the job's last answer, as when a webhook is down.",
    remedy: 'Mend the webhook or policy that the message names. The job is then answered anew.',
  },
  NewJobsHeld: {
    occasion: 'pending',
    meaning: 'The Market holds new jobs while accepted ones finish.',
    remedy: "Wait until an administrator unsets the Market's `holdNewJobs`.",
  },

  ValueRequired: {
    occasion: 'rejected',
    meaning: 'The Market takes no job without a value above 0.',
    remedy: 'Set `spec.value`.',
  },
  DurationRequired: {
    occasion: 'rejected',
    meaning: 'The job has a value, but no duration and no history by which to price it.',
    remedy: 'Set `taskDuration` or `divisible.work`, or leave `value` out to pay for node time.',
  },
  CostTooHigh: {
    occasion: 'rejected',
    meaning: 'The job is expected to cost more than its `maxCost`.',
    remedy: 'Raise `maxCost`, or submit fewer tasks.',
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
    remedy: 'Set a later deadline, or raise `maxParallelism`.',
  },
  NoCapacity: {
    occasion: 'rejected',
    meaning: 'Earlier promises hold the room that the job needs.',
    remedy: "Set a later deadline, or raise a pool's `maxNodes`.",
  },
  ValueTooLow: {
    occasion: 'rejected',
    meaning:
      "The job is worth less than the capacity that it would take, or than a seller's terms ask.",
    remedy: 'Raise `value`, or leave `value` out to pay at cost.',
  },
  TemplateInvalid: {
    occasion: 'rejected',
    meaning: 'The API server, or its admission control, refuses a pod made from the template.',
    remedy: "Correct the template; the message holds the server's own words.",
  },
  LimitExceeded: {
    occasion: 'rejected',
    meaning: 'The job is too large, the deadline too far away, or an index out of range.',
    remedy: 'Move large data into a ConfigMap or a volume, or correct the field that is named.',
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
} as const satisfies Record<string, ReasonEntry>;
