import type { V1CronJob } from '@kubernetes/client-node';
import type { Client } from '../../kube/client.ts';
import { unlessForbidden } from '../../kube/errors.ts';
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
  // A role from an earlier chart lacks the right, and its Jobs must still run.
  const cronJob = await client.find(CRON_JOBS, { name, namespace }).catch(unlessForbidden);
  return cronJob?.spec;
}
