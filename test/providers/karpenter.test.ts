import { readFileSync } from 'node:fs';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { parseDuration } from '../../src/api/duration.ts';
import { LABELS } from '../../src/api/names.ts';
import { NODES, PODS } from '../../src/kube/kinds.ts';
import { JOBS, POOLS, RENTALS } from '../../src/operator/kinds.ts';
import { podFor } from '../../src/operator/tasks/pod.ts';
import { NODE_CLAIMS } from '../../src/providers/karpenter.ts';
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
import { addPool, market, rentalsOf, submit, untilJob, untilReleased } from './support/objects.ts';
import { deny } from './support/policies.ts';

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
  working: () => karpenter('quick'),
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
  'a node with a start-up taint of %s is used as soon as tasks can run on it',
  async (effect, expected) => {
    // Nobody removes this taint, so Karpenter never calls the claim initialized.
    const startupTaints = [{ key: 'example.com/warming', effect }];
    const order = orderOf(`warming-${effect.toLowerCase()}`, karpenter('quick', { startupTaints }));
    await access.providers.rent(order);

    await eventually(async () => {
      const { status } = await access.admin.get(NODE_CLAIMS, order);
      expect(status.conditions).toContainEqual(
        expect.objectContaining({ type: 'Initialized', reason: 'StartupTaintsExist' }),
      );
      expect(await access.providers.observe(order)).toMatchObject(expected);
    });

    const { nodeName } = await access.providers.observe(order);
    await access.admin.patch(NODES, { name: nodeName }, { spec: { taints: [] } });
    await until(order, { state: 'joined' });
    await releaseWhole(order);
  },
);

async function until(order, expected) {
  return eventually(async () => {
    const seen = await access.providers.observe(order);
    expect(seen).toMatchObject(expected);
    return seen;
  });
}

async function releaseWhole(order) {
  await access.providers.release(order);
  await until(order, { state: 'gone' });
}

test('a claim asks for the zone that the work needs, and its node gets only labels of our own', async () => {
  const labels = { team: 'a', 'kubernetes.io/arch': 'arm64' };
  const order = {
    ...orderOf('zonal', karpenter('quick')),
    labels,
    zones: ['zone-a', 'zone-b'],
    zone: 'zone-a',
  };
  await access.providers.rent(order);

  const { nodeName } = await until(order, { state: 'joined' });

  const { spec } = await access.admin.get(NODE_CLAIMS, order);
  expect(spec.requirements).toContainEqual({
    key: 'topology.kubernetes.io/zone',
    operator: 'In',
    values: ['zone-a'],
  });
  const node = await access.admin.get(NODES, { name: nodeName });
  expect(node.metadata.labels).toMatchObject({ team: 'a', 'kubernetes.io/arch': 'amd64' });
  await releaseWhole(order);
});

test('a claim as made for Azure names a NodePool that cannot exist, and Karpenter serves it', async () => {
  const azure = { group: 'karpenter.azure.com', kind: 'AKSNodeClass', name: 'default' };
  const order = orderOf('azure', karpenter('', { nodeClassRef: azure }));
  await access.providers.rent(order);
  const { metadata, spec } = await access.admin.get(NODE_CLAIMS, order);
  await releaseWhole(order);
  await expect(
    cluster.apply(nodePool(metadata.labels['karpenter.sh/nodepool'], 'quick')),
  ).rejects.toThrow('RFC 1123');

  await access.admin.create(NODE_CLAIMS, {
    metadata: { name: order.name, labels: metadata.labels },
    spec: { ...spec, nodeClassRef: nodeClassRef('quick') },
  });

  await until(order, { state: 'joined' });
  await releaseWhole(order);
});

test('a claim can meet a limit on its lifetime, and on EKS Auto Mode does so by default', async () => {
  const unless =
    "object.spec.expireAfter != 'Never' && duration(object.spec.expireAfter) + duration(object.spec.terminationGracePeriod) <= duration('504h')";
  await deny(cluster, 'mortal', { resource: 'nodeclaims', operation: 'CREATE', unless });
  const order = (more) => ({ ...orderOf('mortal', karpenter('quick', more)), pool: 'mortal' });
  const autoMode = order({
    nodeClassRef: { group: 'eks.amazonaws.com', kind: 'NodeClass', name: 'default' },
  });

  await expect(access.providers.check(order({}))).rejects.toThrow('forbidden by mortal');
  await access.providers.check(order({ expireAfter: '24h' }));
  await access.providers.rent(autoMode);
  await releaseWhole(autoMode);
});

