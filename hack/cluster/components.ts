import { isIPv6 } from 'node:net';
import { versionOf } from '../tools/catalog.ts';
import type { Layout } from './layout.ts';

export const COMPONENTS = [
  'etcd',
  'kube-apiserver',
  'kube-controller-manager',
  'kube-scheduler',
  'kwok',
] as const;
export type Component = (typeof COMPONENTS)[number];

export interface Addresses {
  apiHost: string;
  apiPort: number;
  etcdPort: number;
  etcdPeerPort: number;
}

export function argumentsOf(component: Component, files: Layout, addresses: Addresses): string[] {
  switch (component) {
    case 'etcd':
      return etcdArguments(files, addresses);
    case 'kube-apiserver':
      return [...apiServerArguments(files, addresses), ...featureGates(component)];
    case 'kube-controller-manager':
      return [
        ...controllerArguments(files),
        ...featureGates(component),
        `--service-account-private-key-file=${files.serviceAccountKey}`,
        `--root-ca-file=${files.serverCertificate}`,
      ];
    case 'kube-scheduler':
      return controllerArguments(files);
    case 'kwok':
      return [
        `--kubeconfig=${files.kubeconfig}`,
        `--config=${files.stages}`,
        '--manage-all-nodes',
        '--node-lease-duration-seconds=40',
        '--cidr=10.244.0.0/16',
      ];
  }
}

/** In 1.30, a Job's `managedBy` and `successPolicy` are behind gates. */
function featureGates(component: Component): string[] {
  if (!versionOf(component).startsWith('v1.30.')) return [];
  return ['--feature-gates=JobManagedBy=true,JobSuccessPolicy=true'];
}

function etcdArguments(files: Layout, { etcdPort, etcdPeerPort }: Addresses): string[] {
  const clients = `http://127.0.0.1:${etcdPort}`;
  const peers = `http://127.0.0.1:${etcdPeerPort}`;
  return [
    `--data-dir=${files.etcd}`,
    `--listen-client-urls=${clients}`,
    `--advertise-client-urls=${clients}`,
    `--listen-peer-urls=${peers}`,
    `--initial-advertise-peer-urls=${peers}`,
    `--initial-cluster=default=${peers}`,
    '--unsafe-no-fsync',
    '--log-level=warn',
  ];
}

function apiServerArguments(files: Layout, { apiHost, apiPort, etcdPort }: Addresses): string[] {
  return [
    `--etcd-servers=http://127.0.0.1:${etcdPort}`,
    `--bind-address=${apiHost}`,
    `--advertise-address=${apiHost}`,
    `--secure-port=${apiPort}`,
    `--cert-dir=${files.certificates}`,
    `--token-auth-file=${files.tokens}`,
    `--service-account-key-file=${files.serviceAccountKey}`,
    `--service-account-signing-key-file=${files.serviceAccountKey}`,
    '--service-account-issuer=https://kubernetes.default.svc',
    `--service-cluster-ip-range=${isIPv6(apiHost) ? 'fd00:96::/112' : '10.96.0.0/16'}`,
    '--endpoint-reconciler-type=none',
    '--kubelet-preferred-address-types=InternalIP',
    '--authorization-mode=RBAC',
    // Off upstream but on in some distributions, so the chart's RBAC has to satisfy it.
    '--enable-admission-plugins=OwnerReferencesPermissionEnforcement',
  ];
}

function controllerArguments(files: Layout): string[] {
  return [
    `--kubeconfig=${files.kubeconfig}`,
    '--leader-elect=false',
    '--secure-port=0',
    // The default client limits would be all that a benchmark measured.
    '--kube-api-qps=2000',
    '--kube-api-burst=4000',
  ];
}
