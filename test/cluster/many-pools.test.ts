import { createLogger } from 'winston';
import { expect, onTestFinished, test } from 'vitest';
import { isTrue } from '../../src/api/conditions.ts';
import { LABELS } from '../../src/api/names.ts';
import { connect } from '../../src/kube/connect.ts';
import { NODES } from '../../src/kube/kinds.ts';
import { POOLS } from '../../src/operator/kinds.ts';
import { Leader } from '../../src/operator/leader.ts';
import { Metrics } from '../../src/operator/metrics/metrics.ts';
import { Suspects } from '../../src/operator/suspects.ts';
import { poolOf } from '../../src/operator/pools/testing/builders.ts';
import { orderFor } from '../../src/providers/providers.ts';
import { useAccess } from '../providers/support/connections.ts';
import { market, submit, untilJob } from '../providers/support/objects.ts';
import { deny } from '../providers/support/policies.ts';
import { eventually, OPERATOR_NAMESPACE, useCluster } from '../support/index.ts';

const cluster = useCluster();
const access = useAccess(cluster, 'autoscaler');
const SLOWLY = { interval: 2000, timeout: 180_000 };

/** A leader under the chart's RBAC, with a list of every request that it sends. */
async function lead() {
  const connection = await connect({ kubeconfig: access.kubeconfig });
  const requests = [];
  const transport = {
    send: (request) => (requests.push(request), connection.transport.send(request)),
    watch: connection.transport.watch.bind(connection.transport),
  };
  const metrics = new Metrics();
  const leader = new Leader({
    suspects: new Suspects(),
    transport,
    metrics,
    election: { leads: true },
    namespace: OPERATOR_NAMESPACE,
    plainJobs: false,
    log: createLogger({ silent: true }),
  });
  const running = leader.run();
  onTestFinished(async () => {
    leader.end();
    await running;
    connection.close();
  });
  return { requests, metrics };
}

function untilReady(count: number) {
  return eventually(async () => {
    const pools = await access.admin.list(POOLS);
    expect(pools.filter(({ status }) => isTrue(status.conditions, 'Ready'))).toHaveLength(count);
  }, SLOWLY);
}

test('600 idle pools cost no writes, few requests and no series, and are still watched over', async () => {
  const { admin, providers } = access;
  await cluster.apply(market());
  const pools = Array.from({ length: 600 }, (_, n) =>
    poolOf(
      `p${n}`,
      n < 300 ? {} : { provider: { autoscaler: { nodeSelector: { group: `g${n}` } } } },
    ),
  );
  await Promise.all(pools.map(({ metadata, spec }) => admin.create(POOLS, { metadata, spec })));
  const { requests, metrics } = await lead();
  await untilReady(600);

  // The third sweep comes 60 seconds or more from now, so a whole round of checks is counted.
  requests.length = 0;
  await providers.rent(orderFor(pools[0], 'orphan'));
  const isSweep = ({ path, query }) => path === '/api/v1/nodes' && query?.labelSelector;
  await eventually(() => expect(requests.filter(isSweep).length).toBeGreaterThanOrEqual(3), SLOWLY);
  expect(await admin.list(NODES)).toEqual([]);
  expect(requests.filter(({ path }) => path.includes('/instancepools'))).toEqual([]);
  expect(requests.length).toBeLessThan(60);
  expect(await metrics.text()).not.toContain('pool=');

  // One pool's check speaks for all that rent in the same way.
  const labels = { [LABELS.provider]: 'autoscaler' };
  await deny(cluster, 'no-placeholders', { resource: 'pods', operation: 'CREATE', labels });
  await submit(admin, 'lone', { pools: ['p7'] });
  await untilJob(admin, 'lone', 'Succeeded');
  await eventually(async () =>
    expect(new Set((await metrics.text()).match(/pool="\w+"/g))).toEqual(new Set(['pool="p7"'])),
  );
  await untilReady(300);
}, 600_000);
