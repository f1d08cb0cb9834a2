import { LABELS } from '../../api/names.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { least } from '../../engine/lists.ts';
import type { Client } from '../../kube/client.ts';
import { hasGate } from '../../kube/gates.ts';
import { NAMESPACES, type Pod, PODS, type Ref } from '../../kube/kinds.ts';
import { stepOf } from '../../operator/adoption/step.ts';
import { JOBS, type ServedJob } from '../../operator/kinds.ts';
import { PLAIN_JOBS } from '../../operator/plain-jobs/job.ts';
import { ifVisible } from '../cluster.ts';

const JOB_NAME = 'batch.kubernetes.io/job-name';

/** The job that has adopted the pod of this name, or the newest pod of the Job of this name. */
export async function findStep(client: Client, ref: Ref): Promise<ServedJob | undefined> {
  const pod = (await ifVisible(client.find(PODS, ref))) ?? (await newestPodOfJob(client, ref));
  if (!pod) return undefined;
  if (hasGate(pod)) return stepAwaitedBy(client, pod);
  const name = pod.metadata.labels?.[LABELS.job];
  return name === undefined ? undefined : client.find(JOBS, { ...ref, name });
}

async function newestPodOfJob(client: Client, ref: Ref): Promise<Pod | undefined> {
  if (!(await ifVisible(client.find(PLAIN_JOBS, ref)))) return undefined;
  const selection = { namespace: ref.namespace, labelSelector: `${JOB_NAME}=${ref.name}` };
  const pods = (await ifVisible(client.list(PODS, selection))) ?? [];
  return least(pods, ({ metadata }) => -parseTimestamp(metadata.creationTimestamp));
}

/** Nothing on a gated pod names its job, so its step is worked out as the operator does. */
async function stepAwaitedBy(client: Client, pod: Pod): Promise<ServedJob | undefined> {
  const { namespace = '', labels } = pod.metadata;
  const name = labels?.[JOB_NAME];
  const origins = {
    job:
      name === undefined
        ? undefined
        : await ifVisible(client.find(PLAIN_JOBS, { namespace, name })),
    namespace: await ifVisible(client.find(NAMESPACES, { name: namespace })),
  };
  // The step's key also rests on the Market's booked labels, which a tenant may not read.
  const step = stepOf(pod, origins, []);
  if (typeof step === 'string') return undefined;
  const live = (await client.list(JOBS, { namespace, labelSelector: LABELS.step })).filter(
    ({ status }) => !hasEnded(status),
  );
  const sharing = (...keys: string[]): ServedJob | undefined =>
    live.find(({ metadata }) =>
      keys.every((key) => metadata.labels?.[key] === step.job.metadata.labels?.[key]),
    );
  return sharing(LABELS.step) ?? sharing(LABELS.run, LABELS.family);
}
