import { describe, expect, test } from 'vitest';
import { settingsOf } from '../settings.ts';
import { aJob, aPod, aPool, aRun, exited, podSpec, T0 } from '../testing/builders.ts';
import { breachOf, isStuck } from './limits.ts';
import { podFor, podNameFor } from './pod.ts';
import { nodeNameOf } from '../placement/node-affinity.ts';
import { stateOf } from './pod-state.ts';
import { trimPod } from '../trim-pod.ts';

const ORDER = { name: 'p', index: 3, duration: 1.5, failures: 0, tolerations: [], nodeName: 'n1' };
const podFrom = (template, order = {}) => podFor(aJob({ template }), { ...ORDER, ...order });

describe("a task's pod", () => {
  test('is pinned within each of the alternatives of its own affinity', () => {
    const zone = (name) => ({
      matchExpressions: [{ key: 'zone', operator: 'In', values: [name] }],
    });
    const required = { nodeSelectorTerms: [zone('a'), zone('b')] };
    const affinity = { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: required } };

    const pod = podFrom({ spec: podSpec({}, { affinity }) });

    const matchFields = [{ key: 'metadata.name', operator: 'In', values: ['n1'] }];
    expect(pod.spec.affinity.nodeAffinity.requiredDuringSchedulingIgnoredDuringExecution).toEqual({
      nodeSelectorTerms: [
        { ...zone('a'), matchFields },
        { ...zone('b'), matchFields },
      ],
    });
    expect([pod.spec.nodeName, nodeNameOf(trimPod(pod))]).toEqual([undefined, 'n1']);
  });

  test('takes no label, variable, name or finalizer of ours from its template', () => {
    const env = [
      { name: 'OUT', value: '$(PJOB_ITEM_END)' },
      { name: 'JOB_COMPLETION_INDEX', value: '9' },
    ];
    const labels = { team: 'a', 'paralleljob.dev/job-uid': 'another' };
    const metadata = { labels, namespace: 'kube-system', finalizers: ['example.com/stay'] };

    const pod = podFrom(
      { metadata, spec: { containers: [{ name: 'main', env }] } },
      { items: [5, 8] },
    );

    expect(pod.metadata).toMatchObject({
      namespace: 'films',
      labels: { team: 'a', 'paralleljob.dev/job-uid': 'uid-1' },
    });
    expect(pod.metadata.finalizers).toBeUndefined();
    expect(pod.spec.containers[0].env.map(({ name, value }) => `${name}=${value}`)).toEqual([
      'JOB_COMPLETION_INDEX=3',
      'PJOB_TASK_COUNT=4',
      'PJOB_ITEM_START=5',
      'PJOB_ITEM_END=8',
      'OUT=$(PJOB_ITEM_END)',
    ]);
  });

  test('has a valid name, wherever a long job name is cut', () => {
    for (let dot = 40; dot < 60; dot++) {
      const name = podNameFor(`${'a'.repeat(dot)}.${'b'.repeat(62 - dot)}`, 99_999);
      expect(name).toMatch(/^(?=.{1,63}$)a+(\.b+)?-99999-[0-9a-f]{8}$/);
    }
  });
});

const waiting = (reason) => [{ name: 'main', restartCount: 0, state: { waiting: { reason } } }];

test.each([
  ['succeeded', { phase: 'Succeeded', containerStatuses: exited(0) }],
  ['failed', { phase: 'Failed', containerStatuses: exited(137) }],
  ['failed', { phase: 'Failed', reason: 'Evicted', message: 'its emptyDir is too large' }],
  ['failed', { phase: 'Failed', reason: 'DeadlineExceeded' }],
  ['disrupted', { phase: 'Failed', conditions: [{ type: 'DisruptionTarget', status: 'True' }] }],
  ['disrupted', { phase: 'Failed', reason: 'OutOfcpu' }],
  ['disrupted', { phase: 'Succeeded', metadata: { deletionTimestamp: '2026-01-01T00:00:00Z' } }],
  ['running', { phase: 'Running', containerStatuses: waiting('CrashLoopBackOff') }],
  [
    'running',
    { phase: 'Pending', initContainerStatuses: [{ restartCount: 0, state: { running: {} } }] },
  ],
  ['starting', { phase: 'Pending', containerStatuses: waiting('ContainerCreating') }],
  ['broken', { phase: 'Pending', initContainerStatuses: waiting('ErrImagePull') }],
  ['unschedulable', { phase: 'Pending', conditions: [{ type: 'PodScheduled', status: 'False' }] }],
])('a pod is %s with %j', (is, status) => {
  expect(stateOf(trimPod(aPod(status))).is).toBe(is);
});

