import { once } from 'node:events';
import type { Logger } from 'winston';
import { LABELS, OPERATOR_NAME } from '../../api/names.ts';
import { Cache } from '../../kube/cache.ts';
import type { Client } from '../../kube/client.ts';
import { isConflict, messageOf } from '../../kube/errors.ts';
import { Events } from '../../kube/events.ts';
import { keyOf, type KubeObject } from '../../kube/kinds.ts';
import { WorkQueue } from '../../kube/queue.ts';
import { JOBS as MIRRORS } from '../kinds.ts';
import { isFinished, isOurs, PLAIN_JOBS, type PlainJob } from './job.ts';
import { PlainJobReconciler } from './reconciler.ts';

export interface PlainJobsOptions {
  readonly client: Client;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

/** Looks after the batch/v1 Jobs that name us in `spec.managedBy`, until `signal` aborts. */
export async function runPlainJobs({ client, log, signal }: PlainJobsOptions): Promise<void> {
  const onError = (error: unknown, job?: string): void => {
    if (signal.aborted || isConflict(error)) return;
    log.warn('plain Jobs: will try again', { job, error: messageOf(error) });
  };
  const now = (): number => Date.now() / 1000;
  const jobs = new Cache(client, PLAIN_JOBS, { trim, onError });
  const mirrors = new Cache(client, MIRRORS, { labelSelector: LABELS.plainJob, onError });
  const events = new Events(client, { component: OPERATOR_NAME, onError });
  const reconciler = new PlainJobReconciler({ client, events, jobs, mirrors, now });
  const queue: WorkQueue = new WorkQueue(
    async (key) => {
      await synced;
      if (signal.aborted) return;
      const again = await reconciler.reconcile(key);
      if (again < Infinity) queue.addAfter(key, again - now());
      else queue.forget(key);
    },
    { onError },
  );
  const enqueue = (current?: KubeObject, previous?: KubeObject): void => {
    const object = current ?? previous;
    if (object) queue.add(keyOf(object.metadata));
  };
  jobs.onChange(enqueue);
  mirrors.onChange(enqueue);
  const synced = Promise.all([jobs.start(), mirrors.start()]);

  if (!signal.aborted) await once(signal, 'abort');
  jobs.stop();
  mirrors.stop();
  await queue.stop();
}

/** Jobs cannot be selected by `managedBy`, so all are watched, and of the rest little is kept. */
function trim(job: PlainJob): PlainJob {
  if (isOurs(job) && !isFinished(job)) return job;
  const { name, namespace, uid, resourceVersion, creationTimestamp } = job.metadata;
  return { metadata: { name, namespace, uid, resourceVersion, creationTimestamp } };
}
