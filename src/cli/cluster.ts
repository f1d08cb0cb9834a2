import type { Client } from '../kube/client.ts';
import { connect, type Connection } from '../kube/connect.ts';
import { ApiError, isForbidden, isNotFound } from '../kube/errors.ts';
import { JOBS } from '../operator/kinds.ts';
import type { NamespaceOptions } from './options.ts';

/** Does `work` on the cluster and in the namespace that kubectl would choose. */
export async function onCluster<T>(
  { kubeconfig, context, namespace }: NamespaceOptions,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const connection = await connect({ kubeconfig, context });
  try {
    return await work({ ...connection, namespace: namespace ?? connection.namespace });
  } catch (cause) {
    if (cause instanceof ApiError && cause.code === 401) {
      throw new Error(`${connection.server} does not accept the kubeconfig's credentials`, {
        cause,
      });
    }
    if (isNotFound(cause)) await requireCrds(connection.client);
    throw cause;
  } finally {
    connection.close();
  }
}

export async function requireCrds(client: Client): Promise<void> {
  if (await client.serves(JOBS)) return;
  throw new Error('this cluster has no ParallelJob CRD; "pjob doctor" says what to install');
}

/** Undefined if the user may not read it, or the cluster has no such kind. */
export async function ifVisible<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (isForbidden(error) || isNotFound(error)) return undefined;
    throw error;
  }
}
