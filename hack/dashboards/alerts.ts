import { METRIC_PREFIX } from '../../src/operator/metrics/definitions.ts';
import { BROKEN_PROMISES } from './operations.ts';
import { gauge, increase } from './promql.ts';

export interface Alert {
  alert: string;
  expr: string;
  for?: string;
  /** An alert for the `owner` of some jobs names their namespace. */
  labels: { severity: 'warning' | 'critical'; audience?: 'owner' };
  annotations: { summary: string; description: string };
}

function degraded(where: string): string {
  return `max by (pool, reason) (${METRIC_PREFIX}pool_degraded{${where}})`;
}

const NO_LEADER = `absent(${METRIC_PREFIX}leader == 1)`;

/**
 * With no leader, only the scheduler and kube-state-metrics know of gated pods, though not whose
 * gate holds them. Where neither reports that, the last leader's count has to do.
 */
const GATED_PODS =
  'max(scheduler_pending_pods{queue="gated"} or kube_pod_status_reason{reason="SchedulingGated"}) ' +
  `or last_over_time(${gauge('gated_pods')}[1h:1m])`;

export const ALERTS: Alert[] = [
  {
    alert: 'ParallelJobNoLeader',
    expr: NO_LEADER,
    for: '3m',
    labels: { severity: 'critical' },
    annotations: {
      summary: 'No operator is at work.',
      description: 'Jobs get no answer, and rented nodes bill on. Run pjob doctor.',
    },
  },
  {
    alert: 'ParallelJobGateUnattended',
    expr: `(${GATED_PODS}) > 0 and ${NO_LEADER}`,
    // Some workflow tools give up on a pod after two minutes.
    for: '1m',
    labels: { severity: 'critical' },
    annotations: {
      summary: 'Pods wait at a scheduling gate, and no operator is at work to lift ours.',
      description: 'Run pjob doctor, or free them with pjob hand-back --all -A.',
    },
  },
  {
    alert: 'ParallelJobPromisesBroken',
    expr: `${increase('promises_total', { over: '30m', where: BROKEN_PROMISES })} > 0`,
    labels: { severity: 'warning' },
    annotations: {
      summary: 'A job ended later than promised.',
      description: 'Run pjob describe on the job to see what held it up.',
    },
  },
  {
    alert: 'ParallelJobNamespaceHeldUp',
    expr: `${gauge('namespace_held_up', 'namespace')} > 0`,
    for: '2m',
    labels: { severity: 'warning', audience: 'owner' },
    annotations: {
      summary: 'The operator cannot write in namespace {{ $labels.namespace }}.',
      description: 'Its jobs stand still, often behind a webhook. Run pjob doctor for the cause.',
    },
  },
  {
    alert: 'ParallelJobAtRisk',
    expr:
      `${gauge('namespace_jobs_at_risk', 'namespace')} > 0 or ` +
      `${gauge('namespace_runs_at_risk', 'namespace')} > 0`,
    for: '5m',
    labels: { severity: 'warning', audience: 'owner' },
    annotations: {
      summary: 'A job or a run in namespace {{ $labels.namespace }} may end late.',
      description: 'Find it with kubectl get pj, and run pjob describe on it.',
    },
  },
  {
    alert: 'ParallelJobNearMaxCost',
    expr: `${gauge('namespace_jobs_near_max_cost', 'namespace')} > 0`,
    labels: { severity: 'warning', audience: 'owner' },
    annotations: {
      summary: 'A job in namespace {{ $labels.namespace }} is expected to reach its maxCost.',
      description: 'It is stopped there, unless you raise its maxCost first.',
    },
  },
  {
    alert: 'ParallelJobFailed',
    expr: `${gauge('namespace_jobs_failed', 'namespace')} > 0`,
    labels: { severity: 'warning', audience: 'owner' },
    annotations: {
      summary: 'A job in namespace {{ $labels.namespace }} has failed or was rejected.',
      description: 'Find it with kubectl get pj, and run pjob describe on it.',
    },
  },
  {
    alert: 'ParallelJobRunawaySpend',
    // Waste is measured against work, so this needs no budget to be set.
    expr:
      `${gauge('spend_rate_per_hour')} > 0 and ` +
      `${increase('used_node_seconds_total', { over: '2h' })} < ` +
      `0.1 * ${increase('paid_node_seconds_total', { over: '2h' })}`,
    for: '90m',
    labels: { severity: 'critical' },
    annotations: {
      summary: 'Nodes are being paid for, and tasks use under a tenth of them.',
      description: 'See kubectl get rentals, and the pools for purchases that keep failing.',
    },
  },
  {
    alert: 'ParallelJobRentOverLimit',
    expr: `${gauge('period_rent')} > max(${METRIC_PREFIX}spend_limit{scope="cluster"})`,
    for: '5m',
    labels: { severity: 'critical' },
    annotations: {
      summary: "This period's rent has passed the cluster's spending limit.",
      description: 'Accepted jobs cost more than was planned. See pjob books.',
    },
  },
  {
    alert: 'ParallelJobSpendNearLimit',
    expr: `${gauge('spend', 'scope')} > 0.9 * ${gauge('spend_limit', 'scope')}`,
    for: '5m',
    labels: { severity: 'warning' },
    annotations: {
      summary: 'Over 90% of a {{ $labels.scope }} spending limit is committed.',
      description: 'At the limit, jobs are rejected until it is renewed. See pjob books.',
    },
  },
  {
    alert: 'ParallelJobNodesLeaked',
    expr: `${gauge('nodes_overdue')} > 0`,
    for: '5m',
    labels: { severity: 'critical' },
    annotations: {
      summary: 'A node that was given back still exists, and may still bill.',
      description: 'Look for the phase Releasing in kubectl get rentals, then ask the provider.',
    },
  },
  {
    alert: 'ParallelJobReleaseRefused',
    expr: `${degraded('reason="ReleaseRefused"')} > 0`,
    for: '2m',
    labels: { severity: 'critical' },
    annotations: {
      summary: 'Pool {{ $labels.pool }} cannot give a node back, and the node bills on.',
      description: 'Its Degraded condition quotes the refusal. Run kubectl describe instancepool.',
    },
  },
  {
    alert: 'ParallelJobPoolDegraded',
    // Releases, and purchases that bring no machine, have alerts of their own.
    expr: `${degraded('reason!~"Release.*|Purchase.*"')} > 0`,
    for: '10m',
    labels: { severity: 'warning' },
    annotations: {
      summary: 'Pool {{ $labels.pool }} is degraded: {{ $labels.reason }}.',
      description: 'Its Degraded condition gives the cause. Run kubectl describe instancepool.',
    },
  },
  {
    alert: 'ParallelJobProviderFailing',
    expr: `${increase('provider_errors_total', { over: '15m', where: 'reason!="NodeLost"', by: ['pool'] })} > 3`,
    for: '15m',
    labels: { severity: 'warning' },
    annotations: {
      summary: 'Pool {{ $labels.pool }} keeps failing to deliver nodes.',
      description: 'Run kubectl describe instancepool on it.',
    },
  },
];
