import { expect } from 'vitest';
import { findCondition } from '../../../src/api/conditions.ts';
import { API_VERSION, LABELS } from '../../../src/api/names.ts';
import type { Client } from '../../../src/kube/client.ts';
import { NODES, PODS } from '../../../src/kube/kinds.ts';
import { JOBS, POOLS, RENTALS } from '../../../src/operator/kinds.ts';
import { eventually } from '../../support/index.ts';

const namespace = 'default';

/** Its margin is wide, so that promises hold on a busy machine. */
export function market(perTask = '60s') {
  const spec = { slot: '1s', margin: { perTask, share: 0 } };
  return { apiVersion: API_VERSION, kind: 'Market', metadata: { name: 'default' }, spec };
}

/** Creates a pool whose price is one unit a second, and waits for its first condition. */
export async function addPool(admin: Client, name: string, spec = {}, reason = 'PoolReady') {
  await admin.create(POOLS, {
    metadata: { name },
    spec: {
      pricePerHour: 3600,
      billing: { increment: '1s', minimum: '0s' },
      allocatable: { cpu: '8', memory: '8Gi' },
      maxNodes: 4,
      provider: { simulated: {} },
      ...spec,
    },
  });
  return untilPool(admin, name, reason);
}

/** Waits until one of the pool's conditions has this reason, and returns the condition. */
export function untilPool(admin: Client, name: string, reason: string, type = 'Ready') {
  return eventually(async () => {
    const found = findCondition((await admin.get(POOLS, { name })).status?.conditions, type);
    expect(found).toMatchObject({ reason });
    return found;
  });
}

/**
 * Submits a job that may run only in `pools`, or where `nodeSelector` says. A `held` task runs
 * until `finishTasks` ends it.
 */
export function submit(
  admin: Client,
  name: string,
  { pools, nodeSelector, cpu = '4', disk, held = false, ...spec },
) {
  const matchExpressions = [{ key: LABELS.pool, operator: 'In', values: pools }];
  const required = { nodeSelectorTerms: [{ matchExpressions }] };
  const template = {
    metadata: { annotations: held ? { 'simulated.paralleljob.dev/outcome': 'hang' } : {} },
    spec: {
      nodeSelector,
      affinity: pools && {
        nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: required },
      },
      containers: [
        {
          name: 'task',
          image: 'task',
          resources: { requests: { cpu, 'ephemeral-storage': disk } },
        },
      ],
    },
  };
  return admin.create(JOBS, {
    metadata: { namespace, name },
    spec: { tasks: 1, taskDuration: '1s', deadline: '1h', retries: 0, template, ...spec },
  });
}

export function untilJob(admin: Client, name: string, phase: string) {
  return eventually(async () => {
    const { status } = await admin.get(JOBS, { namespace, name });
    expect(status?.phase, JSON.stringify(status)).toBe(phase);
    return status;
  });
}

export function podsOf(admin: Client, job: string, fieldSelector?: string) {
  return admin.list(PODS, { labelSelector: `${LABELS.job}=${job}`, fieldSelector });
}

export function untilRunning(admin: Client, job: string, count: number) {
  return eventually(async () => {
    const pods = await podsOf(admin, job, 'status.phase=Running');
    expect(pods).toHaveLength(count);
    return pods;
  });
}

/** Lets a held job's tasks succeed, but for those on `lostNodes`, until the job has. */
export function finishTasks(admin: Client, job: string, lostNodes: string[] = []) {
  const annotations = { 'simulated.paralleljob.dev/outcome': null };
  return eventually(async () => {
    for (const { metadata, spec } of await podsOf(admin, job, 'status.phase=Running')) {
      if (!lostNodes.includes(spec.nodeName))
        await admin.patch(PODS, metadata, { metadata: { annotations } });
    }
    const { status } = await admin.get(JOBS, { namespace, name: job });
    expect(status.phase, JSON.stringify(status)).toBe('Succeeded');
    return status;
  });
}

export function rentalsOf(admin: Client, pool: string) {
  return admin.list(RENTALS, { labelSelector: `${LABELS.pool}=${pool}` });
}

export function nodesOf(admin: Client, pool: string) {
  return admin.list(NODES, { labelSelector: `${LABELS.pool}=${pool}` });
}

/** Waits until the pool has given back every node, and returns its Rentals. */
export function untilReleased(admin: Client, pool: string) {
  return eventually(async () => {
    const rentals = await rentalsOf(admin, pool);
    expect(rentals.filter(({ status }) => status?.phase !== 'Released')).toEqual([]);
    expect(await nodesOf(admin, pool)).toEqual([]);
    return rentals;
  });
}

/** Matches the status of a job that has a condition with this reason. */
export function because(reason: string) {
  return { conditions: expect.arrayContaining([expect.objectContaining({ reason })]) };
}
