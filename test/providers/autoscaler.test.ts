// Cluster Autoscaler needs a cloud. A Karpenter NodePool answers pending pods in the same way.
import { beforeAll, expect, test } from 'vitest';
import { LABELS } from '../../src/api/names.ts';
import { NODES, PODS } from '../../src/kube/kinds.ts';
import { NODE_CLAIMS } from '../../src/providers/karpenter.ts';
import { eventually, OPERATOR_NAMESPACE as namespace, useCluster } from '../support/index.ts';
import { describeContract, orderOf } from './contract.ts';
import { testJobRun } from './job-run.ts';
import { useAccess } from './support/connections.ts';
import { deny } from './support/policies.ts';
import { nodeClass, nodePool, startKarpenter } from '../../hack/cluster/karpenter.ts';

const cluster = useCluster();
const access = useAccess(cluster, 'autoscaler');

const TAINT = { key: 'dedicated', value: 'batch', effect: 'NoSchedule' } as const;

function group(name: string, labels = {}) {
  const nodeSelector = { group: name, ...labels };
  return { autoscaler: { nodeSelector, tolerations: [TAINT], image: 'pause' } };
}

beforeAll(async () => {
  await startKarpenter(cluster);
  const groups = ['quick', 'slow'].map((name) =>
    nodePool(name, name, {
      labels: { group: name },
      requirements: [{ key: 'for', operator: 'Exists' }],
      taints: [TAINT],
    }),
  );
  await cluster.apply([nodeClass('quick', '1s'), nodeClass('slow', '1h'), ...groups]);
  await cluster.kubectl([
    'label',
    'namespace',
    namespace,
    'pod-security.kubernetes.io/enforce=restricted',
  ]);
});

describeContract(access, {
  // The tests run at once, and a waiting placeholder would take the node that another has left.
  working: (name) => group('quick', { for: name }),
  soldOut: { provider: group('none'), says: /no nodes available|nodes are available/ },
  neverJoining: { provider: group('slow') },
  artefacts: (name) =>
    access.admin.list(PODS, { namespace, labelSelector: `${LABELS.rental}=${name}` }),
  async plantStranger(name) {
    await access.providers.rent(orderOf(name, group('none')));
    const object = await access.admin.patch(
      PODS,
      { namespace, name },
      { metadata: { labels: null } },
    );
    return { client: access.admin, kind: PODS, object };
  },
});

function addNode(name: string, labels: object) {
  const room = { cpu: '8', memory: '16Gi', pods: '110' };
  const metadata = { name, labels: { ...labels, 'kubernetes.io/hostname': name } };
  return access.admin.create(NODES, { metadata, status: { capacity: room, allocatable: room } });
}

test('a placeholder waits for a node in the zone that the work needs', async () => {
  const inZone = (zone) => addNode(zone, { group: 'zonal', 'topology.kubernetes.io/zone': zone });
  const order = { ...orderOf('zonal', group('zonal')), zones: ['east', 'west'], zone: 'west' };
  await inZone('east');

  await access.providers.rent(order);
  await eventually(async () =>
    expect((await access.providers.observe(order)).detail).toMatch(
      /didn't match Pod's node affinity/,
    ),
  );
  await inZone('west');

  await eventually(async () =>
    expect((await access.providers.observe(order)).nodeName).toBe('west'),
  );
  await access.providers.release(order);
  for (const name of order.zones) await access.admin.delete(NODES, { name });
});

test('a placeholder that may not be deleted is evicted', async () => {
  const order = { ...orderOf('evicted', group('quick')), pool: 'evicted' };
  await deny(cluster, 'evicted', { resource: 'pods', operation: 'DELETE' });
  await access.providers.rent(order);
  await eventually(async () =>
    expect((await access.providers.observe(order)).state).toBe('joined'),
  );

  await expect(access.providers.release(order)).rejects.toThrow('forbidden by evicted');

  await eventually(async () => expect((await access.providers.observe(order)).state).toBe('gone'));
});

test.each(['labelled', 'unlabelled'])(
  'a node that outstays its rental is billed until the next takes it over: %s',
  async (kind) => {
    const { metadata } = await addNode(kind, { group: kind });
    if (kind === 'unlabelled')
      await deny(cluster, kind, {
        resource: 'nodes',
        operation: 'UPDATE',
        labels: { group: kind },
      });
    const [first, second] = ['first', 'second'].map((name) => ({
      ...orderOf(name, group(kind)),
      nodeName: kind,
    }));
    const joined = { state: 'joined', nodeName: kind };

    await access.providers.rent(first);
    await eventually(async () =>
      expect(await access.providers.observe(first)).toMatchObject(joined),
    );
    await access.providers.release(first);
    expect(await access.providers.observe(first)).toMatchObject({
      state: 'leaving',
      nodeName: kind,
    });

    await access.providers.rent(second);
    await eventually(async () =>
      expect(await access.providers.observe(second)).toMatchObject(joined),
    );
    expect(await access.providers.observe(first)).toEqual({ state: 'gone' });

    await access.providers.release(second);
    await access.admin.delete(NODES, metadata);
  },
);

testJobRun(access, group('quick'), async () => {
  // The node that the contract's slow group never delivered is Karpenter's to time out.
  const claims = await access.admin.list(NODE_CLAIMS, { labelSelector: 'group=quick' });
  return [...claims, ...(await access.admin.list(PODS, { namespace }))];
});
