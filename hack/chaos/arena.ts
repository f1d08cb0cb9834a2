import { readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'yaml';
import type { LocalCluster } from '../cluster/cluster.ts';
import { argumentsOf } from '../cluster/components.ts';
import { installOperatorRbac } from '../cluster/operator.ts';
import { freePort } from '../cluster/ports.ts';
import { binary } from '../tools/binaries.ts';
import { eventually } from '../tools/wait.ts';
import { Api, CORE } from './api.ts';
import { COLLECTIONS, Recorder } from './audit/recorder.ts';
import type { Delay } from './audit/promises.ts';
import { FaultProxy } from './proxy.ts';
import { Refusals } from './refusals.ts';
import { Replicas } from './replicas.ts';
import { setUpAdoption } from './tool.ts';
import { MARKET, NAMESPACES } from './workload.ts';

/** All that a fault can act on. */
export interface Arena {
  readonly cluster: LocalCluster;
  /** As the administrator, by a way that no fault touches. */
  readonly api: Api;
  readonly recorder: Recorder;
  readonly proxy: FaultProxy;
  readonly refusals: Refusals;
  readonly replicas: Replicas;
  /** All that may excuse a late job. */
  readonly delays: Delay[];
  /** What a fault has to itself just now. */
  readonly busy: Set<string>;
}

export async function setUp(cluster: LocalCluster): Promise<Arena> {
  const [api, kubeconfig] = await Promise.all([
    startWitness(cluster),
    installOperatorRbac(cluster),
  ]);
  const recorder = new Recorder(api);
  await recorder.start();
  await cluster.apply(MARKET);
  await Promise.all(NAMESPACES.map((name) => createNamespace(api, name)));
  await setUpAdoption(cluster, api);

  const proxy = new FaultProxy(cluster);
  await proxy.start();
  writeFileSync(kubeconfig, readFileSync(kubeconfig, 'utf8').replace(cluster.server, proxy.url));
  const replicas = new Replicas(cluster, kubeconfig);
  const refusals = new Refusals(api);
  return { cluster, api, recorder, proxy, refusals, replicas, delays: [], busy: new Set() };
}

export async function createNamespace(api: Api, name: string): Promise<void> {
  await api.create(`${CORE}/namespaces`, { metadata: { name } });
  const account = { metadata: { name: 'default' } };
  // The controller manager would make it too, but may be cut off from the API server just now.
  await api.create(`${CORE}/namespaces/${name}/serviceaccounts`, account);
}

export function asAdministrator(cluster: LocalCluster, server = cluster.server): Api {
  const { users } = parse(readFileSync(cluster.kubeconfig, 'utf8')) as {
    users: [{ user: { token: string } }];
  };
  const { token } = users[0].user;
  return new Api({ server, certificateFile: cluster.files.serverCertificate, token });
}

/** A second API server on the same etcd. It is never restarted, so its watches miss nothing. */
async function startWitness(cluster: LocalCluster): Promise<Api> {
  const apiPort = await freePort();
  const args = argumentsOf('kube-apiserver', cluster.files, { ...cluster.addresses, apiPort });
  const witness = cluster.spawn('witness', [await binary('kube-apiserver'), ...args]);
  const api = asAdministrator(cluster, `https://127.0.0.1:${apiPort}`);
  for (const path of ['/readyz', ...Object.values(COLLECTIONS)]) {
    await eventually(() => api.get(path), { checkHope: () => witness.assertRunning() });
  }
  return api;
}
