// Cluster Autoscaler needs a cloud. A Karpenter NodePool answers pending pods in the same way.
import { beforeAll, expect, test } from 'vitest';
import { LABELS } from '../../src/api/names.ts';
import { NODES, PODS } from '../../src/kube/kinds.ts';
import { NODE_CLAIMS } from '../../src/providers/karpenter.ts';
import { eventually, OPERATOR_NAMESPACE as namespace, useCluster } from '../support/index.ts';
import { describeContract, orderOf } from './contract.ts';
import { testJobRun } from './job-run.ts';
import { useAccess } from './support/connections.ts';
import { nodeClass, nodePool, startKarpenter } from '../../hack/cluster/karpenter.ts';

const cluster = useCluster();
const access = useAccess(cluster, 'autoscaler');

const TAINT = { key: 'dedicated', value: 'batch', effect: 'NoSchedule' } as const;

function group(name: string) {
  return { autoscaler: { nodeSelector: { group: name }, tolerations: [TAINT], image: 'pause' } };
}

beforeAll(async () => {
  await startKarpenter(cluster);
  const groups = ['quick', 'slow'].map((name) =>
    nodePool(name, name, { labels: { group: name }, taints: [TAINT] }),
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
  working: group('quick'),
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

test('a node that outstays its rental is billed until the next rental takes it over', async () => {
  const room = { cpu: '8', memory: '16Gi', pods: '110' };
  const metadata = {
    name: 'lingering',
    labels: { group: 'fixed', 'kubernetes.io/hostname': 'lingering' },
  };
  await access.admin.create(NODES, { metadata, status: { capacity: room, allocatable: room } });
  const [first, second] = ['first', 'second'].map((name) => orderOf(name, group('fixed')));
  const joined = { state: 'joined', nodeName: 'lingering' };

  await access.providers.rent(first);
  await eventually(async () => expect(await access.providers.observe(first)).toEqual(joined));
  await access.providers.release(first);
  expect(await access.providers.observe(first)).toMatchObject({
    state: 'leaving',
    nodeName: 'lingering',
  });

  await access.providers.rent(second);
  await eventually(async () => expect(await access.providers.observe(second)).toEqual(joined));
  expect(await access.providers.observe(first)).toEqual({ state: 'gone' });

  await access.providers.release(second);
  await access.admin.delete(NODES, metadata);
});

testJobRun(access, group('quick'), async () => {
  // The node that the contract's slow group never delivered is Karpenter's to time out.
  const claims = await access.admin.list(NODE_CLAIMS, { labelSelector: 'group=quick' });
  return [...claims, ...(await access.admin.list(PODS, { namespace }))];
});
