import {
  EVICTED,
  exits,
  indexed,
  MISCONFIGURED,
  onCodes,
  onCondition,
  type Scenario,
} from './scenario.ts';

const three = (spec = {}) => ({ completions: 3, parallelism: 3, ...spec });
const policy = (...rules) => ({ podFailurePolicy: { rules } });
const enough = (...rules) => ({ successPolicy: { rules } });

/** What each shows, the reason with which Kubernetes ends it, and the scenario. */
export const TABLE: [string, string, Scenario][] = [
  ['no counts at all', 'CompletionsReached', { spec: {} }],
  ['no completions', 'CompletionsReached', { spec: { completions: 0 } }],
  ['two at a time', 'CompletionsReached', { spec: { completions: 5, parallelism: 2 } }],
  ['indexes, two at a time', 'CompletionsReached', { spec: indexed(5, { parallelism: 2 }) }],
  ['parallelism 1 alone', 'CompletionsReached', { spec: { parallelism: 1 }, endings: [exits(1)] }],
  ['a work queue', 'CompletionsReached', { spec: { parallelism: 3 } }],
  [
    'a work queue that replaces a worker only before the first success',
    'CompletionsReached',
    { spec: { parallelism: 3 }, endings: [exits(1, 0, 1, 0)] },
  ],
  [
    'a work queue whose last workers fail',
    'BackoffLimitExceeded',
    { spec: { parallelism: 4, backoffLimit: 1 }, endings: [exits(0, 1, 1)] },
  ],
  [
    'as many failures as backoffLimit',
    'CompletionsReached',
    { spec: three({ backoffLimit: 2 }), endings: [exits(1, 0, 1)] },
  ],
  [
    'one more, with other pods running',
    'BackoffLimitExceeded',
    { spec: indexed(3, { backoffLimit: 1 }), endings: [[], exits(1, 1)] },
  ],
  [
    'one bad index',
    'FailedIndexes',
    { spec: indexed(4, { backoffLimitPerIndex: 1 }), endings: [exits(1), exits(1, 1)] },
  ],
  [
    'bad indexes, two at a time',
    'FailedIndexes',
    {
      spec: indexed(5, { parallelism: 2, backoffLimitPerIndex: 0 }),
      endings: [exits(1), [], [], exits(2)],
    },
  ],
  [
    'too many bad indexes',
    'MaxFailedIndexesExceeded',
    {
      spec: indexed(4, { backoffLimitPerIndex: 0, maxFailedIndexes: 1 }),
      endings: [exits(1), [], exits(1)],
    },
  ],
  [
    'both kinds of backoffLimit',
    'BackoffLimitExceeded',
    {
      spec: indexed(3, { backoffLimit: 1, backoffLimitPerIndex: 0, maxFailedIndexes: 1 }),
      endings: [exits(1), exits(1)],
    },
  ],
  [
    'FailJob on an exit code',
    'PodFailurePolicy',
    { spec: three(policy(onCodes('FailJob', 'In', [42]))), endings: [exits(1, 0, 42)] },
  ],
  [
    'FailJob before backoffLimit',
    'PodFailurePolicy',
    {
      spec: three({ backoffLimit: 0, ...policy(onCodes('FailJob', 'NotIn', [1])) }),
      endings: [exits(2)],
    },
  ],
  [
    "FailJob on one container's exit code",
    'PodFailurePolicy',
    {
      spec: three(policy(onCodes('FailJob', 'In', [42], { containerName: 'helper' }))),
      endings: [[{ exitCode: 42 }, { exitCode: 42, container: 'helper' }]],
    },
  ],
  [
    'FailJob on a condition',
    'PodFailurePolicy',
    { spec: three(policy(onCondition('FailJob', 'ConfigIssue'))), endings: [[MISCONFIGURED]] },
  ],
  [
    'Ignore, with no retry to spare',
    'CompletionsReached',
    {
      spec: three({
        backoffLimit: 0,
        ...policy(onCodes('Ignore', 'In', [3]), onCondition('Ignore', 'DisruptionTarget')),
      }),
      endings: [[...exits(3, 3), EVICTED]],
    },
  ],
  [
    'Count for an eviction',
    'BackoffLimitExceeded',
    {
      spec: three({ backoffLimit: 1, ...policy(onCondition('Count', 'DisruptionTarget')) }),
      endings: [[EVICTED, EVICTED]],
    },
  ],
  [
    'Count before a later rule',
    'CompletionsReached',
    {
      spec: three(policy(onCodes('Count', 'In', [1]), onCodes('FailJob', 'NotIn', [0]))),
      endings: [exits(1)],
    },
  ],
  [
    'FailIndex, with retries to spare',
    'FailedIndexes',
    {
      spec: indexed(3, { backoffLimitPerIndex: 3, ...policy(onCodes('FailIndex', 'In', [42])) }),
      endings: [exits(1), exits(1, 42)],
    },
  ],
  [
    'a leader that succeeds',
    'SuccessPolicy',
    { spec: indexed(3, enough({ succeededIndexes: '0' })) },
  ],
  [
    'enough of some indexes, after a bad one',
    'SuccessPolicy',
    {
      spec: indexed(5, {
        backoffLimitPerIndex: 0,
        ...enough({ succeededIndexes: '1-4', succeededCount: 2 }),
      }),
      endings: [[], exits(1)],
    },
  ],
  [
    'a successPolicy that the last index meets, after a bad one',
    'FailedIndexes',
    {
      spec: indexed(3, { backoffLimitPerIndex: 0, ...enough({ succeededCount: 2 }) }),
      endings: [exits(1)],
    },
  ],
  [
    'pods that outlast activeDeadlineSeconds',
    'DeadlineExceeded',
    { spec: three({ activeDeadlineSeconds: 30 }), hangs: true },
  ],
];
