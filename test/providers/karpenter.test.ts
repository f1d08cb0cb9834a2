import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { parseDuration } from '../../src/api/duration.ts';
import { LABELS } from '../../src/api/names.ts';
import { NODES, PODS } from '../../src/kube/kinds.ts';
import { POOLS } from '../../src/operator/kinds.ts';
import { podFor } from '../../src/operator/tasks/pod.ts';
import { NODE_CLAIMS } from '../../src/providers/karpenter.ts';
import { marksOf } from '../../src/providers/marks.ts';
import { eventually, startOperator, useCluster } from '../support/index.ts';
import { describeContract, orderOf } from './contract.ts';
import { testJobRun } from './job-run.ts';
import { useAccess } from './support/connections.ts';
import {
  INSTANCE_TYPE,
  nodeClass,
  nodeClassRef,
  nodePool,
  startKarpenter,
} from '../../hack/cluster/karpenter.ts';
import { addPool, market, submit, untilJob, untilReleased } from './support/objects.ts';

const cluster = useCluster();
const access = useAccess(cluster, 'karpenter');

function karpenter(nodeClassName: string, more = {}) {
  return {
    karpenter: { nodeClassRef: nodeClassRef(nodeClassName), instanceType: INSTANCE_TYPE, ...more },
  };
}

beforeAll(async () => {
  await expect(access.providers.check(orderOf('early', karpenter('quick')))).rejects.toMatchObject({
    reason: 'ProviderNotInstalled',
  });
  await startKarpenter(cluster);
  await cluster.apply([
    nodeClass('quick', '1s'),
    nodeClass('slow', '1h'),
    nodePool('theirs', 'quick'),
  ]);
});

describeContract(access, {
  working: karpenter('quick'),
  // The kwok provider, like the AWS one, reports a missing node class as a lack of capacity.
  soldOut: { provider: karpenter('missing'), says: /insufficient capacity/ },
  neverJoining: { provider: karpenter('slow') },
  artefacts: (name) =>
    access.admin.list(NODE_CLAIMS, { labelSelector: `${LABELS.rental}=${name}` }),
  async plantStranger(name) {
    const requirements = [
      { key: 'node.kubernetes.io/instance-type', operator: 'In', values: [INSTANCE_TYPE] },
    ];
    const spec = { nodeClassRef: nodeClassRef('slow'), requirements };
    const object = await access.admin.create(NODE_CLAIMS, { metadata: { name }, spec });
    return { client: access.admin, kind: NODE_CLAIMS, object };
  },
});

test.each([
  ['ReferenceMissing', /KWOKNodeClass absent does not exist/, karpenter('absent')],
  [
    'ProviderNotInstalled',
    /no CRD for EC2NodeClass/,
    karpenter('', {
      nodeClassRef: { group: 'karpenter.k8s.aws', kind: 'EC2NodeClass', name: 'x' },
    }),
  ],
  [
    'ProviderRefused',
    /kubernetes.io\/hostname/,
    karpenter('quick', { requirements: [{ key: 'kubernetes.io/hostname', operator: 'Exists' }] }),
  ],
])('a check reports %s', async (reason, message, provider) => {
  await expect(access.providers.check(orderOf('faulty', provider))).rejects.toMatchObject({
    reason,
    message: expect.stringMatching(message),
  });
});

test.each(['on-demand', 'spot'] as const)('a pool of %s gets just that', async (capacityType) => {
  const order = { ...orderOf(capacityType, karpenter('quick')), capacityType };
  await access.providers.rent(order);

  const node = await eventually(async () => {
    const { nodeName } = await access.providers.observe(order);
    return access.admin.get(NODES, { name: nodeName });
  });

  expect(node.metadata.labels['karpenter.sh/capacity-type']).toBe(capacityType);
  await access.providers.release(order);
});

test.each([
  ['PreferNoSchedule', { state: 'joined' }],
  ['NoSchedule', { state: 'starting', detail: expect.stringContaining('example.com/warming') }],
])(
  'a claim that is not initialized is judged by its node: a %s taint',
  async (effect, expected) => {
    const order = orderOf(`warming-${effect.toLowerCase()}`, karpenter('quick'));
    // Nobody removes this taint, so Karpenter never calls the claim initialized.
    const claim = await access.admin.create(NODE_CLAIMS, {
      metadata: { name: order.name, labels: marksOf('karpenter', order) },
      spec: {
        nodeClassRef: nodeClassRef('quick'),
        requirements: [
          { key: 'node.kubernetes.io/instance-type', operator: 'In', values: [INSTANCE_TYPE] },
        ],
        startupTaints: [{ key: 'example.com/warming', effect }],
      },
    });

    await eventually(async () => {
      const { status } = await access.admin.get(NODE_CLAIMS, claim.metadata);
      expect(status.conditions).toContainEqual(
        expect.objectContaining({ type: 'Initialized', reason: 'StartupTaintsExist' }),
      );
      expect(await access.providers.observe(order)).toMatchObject(expected);
    });

    await access.providers.release(order);
    await eventually(async () =>
      expect((await access.providers.observe(order)).state).toBe('gone'),
    );
  },
);

test('the user’s own NodePool buys for their pending pod, but not for ours', async () => {
  const containers = [{ name: 'task', image: 'task', resources: { requests: { cpu: '5' } } }];
  const metadata = { namespace: 'default', name: 'ordinary' };
  const job = { metadata, spec: { tasks: 1, template: { spec: { containers } } } };
  const task = {
    name: 'task',
    index: 0,
    duration: 1,
    failures: 0,
    tolerations: [],
    nodeName: 'lost',
  };
  const ours = await access.admin.create(PODS, podFor(job, task));
  await eventually(async () => {
    const { status } = await access.admin.get(PODS, ours.metadata);
    expect(status.conditions).toMatchObject([{ reason: 'Unschedulable' }]);
  });

  await access.admin.create(PODS, { metadata, spec: { containers } });
  await eventually(async () => {
    expect((await access.admin.get(PODS, metadata)).status.phase).toBe('Running');
  });

  // The two do not fit on one node, and ours was waiting first.
  const bought = await access.admin.list(NODE_CLAIMS, { labelSelector: 'karpenter.sh/nodepool' });
  expect(bought).toHaveLength(1);
  await Promise.all([ours.metadata, metadata].map((pod) => access.admin.delete(PODS, pod)));
  await access.admin.delete(NODE_CLAIMS, bought[0].metadata);
});

test('nodes that are slower than their pool says are waited for, and correct it', async () => {
  const { admin, kubeconfig } = access;
  await cluster.apply([market(), nodeClass('tardy', '10s')]);
  const operator = await startOperator(cluster, { kubeconfig });
  onTestFinished(() => operator.stop());
  await addPool(admin, 'tardy', { provider: karpenter('tardy'), startupTime: '1s' });

  await submit(admin, 'patient', { pools: ['tardy'] });
  await untilJob(admin, 'patient', 'Succeeded');

  expect(await untilReleased(admin, 'tardy')).toHaveLength(1);
  const { observed } = (await admin.get(POOLS, { name: 'tardy' })).status;
  expect(parseDuration(observed.startupTime)).toBeGreaterThanOrEqual(10);
  expect(observed).toMatchObject({
    allocatable: { cpu: '7900m' },
    labels: { 'kubernetes.io/arch': 'amd64' },
  });
  await admin.delete(POOLS, { name: 'tardy' });
});

testJobRun(access, karpenter('quick'), () => access.admin.list(NODE_CLAIMS));
