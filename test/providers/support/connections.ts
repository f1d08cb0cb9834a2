import { afterAll, beforeAll } from 'vitest';
import type { Client } from '../../../src/kube/client.ts';
import { connect } from '../../../src/kube/connect.ts';
import { Providers } from '../../../src/providers/providers.ts';
import {
  installOperatorRbac,
  OPERATOR_NAMESPACE,
  startOperator,
  type TestCluster,
  useCluster,
} from '../../support/index.ts';
import { market } from './objects.ts';

export interface Access {
  cluster: TestCluster;
  admin: Client;
  /** Under the chart's RBAC, as is `providers`. */
  kubeconfig: string;
  providers: Providers;
}

/** Connections to a test cluster, with the named provider switched on in the chart. */
export function useAccess(cluster: TestCluster, provider: string): Access {
  const access = { cluster } as Access;
  const connections = [];
  beforeAll(async () => {
    const values = { providers: { [provider]: { enabled: true } } };
    access.kubeconfig = await installOperatorRbac(cluster, values);
    await cluster.untilPodsAdmitted(OPERATOR_NAMESPACE);
    const [admin, operator] = await Promise.all(
      [cluster, access].map(({ kubeconfig }) => connect({ kubeconfig })),
    );
    connections.push(admin, operator);
    access.admin = admin.client;
    access.providers = new Providers(operator.client, { namespace: OPERATOR_NAMESPACE });
  });
  afterAll(() => connections.forEach((connection) => connection.close()));
  return access;
}

/** A cluster with a Market and a running operator that may rent simulated nodes. */
export function useSimulatedMarket(): Access {
  const cluster = useCluster();
  const access = useAccess(cluster, 'simulated');
  beforeAll(async () => {
    await cluster.apply(market());
    await startOperator(cluster, { kubeconfig: access.kubeconfig });
  });
  return access;
}