test.each([
  ['start', 600, { state: { is: 'starting' } }],
  ['error', 120, { state: { is: 'broken' }, brokenSince: T0 }],
  ['error', 420, { state: { is: 'broken' }, brokenSince: T0 + 300 }],
  ['start', 4200, { state: { is: 'starting' }, progress: { at: T0 + 3600 } }],
  ['scheduling', 20, { state: { is: 'unschedulable' } }],
  ['run', 3600, { state: { is: 'running', restarts: 3 } }],
  ['run', 36_000, { state: { is: 'running', restarts: 0 }, taskDuration: '1h' }],
  // A task that resumes may have far more left than was believed.
  ['run', 36_000, { state: { is: 'running', restarts: 0 }, taskDuration: '1h', duration: 5 }],
  ['evicted', 62, { state: { is: 'running', restarts: 0 }, duration: 60, isUnwanted: true }],
  ['evicted', 20, { state: { is: 'starting' }, runningSince: undefined, isUnwanted: true }],
  ['stop', 130, { state: { is: 'running', restarts: 0 }, stopping: { since: T0 } }],
  ['stop', 1000, { state: { is: 'running' }, stopping: { since: T0 }, graceEndsAt: T0 + 900 }],
])(
  'by default the limit on %s is %d s for %j',
  (limit, seconds, { taskDuration = '1m', ...changes }) => {
    const task = {
      execution: aRun({ taskDuration }),
      node: { pool: aPool() },
      startedAt: T0,
      runningSince: T0,
      failures: 0,
      ...changes,
    };
    const { timeouts } = settingsOf();

    expect(breachOf(task, timeouts, T0 + seconds)).toBeUndefined();
    expect(breachOf(task, timeouts, T0 + seconds + 1)).toMatchObject({ limit });
  },
);

test('restarts in place use up retries too', () => {
  const task = {
    execution: aRun(),
    startedAt: T0,
    failures: 1,
    state: { is: 'running', restarts: 3 },
  };

  expect(breachOf(task, settingsOf().timeouts, T0)).toMatchObject({ limit: 'restarts' });
});

test('a pod asks not to be evicted for consolidation, unless its template says otherwise', () => {
  const [karpenter, autoscaler] = [
    'karpenter.sh/do-not-disrupt',
    'cluster-autoscaler.kubernetes.io/safe-to-evict',
  ];
  const pod = podFrom({ metadata: { annotations: { [autoscaler]: 'true' } }, spec: podSpec() });

  expect(pod.metadata.annotations).toMatchObject({ [karpenter]: 'true', [autoscaler]: 'true' });
});

test.each([
  ['succeeded', exited(0), {}],
  ['failed', exited(1), {}],
  ['running', exited(1), { restartPolicy: 'OnFailure' }],
  ['running', [{ name: 'main', restartCount: 0, state: { running: {} } }], {}],
])('beside an injected sidecar, a task is %s by its own container: %j', (is, own, rest) => {
  const sidecar = { name: 'istio-proxy', restartCount: 0, state: { running: {} } };
  const pod = aPod({ phase: 'Running', containerStatuses: [...own, sidecar] });

  expect(stateOf(trimPod(pod), podSpec({}, rest)).is).toBe(is);
});

describe('a pod that only waits', () => {
  const { timeouts } = settingsOf();
  const unscheduled = (reason, message) => ({
    conditions: [{ type: 'PodScheduled', status: 'False', reason, message }],
  });
  const noSandbox = { conditions: [{ type: 'PodReadyToStartContainers', status: 'False' }] };
  const withSecret = podSpec({}, { volumes: [{ name: 'key', secret: { secretName: 'key' } }] });
  const taskOf = (status, template = withSecret) => ({
    execution: { isAdopted: false },
    state: stateOf(trimPod(aPod({ phase: 'Pending', ...status })), template),
    startedAt: T0,
    podUid: 'uid',
    duration: 60,
  });

  test.each([
    ['a gate', unscheduled('SchedulingGated')],
    ['its claim', unscheduled('Unschedulable', 'pod has unbound immediate PersistentVolumeClaims')],
    ['a scheduler', { node: '' }],
    ['a Secret', noSandbox],
  ])('for %s keeps its place until podStart, but stops further rentals', (_, status) => {
    const task = taskOf(status);

    expect([isStuck(task, timeouts, T0 + 60), isStuck(task, timeouts, T0 + 61)]).toEqual([
      false,
      true,
    ]);
    expect(breachOf(task, timeouts, T0 + 600)).toBeUndefined();
    expect(breachOf(task, timeouts, T0 + 601)).toMatchObject({ limit: 'start' });
  });

  test('for its image stops none', () => {
    expect(isStuck(taskOf(noSandbox, podSpec()), timeouts, T0 + 500)).toBe(false);
  });
});