test('a claim that may not be deleted is ended through its Node, where that is allowed', async () => {
  const order = { ...orderOf('protected', karpenter('quick')), pool: 'protected' };
  await deny(cluster, 'protected', { resource: 'nodeclaims', operation: 'DELETE' });
  await access.providers.rent(order);
  await until(order, { state: 'joined' });

  await expect(access.providers.release(order)).rejects.toThrow('forbidden by protected');

  await until(order, { state: 'gone' });
});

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

test('a machine that is launched and never registers is paid for', async () => {
  const { admin, kubeconfig } = access;
  const operator = await startOperator(cluster, { kubeconfig });
  onTestFinished(() => operator.stop());
  await addPool(admin, 'mute', { provider: karpenter('slow'), maxNodes: 1 });
  const job = await submit(admin, 'waiting', { pools: ['mute'] });
  const { metadata } = await eventually(async () => {
    const [rental] = await rentalsOf(admin, 'mute');
    expect(rental.status.providerID).toMatch(/^kwok:/);
    return rental;
  });

  // As Karpenter does after 15 minutes.
  await admin.delete(NODE_CLAIMS, { name: metadata.name });

  await eventually(async () => {
    const { status } = await admin.get(RENTALS, metadata);
    expect(status).toMatchObject({
      phase: 'Released',
      reason: 'NodeNeverJoined',
      conditions: [{ type: 'Stalled' }],
    });
    expect(status.cost).toBeGreaterThan(0);
  });
  await admin.delete(JOBS, job.metadata);
  await admin.delete(POOLS, { name: 'mute' });
  await untilReleased(admin, 'mute');
});

test('a GPU job runs as the manual says', async () => {
  const { admin, kubeconfig } = access;
  const operator = await startOperator(cluster, { kubeconfig });
  onTestFinished(() => operator.stop());
  const manual = readFileSync('docs/gpus.md', 'utf8');
  const [pluginValues, job] = [...manual.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) =>
    parse(text),
  );
  const { metadata, spec } = parse(readFileSync('config/pools/karpenter-gpu.yaml', 'utf8'));
  const labels = { app: 'device-plugin' };
  const plugin = (tolerations) => ({
    apiVersion: 'apps/v1',
    kind: 'DaemonSet',
    metadata: { name: 'device-plugin' },
    spec: {
      selector: { matchLabels: labels },
      template: {
        metadata: { labels },
        spec: {
          nodeSelector: { 'nvidia.com/gpu.present': 'true' },
          tolerations,
          containers: [{ name: 'plugin', image: 'plugin' }],
        },
      },
    },
  });
  await cluster.apply(plugin(pluginValues.tolerations));
  await addPool(admin, metadata.name, { ...spec, provider: karpenter('quick') });

  await cluster.apply(job);

  // The plugin's pod reports the GPU of the node that it runs on.
  const { nodeName } = await eventually(async () => {
    const [pod] = await admin.list(PODS, {
      labelSelector: 'app=device-plugin',
      fieldSelector: 'status.phase=Running',
    });
    return { nodeName: pod.spec.nodeName };
  });
  const [rental] = await rentalsOf(admin, metadata.name);
  const order = {
    ...orderOf(rental.metadata.name, rental.spec.provider),
    allocatable: rental.spec.allocatable,
  };
  await until(order, {
    detail: expect.stringMatching(/no nvidia.com\/gpu.*taint paralleljob.dev\/pool/),
  });
  const gpu = { 'nvidia.com/gpu': '1' };
  await admin.patchStatus(
    NODES,
    { name: nodeName },
    { status: { capacity: gpu, allocatable: gpu } },
  );
  await untilJob(admin, job.metadata.name, 'Succeeded');
  expect(await untilReleased(admin, metadata.name)).toHaveLength(1);
  await admin.delete(POOLS, metadata);
});

testJobRun(access, karpenter('quick'), () => access.admin.list(NODE_CLAIMS));
