import type { Client } from '../../kube/client.ts';
import { unlessForbidden } from '../../kube/errors.ts';
import type { KubeObject, Ref } from '../../kube/kinds.ts';
import { cronJobOf } from '../plain-jobs/cron-jobs.ts';
import { PLAIN_JOBS, type PlainJob } from '../plain-jobs/job.ts';

/** What a pod takes its settings from, where it has none of its own. */
export interface Origins {
  readonly job?: PlainJob;
  /** That of the Job's CronJob. */
  readonly timeZone?: string;
  readonly namespace?: KubeObject;
}

/** Those that come from a pod's Job. `pjob describe` may lack the right to read them, and does without. */
export async function originsInJob(client: Client, ref: Ref): Promise<Origins> {
  const job = await client.find(PLAIN_JOBS, ref).catch(unlessForbidden);
  const cronJob = job && (await cronJobOf(client, job).catch(unlessForbidden));
  return { job, timeZone: cronJob?.timeZone };
}
