import { expect, it } from 'vitest';
import { NODES } from '../../src/kube/kinds.ts';
import { useCluster } from '../support/index.ts';
import { describeContract, orderOf } from './contract.ts';
import { useAccess } from './support/connections.ts';

const access = useAccess(useCluster(), 'simulated');

describeContract(access, {
  working: () => ({ simulated: {} }),
  soldOut: {
    provider: {
      simulated: { availability: { from: '2020-01-01T00:00:00Z', step: '1h', nodes: [5, 0] } },
    },
    says: /only 0 nodes/,
  },
  neverJoining: { startupTime: 3600 },
  artefacts: (name) => access.admin.list(NODES, { fieldSelector: `metadata.name=${name}` }),
  async plantStranger(name) {
    const object = await access.admin.create(NODES, { metadata: { name } });
    return { client: access.admin, kind: NODES, object };
  },
});

it('puts a node in the zone that the work needs, with its pool’s labels', async () => {
  const placement = {
    labels: { 'kubernetes.io/arch': 'arm64', team: 'a' },
    zones: ['a', 'b', 'c'],
  };
  for (const zone of placement.zones) {
    const order = { ...orderOf('placed', { simulated: {} }), ...placement, zone };
    await access.providers.rent(order);
    expect((await access.admin.get(NODES, order)).metadata.labels).toMatchObject({
      ...placement.labels,
      'topology.kubernetes.io/zone': zone,
      'kubernetes.io/hostname': 'placed',
    });
    await access.providers.release(order);
  }
});

it('names the node that a purchase made, so that it is billed however soon it goes', async () => {
  const order = orderOf('brief', { simulated: {} });
  await access.providers.rent(order);
  const name = access.providers.nodeNameOf(order);
  expect((await access.admin.get(NODES, { name })).metadata.name).toBe('brief');
  await access.providers.release(order);
});
