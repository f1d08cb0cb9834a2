import { z } from 'zod';
import { isDuration } from '../api/duration.ts';
import { count, resourceList, stringMap } from '../api/fields.ts';
import { LIMITS } from '../api/limits.ts';
import { parseMoney } from '../api/money.ts';
import { ANNOTATIONS } from '../api/names.ts';
import { podRequests } from '../api/pod-requests.ts';
import { isTimestamp } from '../api/timestamp.ts';
import { deadlineOf } from '../api/to-engine.ts';
import { largest } from '../engine/lists.ts';
import type { Seconds } from '../engine/model.ts';
import { parseDate } from './dates.ts';
import { parsedAs, readAs } from './documents.ts';
import { groupBy } from './groups.ts';
import type { Manifest } from './manifests.ts';
import { type JobDraft, draftOfRecord, toWorkload, type Workload } from './workload.ts';

const time = readAs((text) => parseDate(text, undefined)).nullish();

const metadata = z.object({
  name: z.string(),
  namespace: z.string().default('default'),
  uid: z.string().optional(),
  creationTimestamp: time,
  labels: stringMap.default({}),
  annotations: stringMap.default({}),
  ownerReferences: z
    .array(z.object({ kind: z.string(), name: z.string(), uid: z.string().optional() }))
    .default([]),
});

const resources = z.object({ requests: resourceList, limits: resourceList }).partial().optional();
const containers = z.array(z.object({ resources, restartPolicy: z.string().optional() }));
const podSpec = z.object({ containers, initContainers: containers.optional(), resources });

const plainJob = z.object({
  metadata,
  spec: z.object({
    parallelism: count.default(1),
    template: z.object({ spec: podSpec }),
  }),
  status: z
    .object({
      startTime: time,
      completionTime: time,
      succeeded: count.max(LIMITS.items).default(0),
      failed: count.max(LIMITS.items).default(0),
      conditions: z
        .array(z.object({ type: z.string(), status: z.string(), lastTransitionTime: time }))
        .default([]),
    })
    .prefault({}),
});

const terminated = z.object({ startedAt: time, finishedAt: time }).optional();
const containerStatuses = z
  .array(z.object({ state: z.object({ terminated }).optional() }))
  .default([]);

const pod = z.object({
  metadata,
  spec: podSpec.optional(),
  status: z.object({ containerStatuses, initContainerStatuses: containerStatuses }).prefault({}),
});

type PlainJob = z.output<typeof plainJob>;
type Pod = z.output<typeof pod>;

interface Replay {
  readonly draft: JobDraft | string;
  /** What had to be assumed for it. */
  readonly guesses: readonly string[];
}

const NO_PODS =
  'have no finished pods here, so their run time includes any wait for nodes and images';
const NO_REQUEST = 'request no cpu, so each pod is taken to need one core';

export function isPlainJob({ apiVersion, kind }: Manifest): boolean {
  return kind === 'Job' && apiVersion.startsWith('batch/');
}

/** What `kubectl get jobs,pods` prints: each Job that has ended, as it really ran. */
export function replayPlainJobs(manifests: readonly Manifest[]): Workload {
  const allPods = manifests.filter(({ kind }) => kind === 'Pod').map((each) => parsedAs(pod, each));
  const podsByJob = groupBy(allPods, jobKeyOf);
  const replays = manifests.filter(isPlainJob).map((manifest) => {
    const job = parsedAs(plainJob, manifest);
    const { namespace, name, uid } = job.metadata;
    const pods = podsByJob.get(`${namespace}/${name}`) ?? [];
    return replayOf(
      job,
      pods.filter((each) => (ownerOf(each)?.uid ?? uid) === uid || !uid),
      manifest,
    );
  });
  const others = manifests.filter((manifest) => manifest.kind !== 'Pod' && !isPlainJob(manifest));
  const rows = [
    ...replays.map(({ draft }) => draft),
    ...others.map(({ kind }) => `of kind ${kind}`),
  ];
  const notes = [NO_PODS, NO_REQUEST].flatMap((guess) => {
    const jobs = replays.filter(({ guesses }) => guesses.includes(guess)).length;
    return jobs > 0 ? [`${jobs} of the Jobs ${guess}`] : [];
  });
  return { ...toWorkload(rows, notes), isRecord: true };
}

