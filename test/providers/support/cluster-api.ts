import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { LocalCluster } from '../../../hack/cluster/cluster.ts';
import { freePort } from '../../../hack/cluster/ports.ts';
import { registerWebhooks } from '../../../hack/cluster/webhooks.ts';
import { binary, moduleDir } from '../../../hack/tools/binaries.ts';
import { eventually } from '../../../hack/tools/wait.ts';
import { CONTROL_PLANE, KWOK_CRDS } from './infrastructure.ts';
import { apiPort, spawnIsolated } from '../../../hack/cluster/isolation.ts';

/** Starts Cluster API's real core controllers and admission webhooks in `manager`. */
export async function startClusterApi(manager: LocalCluster, workloads: LocalCluster[]) {
  const config = join(await moduleDir('cluster-api'), 'core/config');
  await manager.kubectl(['apply', '--server-side', `--filename=${join(config, 'crd/bases')}`]);
  await manager.apply(KWOK_CRDS);
  await eventually(() => manager.kubectl(['wait', '--for=condition=Established', 'crd', '--all']));

  const webhookPort = await freePort();
  const command = [
    await binary('cluster-api'),
    `--webhook-port=${webhookPort}`,
    `--webhook-cert-dir=${manager.files.certificates}`,
    '--webhook-cert-name=apiserver.crt',
    '--webhook-key-name=apiserver.key',
    '--diagnostics-address=0',
    '--skip-crd-migration-phases=StorageVersionMigration,CleanupManagedFields',
  ];
  const controllers = await spawnIsolated(manager, 'cluster-api', command, {
    reaches: [...new Set([manager, ...workloads].map(apiPort))],
    serves: [webhookPort],
  });
  await registerWebhooks(manager, join(config, 'webhook/manifests.yaml'), webhookPort);
  return controllers;
}

/** A Cluster whose control plane is `workload`, and is managed by someone else. */
export function clusterObjects(name: string, workload: LocalCluster) {
  const metadata = { name, namespace: 'default' };
  const labels = { 'cluster.x-k8s.io/cluster-name': name };
  const secret = (suffix, value) => ({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { ...metadata, name: `${name}-${suffix}`, labels },
    stringData: { value },
  });
  return [
    secret('kubeconfig', readFileSync(workload.kubeconfig, 'utf8')),
    secret('bootstrap', 'kwok needs none'),
    {
      apiVersion: `${CONTROL_PLANE.apiGroup}/v1alpha1`,
      kind: CONTROL_PLANE.kind,
      metadata,
      spec: {},
      status: {
        externalManagedControlPlane: true,
        initialization: { controlPlaneInitialized: true },
      },
    },
    {
      apiVersion: 'cluster.x-k8s.io/v1beta2',
      kind: 'Cluster',
      metadata,
      spec: {
        controlPlaneRef: { ...CONTROL_PLANE, name },
        controlPlaneEndpoint: { host: '127.0.0.1', port: apiPort(workload) },
      },
    },
  ];
}
