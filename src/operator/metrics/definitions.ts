export const METRIC_PREFIX = 'paralleljob_';

/** With more pools than this, only those in use have series. */
export const MOST_IDLE_POOLS = 50;

/** Each gauge names at most this many namespaces, and sums up the rest under a name that none has. */
export const MOST_NAMESPACES = 100;
export const OTHER_NAMESPACES = '_other';
/** In seconds. */
export const FAILURES_COUNT_FOR = 3600;

export interface MetricDefinition {
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly help: string;
  readonly labels?: readonly string[];
}

/** Every metric of ours. Money is in the Market's currency. Only the leader reports gauges. */
export const METRICS = {
  leader: { type: 'gauge', help: 'Whether this replica leads and is at work (1) or not (0).' },
  rebuilds_total: {
    type: 'counter',
    help: 'Times that this replica has rebuilt its state from the cluster.',
  },
  errors_total: { type: 'counter', help: 'Failed steps. Each is logged, and tried again.' },

  decisions_total: {
    type: 'counter',
    labels: ['decision', 'reason'],
    help: 'Answers stored. The decision is accepted or rejected.',
  },
  decision_seconds: {
    type: 'histogram',
    help: 'From taking a job up to its answer being stored, without any time spent Pending.',
  },
  jobs: { type: 'gauge', labels: ['phase'], help: 'ParallelJobs in the cluster.' },
  promises_total: {
    type: 'counter',
    labels: ['outcome'],
    help: 'Accepted jobs that ended: kept, late (by the deadline), missed (it), failed or deleted.',
  },
  promises_at_risk: {
    type: 'gauge',
    help: 'Jobs that are now expected to end after their promise.',
  },
  tasks_total: {
    type: 'counter',
    labels: ['outcome'],
    help: 'Attempts that ended: succeeded, failed or disrupted.',
  },
  tasks_active: { type: 'gauge', help: 'Tasks that have a pod now.' },
  gated_pods: { type: 'gauge', help: "Pods that wait at the operator's scheduling gate." },

  namespace_jobs_at_risk: {
    type: 'gauge',
    labels: ['namespace'],
    help: 'Unfinished jobs that are AtRisk. A namespace with none has no series.',
  },
  namespace_runs_at_risk: {
    type: 'gauge',
    labels: ['namespace'],
    help: 'Runs of which an unfinished job says RunAtRisk. A namespace with none has no series.',
  },
  namespace_jobs_near_max_cost: {
    type: 'gauge',
    labels: ['namespace'],
    help: 'Unfinished jobs whose forecast passes their maxCost. A namespace with none has no series.',
  },
  namespace_jobs_failed: {
    type: 'gauge',
    labels: ['namespace'],
    help: 'Jobs that failed or were rejected in the last hour, cancelled ones aside. A namespace with none has no series.',
  },
  namespace_held_up: {
    type: 'gauge',
    labels: ['namespace'],
    help: "1 while the operator's writes in the namespace keep failing. Otherwise there is no series.",
  },

  nodes: {
    type: 'gauge',
    labels: ['pool', 'state'],
    help: 'Nodes that are starting, idle, busy or releasing.',
  },
  pool_max_nodes: { type: 'gauge', labels: ['pool'], help: "The pool's cap." },
  pool_degraded: {
    type: 'gauge',
    labels: ['pool', 'reason'],
    help: 'How many faults of this reason the pool has. There is no series while it has none.',
  },
  nodes_overdue: {
    type: 'gauge',
    help: "Nodes that still exist ten minutes after their release began, or twice the pool's releaseTime and five minutes if that is longer.",
  },
  orphans_total: {
    type: 'counter',
    help: 'Times that a machine of ours was found without a Rental, and its release asked for.',
  },
  provider_errors_total: {
    type: 'counter',
    labels: ['pool', 'reason'],
    help: 'Trouble with a provider: PurchaseFailed, PurchaseUnconfirmed, NodeNeverJoined, NodeLost or RequestFailed.',
  },
  paid_node_seconds_total: { type: 'counter', labels: ['pool'], help: 'Node time paid for.' },
  used_node_seconds_total: {
    type: 'counter',
    labels: ['pool'],
    help: 'Node time that tasks took, each counted by its share of a node.',
  },

  income_total: { type: 'counter', help: 'What jobs have paid.' },
  rent_total: { type: 'counter', labels: ['pool'], help: 'What nodes have cost.' },
  spend_rate_per_hour: { type: 'gauge', help: 'The hourly price of the nodes rented now.' },
  spend: {
    type: 'gauge',
    labels: ['scope'],
    help: 'Committed since the spending limits were last renewed: by the cluster, by the namespace nearest its limit, or for rent.',
  },
  spend_limit: { type: 'gauge', labels: ['scope'], help: 'The limit on that, where there is one.' },

  period_income: { type: 'gauge', help: 'Income in the open period.' },
  namespace_period_income: {
    type: 'gauge',
    labels: ['namespace'],
    help: "What a namespace's jobs have paid in the open period. The series add up to period_income.",
  },
  namespace_satisfaction_ratio: {
    type: 'gauge',
    labels: ['namespace'],
    help: "Of a namespace's rejected and ended jobs in the open period, the share done by their deadline.",
  },
  period_rent: { type: 'gauge', help: 'Rent in the open period.' },
  revenue: { type: 'gauge', help: 'Income less rent in the open period.' },
  revenue_bound: {
    type: 'gauge',
    help: 'An estimate of the best revenue that was to be had in the open period.',
  },
  satisfaction_ratio: {
    type: 'gauge',
    help: "Of the open period's rejected and ended jobs, the share done by their deadline.",
  },
  objective: {
    type: 'gauge',
    help: 'The weighted sum of revenue against its bound, and satisfaction, in the open period. Absent while that bound is 0.',
  },
} as const satisfies Record<string, MetricDefinition>;

type Table = typeof METRICS;

export type MetricName<Type extends MetricDefinition['type']> = {
  [Name in keyof Table]: Table[Name]['type'] extends Type ? Name : never;
}[keyof Table];

export type LabelsOf<Name extends keyof Table> = Table[Name] extends {
  labels: readonly (infer Label extends string)[];
}
  ? Record<Label, string>
  : Record<string, never>;

export const PROMISE_OUTCOMES = ['kept', 'late', 'missed', 'failed', 'deleted'] as const;
export const TASK_OUTCOMES = ['succeeded', 'failed', 'disrupted'] as const;
export const NODE_STATES = ['starting', 'idle', 'busy', 'releasing'] as const;
export const PROVIDER_ERRORS = [
  'PurchaseFailed',
  'PurchaseUnconfirmed',
  'NodeNeverJoined',
  'NodeLost',
  'RequestFailed',
] as const;

export type PromiseOutcome = (typeof PROMISE_OUTCOMES)[number];
export type NodeState = (typeof NODE_STATES)[number];
