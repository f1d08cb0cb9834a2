import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { operatorKubeconfig, IN_OPERATOR_NAMESPACE, RELEASE } from '../../hack/cluster/operator.ts';
import { CHART } from '../../hack/tools/paths.ts';
import { eventually, startOperator, useCluster } from '../support/index.ts';

const cluster = useCluster({ crds: false });

const POOL = { pricePerHour: 1, allocatable: { cpu: 4 }, maxNodes: 1 };
const VALUES = {
  // kwok runs no containers, so the operator runs beside the cluster, as the release's account.
  replicas: 0,
  pools: {
    rented: { ...POOL, billing: { minimum: '1s' }, provider: { simulated: {} } },
    owned: { ...POOL, provider: { existing: { nodeSelector: { owned: 'true' } } } },
  },
};

function longJobOn(pool) {
  const job = parse(readFileSync('config/demo/my-job.yaml', 'utf8'));
  job.metadata.name = pool;
  job.spec = { tasks: 1, taskDuration: '1h', deadline: '1d', template: job.spec.template };
  job.spec.template.spec.nodeSelector =
    pool === 'owned' ? { owned: 'true' } : { 'paralleljob.dev/pool': pool };
  return job;
}

async function startJobOn(pool) {
  await cluster.apply(longJobOn(pool));
  await eventually(async () => {
    expect((await cluster.get('pj', pool)).status).toMatchObject({ phase: 'Running' });
    const periods = await cluster.list('accountingperiods');
    expect(periods.at(-1).status.liveJobs).toBe(1);
  });
}

function uninstall() {
  return cluster.helm(['uninstall', RELEASE, IN_OPERATOR_NAMESPACE]);
}

/** Tries the guard without the risk of passing it, until the API server has caught up. */
async function untilGuardSays(refusal) {
  const probe = await cluster.helm(['get', 'hooks', RELEASE, IN_OPERATOR_NAMESPACE]);
  const create = () => cluster.kubectl(['create', '--dry-run=server', '--filename=-'], probe);
  await eventually(() => expect(create()).rejects.toThrow(refusal));
}

beforeAll(async () => {
  const install = [
    'install',
    RELEASE,
    CHART,
    IN_OPERATOR_NAMESPACE,
    '--create-namespace',
    '--values=-',
  ];
  await cluster.helm(install, JSON.stringify(VALUES));
  await cluster.apply({
    apiVersion: 'v1',
    kind: 'Node',
    metadata: { name: 'ours', labels: { owned: 'true' } },
    status: { allocatable: { cpu: '4', pods: '10' }, capacity: { cpu: '4', pods: '10' } },
  });
  await startOperator(cluster, { kubeconfig: await operatorKubeconfig(cluster) });
});

describe('helm uninstall', () => {
  it('is refused while a job is unfinished, even with nothing rented', async () => {
    await startJobOn('owned');
    await untilGuardSays('Unfinished jobs: 1');

    await expect(uninstall()).rejects.toThrow('Unfinished jobs: 1');
    await cluster.kubectl(['delete', 'pj', 'owned']);
  });

  it('is refused while a node is rented, and removes nothing', async () => {
    await startJobOn('rented');
    await untilGuardSays('still rented');

    await expect(uninstall()).rejects.toThrow("'kubectl get rentals' lists");
    expect(await cluster.list('instancepools')).toHaveLength(2);
    expect(await cluster.list('deployments', IN_OPERATOR_NAMESPACE)).toHaveLength(1);
  });

  it('can be taken back with a rollback, after which upgrades work again', async () => {
    await cluster.helm(['rollback', RELEASE, '1', IN_OPERATOR_NAMESPACE]);
    await cluster.helm(['upgrade', RELEASE, CHART, IN_OPERATOR_NAMESPACE, '--reuse-values']);
    expect((await cluster.get('pj', 'rented')).status.phase).toBe('Running');
  });

  it('goes through once the node is released, and leaves only the books', async () => {
    await cluster.kubectl(['delete', 'pj', 'rented']);
    await eventually(uninstall, { interval: 2000 });

    expect((await cluster.list('nodes')).map(({ metadata }) => metadata.name)).toEqual(['ours']);
    const left = await cluster.list('pjob', '--all-namespaces');
    expect(new Set(left.map(({ kind }) => kind))).toEqual(new Set(['AccountingPeriod', 'Rental']));
    expect(left.filter(({ metadata }) => metadata.finalizers)).toEqual([]);
  });
});