function ownerOf({ metadata }: Pod): Pod['metadata']['ownerReferences'][number] | undefined {
  return metadata.ownerReferences.find(({ kind }) => kind === 'Job');
}

function jobKeyOf(each: Pod): string {
  const { namespace, labels } = each.metadata;
  const name = ownerOf(each)?.name ?? labels['batch.kubernetes.io/job-name'] ?? labels['job-name'];
  return `${namespace}/${name ?? ''}`;
}

function replayOf(job: PlainJob, pods: readonly Pod[], manifest: Manifest): Replay {
  const { metadata, spec, status } = job;
  const [start, end] = [status.startTime, endOf(job)];
  if (start == null) return { draft: 'never started', guesses: [] };
  if (end == null) return { draft: 'still running', guesses: [] };
  const measured = pods.flatMap((each) => runTimeOf(each) ?? []);
  const tasks = Math.max(status.succeeded + status.failed, measured.length);
  if (tasks === 0) return { draft: 'never started', guesses: [] };
  if (tasks > LIMITS.tasks) return { draft: `over ${LIMITS.tasks} tasks`, guesses: [] };

  const width = Math.min(Math.max(1, spec.parallelism), tasks);
  const evenShare = (end - start) / Math.ceil(tasks / width);
  // A pod has the requests that a LimitRange or a webhook added to the template.
  const requests = podRequests(pods[0]?.spec ?? spec.template.spec);
  const draft = draftOfRecord({
    id: metadata.namespace === 'default' ? metadata.name : `${metadata.namespace}/${metadata.name}`,
    arrival: metadata.creationTimestamp ?? start,
    requests: { cpu: 1, ...requests },
    // The pods that are left stand for those that have been deleted.
    times: Array.from({ length: tasks }, (_, n) => measured[n % measured.length] ?? evenShare),
  });
  if (typeof draft === 'string') return { draft, guesses: [] };
  return {
    draft: { ...draft, maxParallelism: width, ...statedTerms(job, draft.arrival, manifest) },
    guesses: [...(measured.length > 0 ? [] : [NO_PODS]), ...(requests.cpu ? [] : [NO_REQUEST])],
  };
}

/** Only a Job that succeeded has a completion time. */
function endOf({ status }: PlainJob): Seconds | null | undefined {
  const failure = status.conditions.find(
    ({ type, status }) => type === 'Failed' && status === 'True',
  );
  return status.completionTime ?? failure?.lastTransitionTime;
}

/** From the start of the pod's first container to the end of its last. */
function runTimeOf({ status }: Pod): Seconds | undefined {
  const runs = [...status.initContainerStatuses, ...status.containerStatuses].flatMap(
    ({ state }) => {
      const { startedAt, finishedAt } = state?.terminated ?? {};
      // A container that could not start has the start of 1970.
      return startedAt && finishedAt ? [{ startedAt, finishedAt }] : [];
    },
  );
  if (runs.length === 0) return undefined;
  const start = Math.min(...runs.map(({ startedAt }) => startedAt));
  return largest(runs, ({ finishedAt }) => finishedAt) - start;
}

/** The deadline and the value of a Job that has our annotations. */
function statedTerms(job: PlainJob, arrival: Seconds, manifest: Manifest): Partial<JobDraft> {
  const { [ANNOTATIONS.deadline]: deadline, [ANNOTATIONS.value]: value } = job.metadata.annotations;
  if (deadline !== undefined && !isDuration(deadline) && !isTimestamp(deadline)) {
    const path = ['metadata', 'annotations', ANNOTATIONS.deadline];
    throw manifest.error(`${ANNOTATIONS.deadline} is neither a duration nor a time`, path);
  }
  return {
    deadline: deadline === undefined ? undefined : deadlineOf({ deadline }, arrival),
    value: value === undefined ? undefined : parsedAs(readAs(parseMoney), { ...manifest, value }),
  };
}
