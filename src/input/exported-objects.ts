// What a replay needs of the Jobs and pods that kubectl prints. The rest is dropped at once.
import { z } from 'zod';
import {
  annotatedDeadline,
  deadlineProblem,
  parseDeadline,
  SCHEDULED_TIME,
} from '../api/deadline.ts';
import { count, resourceList, stringMap } from '../api/fields.ts';
import { LIMITS } from '../api/limits.ts';
import { isLocalTime } from '../api/local-time.ts';
import { parseMoney } from '../api/money.ts';
import { ANNOTATIONS } from '../api/names.ts';
import { podRequests, toResources } from '../api/pod-requests.ts';
import { workflowStepOf } from '../api/workflow-tools.ts';
import { largest } from '../engine/lists.ts';
import type { Resources, Seconds, Step } from '../engine/model.ts';
import type { Placement } from '../engine/placement/rules.ts';
import { parseDate } from './dates.ts';
import { readAs } from './documents.ts';
import { nodeSelection, placementOf } from './node-selection.ts';

const time = readAs((text) => parseDate(text, undefined)).nullish();

const identity = z.object({
  name: z.string(),
  namespace: z.string().default('default'),
  uid: z.string().optional(),
});

const resources = z.object({ requests: resourceList, limits: resourceList }).partial().optional();
const containers = z.array(
  z.object({ name: z.string().optional(), resources, restartPolicy: z.string().optional() }),
);
const podSpec = nodeSelection.extend({
  containers,
  initContainers: containers.optional(),
  resources,
  overhead: resourceList.optional(),
  resourceClaims: z.array(z.unknown()).nullish(),
});

/** What a pod needs of a node. */
export interface Needs {
  readonly requests: Resources;
  readonly placement?: Placement;
  readonly claimsDevices: boolean;
}

export const CLAIMS_DEVICES = 'a ResourceClaim, whose device the export does not name';

export function requestsNothing({ requests }: Needs): boolean {
  return Object.keys(requests).length === 0;
}

/** A pod that requests nothing is taken to need one core. */
export function requestsOf(needs: Needs): Resources {
  return requestsNothing(needs) ? { cpu: 1 } : needs.requests;
}

function needsOf(spec: z.output<typeof podSpec>): Needs {
  const claimsDevices = !!spec.resourceClaims?.length;
  return { requests: podRequests(spec), placement: placementOf(spec), claimsDevices };
}

const deadline = z
  .string()
  .refine(
    (text) => isLocalTime(text) || !deadlineProblem(text),
    'is neither a duration nor a time',
  );

const annotations = z.object({
  [ANNOTATIONS.deadline]: deadline.optional(),
  [SCHEDULED_TIME]: z.string().optional(),
  [ANNOTATIONS.value]: readAs(parseMoney).optional(),
});

export const exportedJob = z
  .object({
    metadata: identity.extend({ creationTimestamp: time, annotations: annotations.default({}) }),
    spec: z.object({ parallelism: count.default(1), template: z.object({ spec: podSpec }) }),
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
  })
  .transform(({ metadata: { annotations, creationTimestamp, ...identity }, spec, status }) => {
    const failure = status.conditions.find(
      (each) => each.type === 'Failed' && each.status === 'True',
    );
    const asked = annotatedDeadline(annotations, creationTimestamp ?? status.startTime ?? 0);
    return {
      ...identity,
      created: creationTimestamp,
      start: status.startTime,
      // Only a Job that succeeded has a completion time.
      end: status.completionTime ?? failure?.lastTransitionTime,
      endedPods: status.succeeded + status.failed,
      parallelism: spec.parallelism,
      needs: needsOf(spec.template.spec),
      // A local time whose zone was its CronJob's is of no use without that CronJob.
      deadline: asked && !deadlineProblem(asked) ? asked : undefined,
      value: annotations[ANNOTATIONS.value],
    };
  });

export type ExportedJob = z.output<typeof exportedJob>;

/** The Job that a pod belongs to, if any. */
export const ownerOfPod = z
  .object({
    metadata: identity.extend({
      labels: stringMap.nullish(),
      ownerReferences: z.array(identity.extend({ kind: z.string() })).nullish(),
    }),
  })
  .transform(({ metadata: { namespace, labels, ownerReferences } }) => {
    const owner = ownerReferences?.find(({ kind }) => kind === 'Job');
    const name = owner?.name ?? labels?.['batch.kubernetes.io/job-name'] ?? labels?.['job-name'];
    return name === undefined ? undefined : { namespace, name, uid: owner?.uid };
  });

