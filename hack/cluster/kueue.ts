import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { binary, moduleDir } from '../tools/binaries.ts';
import { eventually } from '../tools/wait.ts';
import type { LocalCluster } from './cluster.ts';
import { freePort } from './ports.ts';
import { registerWebhooks } from './webhooks.ts';

const API_VERSION = 'kueue.x-k8s.io/v1beta2';
const FLAVOR = { apiVersion: API_VERSION, kind: 'ResourceFlavor', metadata: { name: 'any' } };

/** Kueue reads a certificate from here even with metrics off, so it gets an `/etc` of its own. */
const CERTIFICATES = '/etc/kueue/metrics/certs';
const WITH_CERTIFICATES = `
  mount -t tmpfs tmpfs /etc && mkdir -p ${CERTIFICATES} &&
  cp "$0/apiserver.crt" ${CERTIFICATES}/tls.crt && cp "$0/apiserver.key" ${CERTIFICATES}/tls.key &&
  exec "$@"`;

/** Starts the real Kueue with its webhooks. `settings` go into its `Configuration`. */
export async function startKueue(cluster: LocalCluster, settings: object = {}): Promise<void> {
  const components = join(await moduleDir('kueue'), 'config/components');
  const crds = `--filename=${join(components, 'crd/bases')}`;
  await cluster.kubectl(['create', 'namespace', 'kueue-system']);
  await cluster.kubectl(['apply', '--server-side', crds]);
  await eventually(() => cluster.kubectl(['wait', '--for=condition=Established', crds]));

  const port = await freePort();
  const config = join(cluster.files.state, 'kueue.json');
  writeFileSync(config, JSON.stringify({ ...configuration(port), ...settings }));
  const unshare = ['unshare', '--map-root-user', '--mount'];
  const kueue = cluster.spawn('kueue', [
    ...[...unshare, 'sh', '-c', WITH_CERTIFICATES, cluster.files.certificates],
    ...[await binary('kueue'), `--config=${config}`],
  ]);
  await registerWebhooks(cluster, join(components, 'webhook/manifests.yaml'), port);
  // This passes once the webhooks answer.
  await eventually(() => cluster.apply(FLAVOR), { checkHope: () => kueue.assertRunning() });
}

/** A quota of CPUs, and the LocalQueue to which Kueue sends all work of the namespace. */
export function defaultQueue(namespace: string, cpus: number): object[] {
  const flavors = [
    { name: FLAVOR.metadata.name, resources: [{ name: 'cpu', nominalQuota: cpus }] },
  ];
  return [
    {
      apiVersion: API_VERSION,
      kind: 'ClusterQueue',
      metadata: { name: namespace },
      spec: { namespaceSelector: {}, resourceGroups: [{ coveredResources: ['cpu'], flavors }] },
    },
    {
      apiVersion: API_VERSION,
      kind: 'LocalQueue',
      metadata: { name: 'default', namespace },
      spec: { clusterQueue: namespace },
    },
  ];
}

function configuration(webhookPort: number): object {
  return {
    apiVersion: 'config.kueue.x-k8s.io/v1beta2',
    kind: 'Configuration',
    health: { healthProbeBindAddress: '127.0.0.1:0' },
    metrics: { bindAddress: '0' },
    webhook: { host: '127.0.0.1', port: webhookPort, certDir: CERTIFICATES },
    leaderElection: { leaderElect: false },
    internalCertManagement: { enable: false },
    featureGates: { VisibilityOnDemand: false },
    integrations: { frameworks: ['batch/job', 'pod'] },
  };
}
