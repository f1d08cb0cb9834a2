import { LABELS } from '../../api/names.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { least } from '../../engine/lists.ts';
import type { Client } from '../../kube/client.ts';
import { hasGate } from '../../kube/gates.ts';
import { NAMESPACES, type Pod, PODS, type Ref } from '../../kube/kinds.ts';
import { type Origins, originsInJob } from '../../operator/adoption/origins.ts';
import { stepKeyOf, stepOf } from '../../operator/adoption/step.ts';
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
  const { namespace } = pod.metadata;
  const live = (await client.list(JOBS, { namespace, labelSelector: LABELS.step })).filter(
    ({ status }) => !hasEnded(status),
  );
  const step = stepOf(pod, await originsOf(client, pod), bookedLabelsOf(live));
  if (typeof step === 'string') return undefined;
  return live.find((job) => stepKeyOf(job) === step.key);
}

async function originsOf(client: Client, { metadata }: Pod): Promise<Origins> {
  const { namespace = '', labels } = metadata;
  const name = labels?.[JOB_NAME];
  return {
    ...(name && (await originsInJob(client, { namespace, name }))),
    namespace: await ifVisible(client.find(NAMESPACES, { name: namespace })),
  };
}

/** A tenant may not read the Market that lists them, but each step's job carries its own. */
function bookedLabelsOf(steps: readonly ServedJob[]): string[] {
  return steps
    .flatMap(({ metadata }) => Object.keys(metadata.labels ?? {}))
    .filter((key) => key !== LABELS.step);
}
