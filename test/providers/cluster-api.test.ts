import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { LABELS } from '../../src/api/names.ts';
import { NotLeaderError } from '../../src/kube/election.ts';
import { SECRETS } from '../../src/kube/kinds.ts';
import { MACHINE_DEPLOYMENTS, MACHINES } from '../../src/providers/cluster-api.ts';
import { Providers } from '../../src/providers/providers.ts';
import { eventually, OPERATOR_NAMESPACE, useCluster } from '../support/index.ts';
import { describeContract, orderOf } from './contract.ts';
import { testJobRun } from './job-run.ts';
import { clusterObjects, startClusterApi } from './support/cluster-api.ts';
import { useAccess } from './support/connections.ts';
import { machineTemplate, runInfrastructure, templateRef } from './support/infrastructure.ts';

/** `home` manages both itself and `away`. */
const home = useAccess(useCluster(), 'clusterApi');
const away = useAccess(useCluster(), 'clusterApi');
const namespace = 'default';

function machines(clusterName: string, template = 'joins', more = {}) {
  const kubeconfigSecret = clusterName === 'away' ? { name: 'manager', key: 'value' } : undefined;
  const bootstrapSecret = `${clusterName}-bootstrap`;
  const infrastructureRef = templateRef(template);
  return {
    clusterApi: {
      clusterName,
      namespace,
      infrastructureRef,
      bootstrapSecret,
      kubeconfigSecret,
      ...more,
    },
  };
}

function storeKubeconfig(name: string, value: string) {
  const metadata = { name, namespace: OPERATOR_NAMESPACE };
  return away.admin.create(SECRETS, { metadata, stringData: { value } });
}

async function artefacts(labelSelector: string) {
  const lists = [MACHINE_DEPLOYMENTS, MACHINES].map((kind) =>
    home.admin.list(kind, { labelSelector }),
  );
  return (await Promise.all(lists)).flat();
}

let stopInfrastructure;

beforeAll(async () => {
  const controllers = await startClusterApi(home.cluster, [away.cluster]);
  const objects = [
    ...clusterObjects('home', home.cluster),
    ...clusterObjects('away', away.cluster),
    ...(['joins', 'never-joins', 'no-capacity'] as const).map(machineTemplate),
  ];
  await eventually(() => home.cluster.apply(objects), {
    checkHope: () => controllers.assertRunning(),
  });
  // A Machine that is made before its Cluster is connected is put off for a minute.
  const connected = ['wait', '--for=condition=RemoteConnectionProbe', 'clusters', '--all'];
  await eventually(() => home.cluster.kubectl(connected));
  stopInfrastructure = await runInfrastructure(home.admin, { home: home.admin, away: away.admin });
  // The chart's own rules are what a management cluster has to grant.
  await storeKubeconfig('manager', readFileSync(home.kubeconfig, 'utf8'));
});

afterAll(() => stopInfrastructure?.());

describe('with a management cluster elsewhere', () => {
  describeContract(away, {
    working: machines('away'),
    soldOut: { provider: machines('away', 'no-capacity'), says: /the type is sold out/ },
    neverJoining: { provider: machines('away', 'never-joins') },
    artefacts: (name) => artefacts(`${LABELS.rental}=${name}`),
    async plantStranger(name) {
      const { clusterName, infrastructureRef } = machines('away').clusterApi;
      const template = {
        spec: { clusterName, infrastructureRef, bootstrap: { dataSecretName: 'x' } },
      };
      const spec = { clusterName, replicas: 0, selector: { matchLabels: {} }, template };
      const object = await home.admin.create(MACHINE_DEPLOYMENTS, {
        metadata: { name, namespace },
        spec,
      });
      return { client: home.admin, kind: MACHINE_DEPLOYMENTS, object };
    },
  });

  test.each([
    [
      'ReferenceMissing',
      /Secret .*absent does not exist/,
      { kubeconfigSecret: { name: 'absent', key: 'value' } },
    ],
    [
      'ReferenceMissing',
      /key other of Secret/,
      { kubeconfigSecret: { name: 'manager', key: 'other' } },
    ],
    ['ReferenceMissing', /Cluster default\/absent/, { clusterName: 'absent' }],
    [
      'ReferenceMissing',
      /KwokMachineTemplate default\/absent/,
      { infrastructureRef: templateRef('absent') },
    ],
    ['ProviderNotInstalled', /no CRD for MachineDeployment/, { kubeconfigSecret: undefined }],
    ['ProviderRefused', /version/, { version: 'latest' }],
  ])('a check reports %s: %s', async (reason, message, change) => {
    const order = orderOf('faulty', machines('away', 'joins', change));
    await expect(away.providers.check(order)).rejects.toMatchObject({
      reason,
      message: expect.stringMatching(message),
    });
  });

  test('a replica that no longer leads buys nothing there', async () => {
    const deposed = new Providers(away.admin, {
      namespace: OPERATOR_NAMESPACE,
      leadership: { leads: false },
    });
    await expect(deposed.rent(orderOf('deposed', machines('away')))).rejects.toThrow(
      NotLeaderError,
    );
  });

  test('another cluster’s machines are not taken for our orphans', async () => {
    const theirs = orderOf('theirs', machines('home', 'never-joins'));
    await home.providers.rent(theirs);

    expect(await home.providers.holdings(machines('home'))).toMatchObject([{ name: 'theirs' }]);
    expect(await away.providers.holdings(machines('away'))).toEqual([]);
    await home.providers.release(theirs);
  });
});

test('a Machine that Cluster API replaces ends the rental', async () => {
  const order = orderOf('replaced', machines('home'));
  const labelSelector = `${LABELS.rental}=replaced`;
  await home.providers.rent(order);
  await eventually(async () => expect((await home.providers.observe(order)).state).toBe('joined'));

  const [original] = await home.admin.list(MACHINES, { labelSelector });
  await home.admin.delete(MACHINES, original.metadata);
  await eventually(async () => {
    const [only, ...others] = await home.admin.list(MACHINES, { labelSelector });
    expect(others).toEqual([]);
    expect(only.metadata.name).not.toBe(original.metadata.name);
  });

  expect(await home.providers.observe(order)).toMatchObject({ state: 'leaving' });
  await home.providers.release(order);
  await eventually(async () => expect(await artefacts(labelSelector)).toEqual([]));
});

testJobRun(home, machines('home'), () => artefacts('cluster.x-k8s.io/cluster-name'));