/** A pod that was made to end, and has. A service's is no batch work. */
export const endedPod = z
  .object({
    metadata: identity,
    spec: z.object({ restartPolicy: z.enum(['Never', 'OnFailure']) }),
    status: z.object({ phase: z.enum(['Succeeded', 'Failed']) }),
  })
  .transform(({ metadata }) => metadata);

const texts = stringMap.optional().catch(undefined);
const labelled = z.object({ labels: texts, annotations: texts });
const words = z.array(z.string()).optional();

/** All that tells which step of which run a pod is. What cannot be read tells nothing. */
const clues = z.object({
  metadata: labelled.optional().catch(undefined),
  spec: z
    .object({
      containers: z.array(z.object({ command: words, args: words })),
      volumes: z
        .array(
          z.object({ name: z.string(), secret: z.object({ secretName: z.string() }).optional() }),
        )
        .optional(),
    })
    .optional()
    .catch(undefined),
});

function stepOf(...told: Parameters<typeof workflowStepOf>): Step | undefined {
  const { run, pipeline, step: name = 'step' } = workflowStepOf(...told);
  return run === undefined ? undefined : { run, pipeline, name };
}

export const stepOfJob = z
  .object({ metadata: labelled, spec: z.object({ template: clues }) })
  .transform(({ metadata, spec }) => stepOf(spec.template, { job: metadata }));

/** Of a pod that is part of a run. */
export const stepOfPod = clues
  .extend({ metadata: identity.extend({ ...labelled.shape, creationTimestamp: time }) })
  .transform((pod) => {
    const { name, namespace, creationTimestamp: created, annotations = {} } = pod.metadata;
    const step = stepOf(pod);
    if (!step || created == null) return undefined;
    const asked = annotatedDeadline(annotations, created);
    const deadline = asked && !deadlineProblem(asked) ? parseDeadline(asked, created) : undefined;
    return { name, namespace, step, created, deadline };
  });

const state = z.object({ terminated: z.object({ startedAt: time, finishedAt: time }).nullish() });
const containerStatus = z.object({
  name: z.string().optional(),
  state: state.optional(),
  lastState: state.optional(),
  allocatedResources: resourceList.optional(),
});
const containerStatuses = z.array(containerStatus).default([]);

type ContainerStatus = z.output<typeof containerStatus>;

export const exportedPod = z
  .object({
    metadata: identity,
    spec: podSpec.optional(),
    status: z
      .object({
        phase: z.string().optional(),
        containerStatuses,
        initContainerStatuses: containerStatuses,
      })
      .prefault({}),
  })
  .transform(({ metadata, spec, status }) => {
    const statuses = [...status.initContainerStatuses, ...status.containerStatuses];
    const ran = spanOf(statuses);
    const runTime = ran && ran.until - ran.from;
    const resized = spec?.containers.map((container) => asAllocated(container, statuses));
    return {
      uid: metadata.uid,
      runTime,
      endedAt: ran?.until,
      neverStarted: status.phase === 'Failed' && runTime === undefined,
      needs: spec && needsOf({ ...spec, containers: resized ?? [] }),
    };
  });

/** From the first recorded start of any container to the end of the last. */
function spanOf(
  statuses: readonly ContainerStatus[],
): { from: Seconds; until: Seconds } | undefined {
  const runs = statuses
    .flatMap(({ state, lastState }) => [state?.terminated, lastState?.terminated])
    // A container that could not start has the start of 1970.
    .flatMap((run) =>
      run?.startedAt && run.finishedAt ? [{ from: run.startedAt, until: run.finishedAt }] : [],
    );
  if (runs.length === 0) return undefined;
  const until = largest(runs, (run) => run.until);
  return { from: Math.min(...runs.map(({ from }) => from)), until };
}

type Container = z.output<typeof containers>[number];

/** Of a container that was resized, the scheduler counts the larger of what it asks for and has. */
function asAllocated(container: Container, statuses: readonly ContainerStatus[]): Container {
  const allocated = statuses.find(({ name }) => name === container.name)?.allocatedResources;
  const requests = {
    ...toResources({ ...container.resources?.limits, ...container.resources?.requests }),
  };
  for (const [name, amount] of Object.entries(toResources(allocated))) {
    requests[name] = Math.max(amount, requests[name] ?? 0);
  }
  return { ...container, resources: { requests } };
}
