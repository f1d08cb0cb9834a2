import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { LABELS } from '../../src/api/names.ts';
import { NotLeaderError } from '../../src/kube/election.ts';
import { NODES, SECRETS } from '../../src/kube/kinds.ts';
import { MACHINE_DEPLOYMENTS, MACHINES } from '../../src/providers/cluster-api.ts';
import { Providers } from '../../src/providers/providers.ts';
import { eventually, OPERATOR_NAMESPACE, useCluster } from '../support/index.ts';
import { describeContract, orderOf } from './contract.ts';
import { testJobRun } from './job-run.ts';
import { clusterObjects, startClusterApi } from './support/cluster-api.ts';
import { useAccess } from './support/connections.ts';
import { machineTemplate, runInfrastructure, templateRef } from './support/infrastructure.ts';
import { deny } from './support/policies.ts';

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
    working: () => machines('away'),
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
    // A Machine that is deleted as it is made can leave its Node behind for the later tests.
    expect(only.status?.nodeRef).toBeDefined();
  });

  expect(await home.providers.observe(order)).toMatchObject({ state: 'leaving' });
  await home.providers.release(order);
  await eventually(async () => expect(await artefacts(labelSelector)).toEqual([]));
});

function until(order, expected) {
  return eventually(async () => {
    const seen = await home.providers.observe(order);
    expect(seen).toMatchObject(expected);
    return seen;
  });
}

async function releaseWhole(order) {
  await home.providers.release(order);
  await until(order, { state: 'gone' });
}

describe.concurrent('on a cluster that manages itself', () => {
  test('a Machine gets the failure domain of its zone, and its node the pool’s labels', async () => {
    const provider = machines('home', 'joins', {
      failureDomains: { 'eastus-1': '1', 'eastus-2': '2' },
    });
    const order = {
      ...orderOf('zonal', provider),
      labels: { team: 'a' },
      zones: ['eastus-1', 'eastus-2'],
      zone: 'eastus-2',
    };
    await home.providers.rent(order);

    const { nodeName, providerID } = await until(order, { state: 'joined' });

    const [machine] = await home.admin.list(MACHINES, { labelSelector: `${LABELS.rental}=zonal` });
    expect(machine.spec).toMatchObject({ failureDomain: '2', providerID });
    expect((await home.admin.get(NODES, { name: nodeName })).metadata.labels.team).toBe('a');
    await releaseWhole(order);
  });

  test('a machine is scaled away where neither its Node may be changed nor its deployment deleted', async () => {
    const order = { ...orderOf('locked', machines('home')), pool: 'locked' };
    await deny(home.cluster, 'locked-nodes', {
      resource: 'nodes',
      operation: 'UPDATE',
      labels: { [LABELS.pool]: 'locked' },
    });
    const lift = await deny(home.cluster, 'locked', {
      resource: 'machinedeployments',
      operation: 'DELETE',
    });
    await home.providers.rent(order);
    await until(order, {
      state: 'joined',
      refusal: expect.stringContaining('forbidden by locked-nodes'),
    });

    await expect(home.providers.release(order)).rejects.toThrow('forbidden by locked');

    await until(order, { state: 'gone' });
    expect(await artefacts(`${LABELS.rental}=locked`)).toMatchObject([{ spec: { replicas: 0 } }]);
    await lift();
    await eventually(() => home.providers.release(order));
  });
});

describe('the preflight checks', () => {
  const controlPlane = (version, running) =>
    home.cluster.kubectl([
      'patch',
      'kwokcontrolplane',
      'home',
      '--type=merge',
      `--patch=${JSON.stringify({ spec: { version }, status: { version: running } })}`,
    ]);
  afterAll(() => controlPlane(null, null));

  test.each([
    ['an upgrade', 'v1.33.0', 'v1.34.2', 'ReferenceNotReady', /is upgrading/],
    ['a newer node', 'v1.34.2', 'v1.35.0', 'VersionSkew', /version is higher/],
    ['a much older node', 'v1.34.2', 'v1.30.0', 'VersionSkew', /more than 3 minor versions older/],
  ])('a check foresees that %s gets no Machine', async (_, running, version, reason, says) => {
    await controlPlane('v1.34.2', running);
    const order = orderOf('blocked', machines('home', 'joins', { version }));

    await expect(home.providers.check(order)).rejects.toMatchObject({ reason });

    await home.providers.rent(order);
    await until(order, {
      state: 'starting',
      isUnlaunched: true,
      detail: expect.stringMatching(says),
    });
    await releaseWhole(order);
  });

  test.each([
    ['allowed', { version: 'v1.31.0' }],
    ['skipped', { version: 'v1.35.0', skipPreflightChecks: true }],
  ])('a skew that is %s gets its Machine', async (name, settings) => {
    await controlPlane('v1.34.2', 'v1.34.2');
    const order = orderOf(name, machines('home', 'joins', settings));

    await home.providers.check(order);

    await home.providers.rent(order);
    await until(order, { state: 'joined' });
    await releaseWhole(order);
  });
});

testJobRun(home, machines('home'), () => artefacts('cluster.x-k8s.io/cluster-name'));
