import type { Board } from './panels.ts';
import { gauge, increase, perHour, quantile } from './promql.ts';

export const BROKEN_PROMISES = 'outcome=~"late|missed"';

export const operations: Board = {
  uid: 'paralleljob-operations',
  title: 'ParallelJob / Operations',
  figures: [
    {
      title: 'Leader',
      description: 'At 0 no job is answered and no node is released.',
      query: `${gauge('leader')} or vector(0)`,
      badBelow: 1,
    },
    {
      title: 'Promises at risk',
      description: 'Jobs that are now expected to end after their promise.',
      query: gauge('promises_at_risk'),
      badFrom: 1,
    },
    {
      title: 'Promises broken',
      description: 'Jobs that ended after their promise, in the time shown.',
      query: `round(${increase('promises_total', { over: '$__range', where: BROKEN_PROMISES })})`,
      badFrom: 1,
    },
    {
      title: 'Nodes overdue',
      description: 'Nodes that still exist long after their release began, and may still bill.',
      query: gauge('nodes_overdue'),
      badFrom: 1,
    },
  ],
  graphs: [
    {
      title: 'Jobs by phase',
      description: 'Finished jobs count until they are deleted.',
      queries: { '{{phase}}': gauge('jobs', 'phase'), 'at risk': gauge('promises_at_risk') },
    },
    {
      title: 'Decision time',
      description: 'From taking a job up to its answer being stored.',
      queries: {
        median: quantile(0.5, 'decision_seconds'),
        '99th percentile': quantile(0.99, 'decision_seconds'),
      },
      unit: 's',
    },
    {
      title: 'Nodes by state',
      description: 'All pools together.',
      queries: { '{{state}}': `sum by (state) (${gauge('nodes', 'pool', 'state')})` },
      stacked: true,
    },
    {
      title: 'Pools against their caps',
      description: 'Nodes as a share of maxNodes. A full pool rejects jobs or finishes them later.',
      queries: {
        '{{pool}}': `sum by (pool) (${gauge('nodes', 'pool', 'state')}) / (${gauge('pool_max_nodes', 'pool')} > 0)`,
      },
      unit: 'percentunit',
    },
    {
      title: 'Tasks running',
      description: 'Tasks that have a pod, and the pods of workflow tools that wait at the gate.',
      queries: { tasks: gauge('tasks_active'), gated: gauge('gated_pods') },
    },
    {
      title: 'Attempts per hour, by outcome',
      description: 'A disrupted attempt lost its node or was evicted, and uses up no retry.',
      queries: { '{{outcome}}': perHour('tasks_total', 'outcome') },
      stacked: true,
    },
    {
      title: 'Provider errors per hour',
      description: "The pool's conditions and Events give the cause.",
      queries: { '{{pool}}: {{reason}}': perHour('provider_errors_total', 'pool', 'reason') },
      stacked: true,
    },
    {
      title: 'Operator trouble per hour',
      description: 'A failed step is logged and tried again. A rebuild follows each failover.',
      queries: {
        'failed steps': perHour('errors_total'),
        rebuilds: perHour('rebuilds_total'),
        'orphans swept': perHour('orphans_total'),
      },
    },
  ],
};
