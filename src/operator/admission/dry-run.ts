import { exceededLimit } from '../../api/job-limits.ts';
import { POOL_TAINT } from '../../api/names.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import { runsRanges } from '../../api/tasks-per-pod.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Client } from '../../kube/client.ts';
import { ApiError, isTransient, messageOf } from '../../kube/errors.ts';
import type { Pod } from '../../kube/kinds.ts';
import { never, notYet, type Obstacle, untilRemoved } from '../obstacle.ts';
import { isPinnedTo, PIN_REMOVED, SAMPLE_NODE, withoutPin } from '../tasks/pin.ts';
import { podFor, podNameFor } from '../tasks/pod.ts';
import { submitPod } from '../tasks/submit-pod.ts';
import { templateFlawOf } from '../tasks/template-flaws.ts';

const LONGEST_MESSAGE = 1000;

/** A task's pod as admission leaves it: with LimitRange defaults, overhead and sidecars. */
export type AdmittedPod = NonNullable<Pod['spec']>;

/** What can be held against a job without asking the API server. */
export function flawOf(job: ParallelJob, arrival: Seconds): Obstacle | undefined {
  const limit = exceededLimit(job, arrival);
  if (limit) return never('LimitExceeded', limit);
  const flaw = templateFlawOf(job.spec);
  return flaw === undefined ? undefined : never('TemplateInvalid', flaw);
}

/** Asks the API server whether it would take one of the job's pods. Nothing is stored. */
export async function dryRun(
  client: Client,
  job: ParallelJob,
  runnerImage: string,
): Promise<AdmittedPod | Obstacle> {
  try {
    const pod = await submitPod(client.strict(), samplePod(job, runnerImage), { dryRun: true });
    if (pod.spec && isPinnedTo(SAMPLE_NODE, pod.spec)) return withoutPin(SAMPLE_NODE, pod.spec);
    return notYet('PinRemoved', `No node is rented, since ${PIN_REMOVED}.`);
  } catch (error) {
    return obstacleIn(error);
  }
}

function samplePod(job: ParallelJob, image: string): ReturnType<typeof podFor> {
  const runner = { image, indexes: [[0, 0]], mostFailures: 1, grace: 0 } as const;
  return podFor(job, {
    name: podNameFor(job.metadata.name, 0),
    index: 0,
    items: job.spec.divisible && [0, 1],
    runner: runsRanges(job.spec) ? runner : undefined,
    duration: 1,
    failures: 0,
    nodeName: SAMPLE_NODE,
    tolerations: [{ key: POOL_TAINT, operator: 'Exists', effect: 'NoSchedule' }],
  });
}

export function obstacleIn(error: unknown): Obstacle {
  // The sample's name changes with every try, and a changed message would be a new write.
  const cause = messageOf(error)
    .replace(/^pods? "[^"]*" (is forbidden|is invalid): /i, '')
    .slice(0, LONGEST_MESSAGE);
  if (error instanceof TypeError)
    return never('TemplateInvalid', `The template is malformed: ${cause}`);
  const isVerdict = error instanceof ApiError && error.code !== 401 && !isTransient(error);
  if (!isVerdict || /cannot create resource "pods"|^status unknown for quota/.test(cause)) {
    return notYet('CheckUnavailable', `The template could not be checked: ${cause}`);
  }
  const [, account] = /^error looking up service account (\S+):/.exec(cause) ?? [];
  if (account) return notYet('ServiceAccountMissing', `Service account ${account} does not exist.`);
  if (cause.startsWith('exceeded quota')) return notYet('QuotaExceeded', `One task ${cause}.`);
  // A missing PriorityClass can be created, and a policy lifted. An invalid pod stays so.
  const isByPolicy = error.code === 403 || /admission webhook|AdmissionPolicy/.test(cause);
  const obstacle = isByPolicy ? untilRemoved : never;
  return obstacle('TemplateInvalid', `The API server refuses the pod: ${cause}`);
}
