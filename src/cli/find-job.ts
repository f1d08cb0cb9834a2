import { findCondition } from '../api/conditions.ts';
import type { Client } from '../kube/client.ts';
import type { Connection } from '../kube/connect.ts';
import type { Ref } from '../kube/kinds.ts';
import { JOBS, type ServedJob } from '../operator/kinds.ts';
import { isFinished, isOurs, PLAIN_JOBS, type PlainJob } from '../operator/plain-jobs/job.ts';
import { isPaused } from '../operator/plain-jobs/remaining.ts';
import { ifVisible, requireCrds } from './cluster.ts';

export const JOB_ARGUMENT = 'a ParallelJob, or a Job that the operator manages';

/** Takes a name also as kubectl prints it: `paralleljob.paralleljob.dev/render`, `job/render`. */
export function jobNameIn(argument: string): string {
  return argument.replace(/^(pj|paralleljobs?|jobs?)(\.[a-z.]+)?\//, '');
}

export async function findJob(
  { client, namespace }: Connection,
  argument: string,
  findOtherwise?: (client: Client, ref: Ref) => Promise<ServedJob | undefined>,
): Promise<ServedJob> {
  const name = jobNameIn(argument);
  const ref = { name, namespace };
  const found = (await client.find(JOBS, ref)) ?? (await findOtherwise?.(client, ref));
  if (found) return found;
  await requireCrds(client);
  const cause = await whyNotTakenUp(client, ref);
  throw new Error(cause ?? `there is no ParallelJob named ${name} in the namespace ${namespace}`);
}

/** The Job of this name, if it has opted in and the user may see it. */
export async function visiblePlainJob(client: Client, ref: Ref): Promise<PlainJob | undefined> {
  const job = await ifVisible(client.find(PLAIN_JOBS, ref));
  return isOurs(job) ? job : undefined;
}

/** Why a Job that has opted in has no ParallelJob. Undefined if the user can see no such Job. */
async function whyNotTakenUp(client: Client, ref: Ref): Promise<string | undefined> {
  const job = await visiblePlainJob(client, ref);
  if (!job) return undefined;
  const subject = `the Job ${ref.name}`;
  if (isFinished(job)) {
    const failure = findCondition(job.status?.conditions, 'Failed');
    return failure ? `${subject} has failed: ${failure.message ?? ''}` : `${subject} is complete`;
  }
  if (isPaused(job)) return `${subject} is suspended, and gets its answer once it is resumed`;
  return `no operator has taken up ${subject} yet; if that lasts, run "pjob doctor"`;
}
