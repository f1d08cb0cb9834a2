// Beside the real Kueue, which admits by quota and evicts work that is slow to start.
import { beforeAll, describe, expect, it } from 'vitest';
import { adoptNamespace, installGatePolicy } from '../../hack/chart/gate-policy.ts';
import { defaultQueue, startKueue } from '../../hack/cluster/kueue.ts';
import { findCondition, isTrue } from '../../src/api/conditions.ts';
import { GATE, LABELS, MANAGED_BY } from '../../src/api/names.ts';
import { template } from '../../src/api/testing/builders.ts';
import { PODS } from '../../src/kube/kinds.ts';
import { PLAIN_JOBS } from '../../src/operator/plain-jobs/job.ts';
import { OUTCOME, POOL_LABEL, useWorkbench } from '../cluster/operator/workbench.ts';
import { eventually, startOperator } from '../support/index.ts';

const bench = useWorkbench();
const { cluster } = bench;

beforeAll(async () => {
  await startKueue(cluster, { waitForPodsReady: { timeout: '40s' } });
  await installGatePolicy(cluster);
  await startOperator(cluster);
});

/** A namespace with a pool of its own, and a default queue of that many CPUs. */
async function tenantWithQuota(cpus, { adopts }) {
  const tenant = await bench.tenant({ allocatable: { cpu: '4' }, maxNodes: 10 });
  await cluster.apply(defaultQueue(tenant.name, cpus));
  await cluster.kubectl(['wait', '--for=condition=Active', 'localqueue/default', scopeOf(tenant)]);
  if (adopts) {
    await cluster.kubectl(['annotate', 'namespace', tenant.name, 'paralleljob.dev/deadline=1d']);
    await adoptNamespace(cluster, tenant.name);
  }
  return tenant;
}

const scopeOf = (tenant) => `--namespace=${tenant.name}`;
const workloadsOf = (tenant) => cluster.list('workloads', scopeOf(tenant));
const podsOf = (tenant) => bench.client.list(PODS, { namespace: tenant.name });

/** It states no duration, and runs until the test ends it. */
const podFor = (tenant) => ({
  metadata: { annotations: { [OUTCOME]: 'hang' } },
  ...template({ restartPolicy: 'Never', nodeSelector: { [POOL_LABEL]: tenant.name } }),
});

async function expectNoEviction(tenant) {
  for (const { status } of await workloadsOf(tenant)) {
    expect(findCondition(status.conditions, 'Evicted')).toBeUndefined();
  }
  expect(await tenant.eventReasons()).not.toContain('TaskDisrupted');
}

describe.concurrent.each([
  ['an opted-in', { adopts: false }],
  ['an adopted', { adopts: true }],
])('%s Job', (_, { adopts }) => {
  it.each([
    ['fills its quota', { tasks: 4, quota: 4 }],
    ['would be cheaper to run narrow', { tasks: 20, quota: 100 }],
  ])('that %s starts whole, is counted once, and completes', async (_, { tasks, quota }) => {
    const tenant = await tenantWithQuota(quota, { adopts });
    const metadata = { name: 'shards', namespace: tenant.name };
    await bench.client.create(PLAIN_JOBS, {
      metadata: { ...metadata, annotations: { 'paralleljob.dev/deadline': '1d' } },
      spec: {
        managedBy: adopts ? undefined : MANAGED_BY,
        completions: tasks,
        parallelism: tasks,
        template: podFor(tenant),
      },
    });

    const pods = await tenant.untilRunning(undefined, tasks);
    await eventually(async () => {
      const workloads = await workloadsOf(tenant);
      expect(workloads.map(({ status }) => isTrue(status.conditions, 'PodsReady'))).toEqual([true]);
    });
    await Promise.all(pods.map((pod) => tenant.end(pod)));

    await eventually(async () => {
      const { status } = await bench.client.get(PLAIN_JOBS, metadata);
      expect(isTrue(status.conditions, 'Complete')).toBe(true);
      expect(status.succeeded).toBe(tasks);
    });
    await expectNoEviction(tenant);
  });
});

it.concurrent('plans adopted pods only once Kueue has admitted them', async () => {
  const tenant = await tenantWithQuota(2, { adopts: true });
  for (const name of ['a', 'b', 'c', 'd']) {
    const { metadata, spec } = podFor(tenant);
    await bench.client.create(PODS, {
      metadata: { ...metadata, name, namespace: tenant.name },
      spec,
    });
  }

  const first = await tenant.untilRunning(undefined, 2);
  const waiting = (await podsOf(tenant)).filter(({ status }) => status.phase === 'Pending');
  expect(waiting).toHaveLength(2);
  for (const { spec } of waiting) {
    const gates = spec.schedulingGates.map(({ name }) => name);
    expect(gates).toEqual(expect.arrayContaining([GATE, 'kueue.x-k8s.io/admission']));
  }
  await tenant.until(first[0].metadata.labels[LABELS.job], { tasks: 2, active: 2 });

  await Promise.all(first.map((pod) => tenant.end(pod)));
  const second = await tenant.untilRunning(undefined, 2);
  await Promise.all(second.map((pod) => tenant.end(pod)));

  await eventually(async () => {
    const workloads = await workloadsOf(tenant);
    expect(workloads.filter(({ status }) => isTrue(status.conditions, 'Finished'))).toHaveLength(4);
  });
  await expectNoEviction(tenant);
});
