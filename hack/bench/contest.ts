// One batch of tasks, run as a ParallelJob and as an Indexed Job. Both rent through Karpenter.
import { isTrue } from '../../src/api/conditions.ts';
import { hasEnded } from '../../src/api/parallel-job-status.ts';
import { sum } from '../../src/engine/lists.ts';
import { monotonic } from '../../src/kube/waiting.ts';
import { JOBS } from '../../src/operator/kinds.ts';
import { isFinished, PLAIN_JOBS, type JobSpec } from '../../src/operator/plain-jobs/job.ts';
import { NODE_CLAIMS } from '../../src/providers/karpenter.ts';
import * as karpenter from '../cluster/karpenter.ts';
import { countEffort } from './effort.ts';
import { job, market, NAMESPACE, pool, template, urgently } from './manifests.ts';
import { onStand, type Settings, type Stand } from './stand.ts';

const NODE_CLASS = 'bench';
const BOOT_TIME = '2s';

export interface Batch {
  readonly tasks: number;
  /** Zero for tasks that end as soon as they have started. */
  readonly seconds: number;
  readonly atOnce: number;
  /** Whether to wait until the last node has gone, and so complete `nodeSeconds`. */
  readonly untilReleased?: boolean;
}

export interface Outcome {
  /** From the job's creation until its status says that it is complete. */
  readonly seconds: number;
  /** Each NodeClaim from its creation to its removal, rounded up to the second. */
  readonly nodeSeconds: number;
  readonly nodes: number;
  readonly effort: string[];
}

/** Gets ready, and returns a function that runs the batch to its end. */
type Contestant = (stand: Stand, batch: Batch) => Promise<() => Promise<void>>;

export async function contest(
  settings: Settings,
  batch: Batch,
): Promise<{ ours: Outcome; peer: Outcome }> {
  return {
    ours: await onStand(settings, (stand) => time(parallelJob, stand, batch)),
    peer: await onStand(settings, (stand) => time(indexedJob, stand, batch)),
  };
}

async function time(contestant: Contestant, stand: Stand, batch: Batch): Promise<Outcome> {
  await karpenter.startKarpenter(stand.cluster);
  await stand.cluster.apply(karpenter.nodeClass(NODE_CLASS, BOOT_TIME));
  const run = await contestant(stand, batch);

  const claims = await stand.watch(NODE_CLAIMS);
  const lives = new Map<string, { from: number; until: number }>();
  claims.onChange((current, previous) => {
    const uid = (current ?? previous)?.metadata.uid ?? '';
    lives.set(uid, { from: lives.get(uid)?.from ?? monotonic(), until: monotonic() });
  });

  const effortSince = await countEffort(stand.cluster);
  const began = monotonic();
  await run();
  const seconds = monotonic() - began;
  const effort = await effortSince();
  if (batch.untilReleased) await stand.until('the last node gone', () => claims.size === 0);
  const nodeSeconds = sum(lives.values(), ({ from, until }) => Math.ceil(until - from));
  return { seconds, nodeSeconds, nodes: lives.size, effort };
}

const parallelJob: Contestant = async (stand, { tasks, seconds, atOnce }) => {
  const nodeClassRef = karpenter.nodeClassRef(NODE_CLASS);
  await stand.openMarket([
    market({ slot: '1s' }),
    pool({
      allocatable: { cpu: '7900m', memory: '15Gi' },
      startupTime: '3s',
      maxNodes: 100,
      provider: { karpenter: { nodeClassRef, instanceType: karpenter.INSTANCE_TYPE } },
    }),
  ]);
  const jobs = await stand.watch(JOBS);
  const spec = {
    ...urgently('30m', 1000),
    tasks,
    taskDuration: `${Math.max(1, seconds)}s`,
    maxParallelism: atOnce,
    template: template(1, `${seconds}s`),
  };
  return async () => {
    await stand.client.create(JOBS, job('batch', spec));
    await stand.until('the ParallelJob', () => hasEnded(jobs.list()[0]?.status));
    const { phase, conditions } = jobs.list()[0]?.status ?? {};
    if (phase !== 'Succeeded') throw new Error(`${phase}: ${conditions?.at(-1)?.message}`);
  };
};

const indexedJob: Contestant = async (stand, { tasks, seconds, atOnce }) => {
  await stand.cluster.apply(karpenter.nodePool('bench', NODE_CLASS));
  await stand.cluster.kubectl(['wait', '--for=condition=Ready', 'nodepool/bench', '--timeout=5m']);
  const jobs = await stand.watch(PLAIN_JOBS);
  const spec: JobSpec = {
    completionMode: 'Indexed',
    completions: tasks,
    parallelism: atOnce,
    template: template(1, `${seconds}s`),
  };
  return async () => {
    const metadata = { name: 'batch', namespace: NAMESPACE };
    await stand.client.create(PLAIN_JOBS, { metadata, spec });
    await stand.until('the Indexed Job', () => jobs.list().some(isFinished));
    const { conditions } = jobs.list()[0]?.status ?? {};
    if (!isTrue(conditions, 'Complete')) throw new Error('The Indexed Job has failed');
  };
};
