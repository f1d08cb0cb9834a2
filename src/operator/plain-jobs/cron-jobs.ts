import type { V1CronJob } from '@kubernetes/client-node';
import type { Client } from '../../kube/client.ts';
import type { Kind, Stored } from '../../kube/kinds.ts';
import type { PlainJob } from './job.ts';

export const CRON_JOBS: Kind<Stored<V1CronJob>> = {
  apiVersion: 'batch/v1',
  kind: 'CronJob',
  plural: 'cronjobs',
  namespaced: true,
};

/** The spec of the CronJob that made the Job, if one did. */
export async function cronJobOf(
  client: Client,
  { metadata }: PlainJob,
): Promise<Stored<V1CronJob>['spec']> {
  const { namespace, ownerReferences } = metadata;
  const name = ownerReferences?.find(({ kind }) => kind === CRON_JOBS.kind)?.name;
  if (name === undefined) return undefined;
  return (await client.find(CRON_JOBS, { name, namespace }))?.spec;
}
