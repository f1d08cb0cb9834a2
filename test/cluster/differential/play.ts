import { expect } from 'vitest';
import { findCondition, isTrue } from '../../../src/api/conditions.ts';
import {
  commonIndexes,
  countIndexes,
  formatIndexRanges,
  mergeRanges,
  missingIndexes,
  parseIndexRanges,
} from '../../../src/api/index-ranges.ts';
import { PODS } from '../../../src/kube/kinds.ts';
import { PLAIN_JOBS } from '../../../src/operator/plain-jobs/job.ts';
import { eventually } from '../../support/index.ts';
import { type Ending, type Scenario, SUCCESS } from './scenario.ts';

const INDEX = 'batch.kubernetes.io/job-completion-index';

/** Kubernetes counts its pause before a retry from a pod's end, so this one is over at once. */
const LONG_AGO = '2020-01-01T00:00:00Z';

/**
 * Plays the kubelet for one Job, and returns how the Job ended. It ends one pod at a time, and only
 * when the controller has caught up, so the result does not depend on anybody's speed.
 */
export async function play(client, manifest, scenario: Scenario) {
  const { metadata, spec } = await client.create(PLAIN_JOBS, manifest);
  const isIndexed = spec.completionMode === 'Indexed';
  const indexOf = (pod) => (isIndexed ? Number(pod.metadata.labels[INDEX]) : 0);
  const endings = (scenario.endings ?? []).map((list) => [...list]);
  const identities = new Map();
  let leftRunning = [];

  for (let ended = 0; ; ended++) {
    const { status, running } = await eventually(async () => {
      const job = await client.get(PLAIN_JOBS, metadata);
      const running = await runningPods(client, job);
      if (!verdictOf(job.status)) expectCaughtUp(job, running.length, ended, scenario);
      return { status: job.status, running };
    });
    if (verdictOf(status)) {
      const settled = spec.managedBy ? status : withoutStopped(status, leftRunning);
      return { ...endOf(settled), pods: Object.fromEntries(identities) };
    }

    running.sort((a, b) => indexOf(a) - indexOf(b));
    const pod = running.at(scenario.backwards ? -1 : 0);
    identities.set(indexOf(pod), identityOf(pod, metadata, isIndexed));
    leftRunning = running.filter((other) => other !== pod).map(indexOf);
    await end(client, pod, endings[indexOf(pod)]?.shift() ?? SUCCESS);
  }
}

function verdictOf({ conditions = [] } = {}) {
  const type = ['Complete', 'Failed'].find((each) => isTrue(conditions, each));
  return type && findCondition(conditions, type);
}

/** By the Job's own selector, as `kubectl logs job/NAME` finds them. */
async function runningPods(client, { metadata: { namespace }, spec }) {
  const labelSelector = Object.entries(spec.selector.matchLabels)
    .map(([label, value]) => `${label}=${value}`)
    .join();
  const pods = await client.list(PODS, { namespace, labelSelector });
  return pods.filter((pod) => pod.status.phase === 'Running' && !pod.metadata.deletionTimestamp);
}

function expectCaughtUp({ spec, status }, running: number, ended: number, { hangs }: Scenario) {
  const { succeeded = 0, failed = 0, failedIndexes, conditions = [] } = status;
  const left =
    (spec.completions ?? Infinity) - succeeded - countIndexes(parseIndexRanges(failedIndexes));
  const isDraining = spec.completions === undefined && succeeded > 0;
  const isEnding = ['FailureTarget', 'SuccessCriteriaMet'].some((type) => isTrue(conditions, type));
  const state = JSON.stringify(status);

  expect(hangs || isEnding || running === 0, `it has yet to end: ${state}`).toBe(false);
  if (isDraining) expect(succeeded + failed, state).toBe(ended);
  else expect(running, state).toBe(Math.min(spec.parallelism, left));
  expect(status).toMatchObject({ active: running, ready: running });
}

function end(client, pod, { exitCode, condition, container = 'task' }: Ending) {
  const containerStatuses = pod.status.containerStatuses.map((each) => ({
    ...each,
    ready: false,
    state: {
      terminated: { exitCode: each.name === container ? exitCode : 0, finishedAt: LONG_AGO },
    },
  }));
  const conditions = condition ? [{ type: condition, status: 'True' }] : [];
  const phase = exitCode === 0 ? 'Succeeded' : 'Failed';
  return client.patchStatus(PODS, pod.metadata, {
    status: { phase, conditions, containerStatuses },
  });
}

/**
 * Kubernetes' controller stops the pods that run when a Job ends. If its cache lags, it sees one of
 * them deleted but still with its finalizer, and names that index as failed.
 */
function withoutStopped(status, stopped: number[]) {
  const others = missingIndexes(mergeRanges(stopped.map((index) => [index, index])), Infinity);
  const failed = commonIndexes(parseIndexRanges(status.failedIndexes), others);
  return { ...status, failedIndexes: formatIndexRanges(failed) };
}

function endOf(status) {
  const { type, reason } = verdictOf(status);
  const { succeeded = 0, failed = 0, active = 0, ready = 0, terminating = 0 } = status;
  // Kubernetes writes 0,1 for two neighbours in some places, and 0-1 in others.
  const indexes = (list) => formatIndexRanges(parseIndexRanges(list));
  return {
    ...{ type, reason, succeeded, failed, active, ready, terminating },
    completedIndexes: indexes(status.completedIndexes),
    failedIndexes: indexes(status.failedIndexes),
    hasStartTime: status.startTime !== undefined,
    hasCompletionTime: status.completionTime !== undefined,
  };
}

/** What a program, or a tool that selects pods, knows a pod by. */
function identityOf({ metadata, spec }, job, isIndexed: boolean) {
  const isKubernetes = ([label]) =>
    /(^|batch\.kubernetes\.io\/)(job-name|controller-uid)$/.test(label) ||
    (isIndexed && label === INDEX);
  const labels = Object.entries(metadata.labels)
    .filter(isKubernetes)
    .map(([label, value]) => [label, value === job.uid ? "the Job's UID" : value]);
  return { hostname: spec.hostname, labels: Object.fromEntries(labels) };
}
