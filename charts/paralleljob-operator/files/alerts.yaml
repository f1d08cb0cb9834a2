# Generated from hack/dashboards by `npm run generate`.
groups:
  - name: paralleljob
    rules:
      - alert: ParallelJobNoLeader
        expr: absent(paralleljob_leader == 1)
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: No operator is at work.
          description: Jobs get no answer, and rented nodes bill on. Run pjob doctor.
      - alert: ParallelJobGateUnattended
        expr: (max(scheduler_pending_pods{queue="gated"} or kube_pod_status_reason{reason="SchedulingGated"}) or last_over_time(max(paralleljob_gated_pods)[1h:1m])) > 0 and absent(paralleljob_leader == 1)
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: Pods wait at a scheduling gate, and no operator is at work to lift ours.
          description: Run pjob doctor, or free them with pjob hand-back --all -A.
      - alert: ParallelJobPromisesBroken
        expr: sum(increase(paralleljob_promises_total{outcome=~"late|missed"}[30m])) > 0
        labels:
          severity: warning
        annotations:
          summary: A job ended later than promised.
          description: Run pjob describe on the job to see what held it up.
      - alert: ParallelJobNamespaceHeldUp
        expr: max by (namespace) (paralleljob_namespace_held_up) > 0
        for: 2m
        labels:
          severity: warning
          audience: owner
        annotations:
          summary: The operator cannot write in namespace {{ $labels.namespace }}.
          description: Its jobs stand still, often behind a webhook. Run pjob doctor for the cause.
      - alert: ParallelJobAtRisk
        expr: max by (namespace) (paralleljob_namespace_jobs_at_risk) > 0 or max by (namespace) (paralleljob_namespace_runs_at_risk) > 0
        for: 5m
        labels:
          severity: warning
          audience: owner
        annotations:
          summary: A job or a run in namespace {{ $labels.namespace }} may end late.
          description: Find it with kubectl get pj, and run pjob describe on it.
      - alert: ParallelJobNearMaxCost
        expr: max by (namespace) (paralleljob_namespace_jobs_near_max_cost) > 0
        labels:
          severity: warning
          audience: owner
        annotations:
          summary: A job in namespace {{ $labels.namespace }} is expected to reach its maxCost.
          description: It is stopped there, unless you raise its maxCost first.
      - alert: ParallelJobFailed
        expr: max by (namespace) (paralleljob_namespace_jobs_failed) > 0
        labels:
          severity: warning
          audience: owner
        annotations:
          summary: A job in namespace {{ $labels.namespace }} has failed or was rejected.
          description: Find it with kubectl get pj, and run pjob describe on it.
      - alert: ParallelJobRunawaySpend
        expr: max(paralleljob_spend_rate_per_hour) > 0 and sum(increase(paralleljob_used_node_seconds_total[2h])) < 0.1 * sum(increase(paralleljob_paid_node_seconds_total[2h]))
        for: 90m
        labels:
          severity: critical
        annotations:
          summary: Nodes are being paid for, and tasks use under a tenth of them.
          description: See kubectl get rentals, and the pools for purchases that keep failing.
      - alert: ParallelJobRentOverLimit
        expr: max(paralleljob_period_rent) > max(paralleljob_spend_limit{scope="cluster"})
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: This period's rent has passed the cluster's spending limit.
          description: Accepted jobs cost more than was planned. See pjob books.
      - alert: ParallelJobSpendNearLimit
        expr: max by (scope) (paralleljob_spend) > 0.9 * max by (scope) (paralleljob_spend_limit)
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Over 90% of a {{ $labels.scope }} spending limit is committed.
          description: At the limit, jobs are rejected until it is renewed. See pjob books.
      - alert: ParallelJobNodesLeaked
        expr: max(paralleljob_nodes_overdue) > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: A node that was given back still exists, and may still bill.
          description: Look for the phase Releasing in kubectl get rentals, then ask the provider.
      - alert: ParallelJobReleaseRefused
        expr: max by (pool, reason) (paralleljob_pool_degraded{reason="ReleaseRefused"}) > 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: Pool {{ $labels.pool }} cannot give a node back, and the node bills on.
          description: Its Degraded condition quotes the refusal. Run kubectl describe instancepool.
      - alert: ParallelJobPoolDegraded
        expr: max by (pool, reason) (paralleljob_pool_degraded{reason!~"Release.*|Purchase.*"}) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "Pool {{ $labels.pool }} is degraded: {{ $labels.reason }}."
          description: Its Degraded condition gives the cause. Run kubectl describe instancepool.
      - alert: ParallelJobProviderFailing
        expr: sum by (pool) (increase(paralleljob_provider_errors_total{reason!="NodeLost"}[15m])) > 3
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Pool {{ $labels.pool }} keeps failing to deliver nodes.
          description: Run kubectl describe instancepool on it.
