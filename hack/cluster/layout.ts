import { join } from 'node:path';

/** The files of a cluster. All but the first four are under `state`, which each start replaces. */
export interface Layout {
  kubeconfig: string;
  kubectl: string;
  logs: string;
  state: string;
  pids: string;
  etcd: string;
  certificates: string;
  serverCertificate: string;
  serviceAccountKey: string;
  tokens: string;
  stages: string;
}

export function layoutOf(dir: string): Layout {
  const state = join(dir, 'cluster-state');
  return {
    kubeconfig: join(dir, 'kubeconfig'),
    kubectl: join(dir, 'bin/kubectl'),
    logs: join(dir, 'logs'),
    state,
    pids: join(state, 'pids'),
    etcd: join(state, 'etcd'),
    certificates: join(state, 'certificates'),
    serverCertificate: join(state, 'certificates/apiserver.crt'),
    serviceAccountKey: join(state, 'service-account.key'),
    tokens: join(state, 'tokens.csv'),
    stages: join(state, 'stages.yaml'),
  };
}
