import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { API_VERSION } from '../../../src/api/names.ts';
import { hasEnded } from '../../../src/api/parallel-job-status.ts';
import { PODS } from '../../../src/kube/kinds.ts';
import { monotonic } from '../../../src/kube/waiting.ts';
import { JOBS } from '../../../src/operator/kinds.ts';
import type { ClusterClient } from '../../cluster/client.ts';
import { helmInstall } from '../../cluster/containers/container-cluster.ts';
import { BARE_IMAGE } from '../../cluster/containers/images.ts';
import { KubeletCluster } from '../../cluster/containers/kubelet.ts';
import { run } from '../../tools/run.ts';
import { job, market, pool, urgently } from '../manifests.ts';
import { rounded, scaled, type Figure } from '../row.ts';
import { onStand, type Settings } from '../stand.ts';

const AT_ONCE = 2;
const INDEXED_JOB_SECONDS = 120;

const container = {
  name: 'task',
  image: BARE_IMAGE,
  command: ['/bin/true'],
  resources: { requests: { cpu: '100m' } },
};
const TEMPLATE = { spec: { restartPolicy: 'Never', containers: [container] } };

/** `/bin/true` in real containers, beside the same program started in three other ways. */
export async function loop(settings: Settings): Promise<Figure[]> {
  const tasks = scaled(20_000, settings);
  const { loops, parallel, guessed, unknown, indexed } = await inContainers(async (cluster) => ({
    guessed: await parallelJobRate(cluster, 'guessed', { tasks, taskDuration: '1ms' }),
    unknown: await parallelJobRate(cluster, 'unknown', { tasks }),
    // The idle cluster takes its share of the cores from these two as well.
    loops: await rateOf(tasks, () => shellLoops(tasks)),
    parallel: await rateOf(tasks, () => gnuParallel(tasks)),
    indexed: await indexedJobRate(cluster, tasks, INDEXED_JOB_SECONDS * settings.scale),
  }));
  const peers = [
    { name: 'bare shell loops', rate: loops, target: { atLeast: 0.6 } },
    { name: 'GNU parallel', rate: parallel, target: { atLeast: 4 } },
    { name: 'an Indexed Job', rate: indexed },
  ];
  const ours = { 'a guess of 1ms': guessed, 'no duration': unknown };
  return Object.entries(ours).flatMap(([given, { rate: own, pods }]) =>
    peers.map(({ name, rate, target }) => ({
      measure: `Tasks a second against ${name}, ${tasks} of /bin/true with ${given}`,
      value: own / rate,
      target,
      detail: `${rounded(own)} in ${pods} pods against ${rounded(rate)}`,
    })),
  );
}

/** Tasks of 10 ms on simulated nodes, which shows what the choice of ranges costs. */
export function ranges(settings: Settings): Promise<Figure[]> {
  const [tasks, atOnce, taskSeconds] = [scaled(100_000, settings), 10, 0.01];
  const ideal = (tasks * taskSeconds) / atOnce;
  return onStand(settings, async (stand) => {
    await stand.openMarket([
      market({ slot: '1s', margin: { perTask: '1s', share: 0 } }),
      pool({ startupTime: '2s', maxNodes: 10 }),
    ]);
    const [jobs, pods] = [await stand.watch(JOBS), await stand.watch(PODS)];
    const seen = new Set<string>();
    pods.onChange((pod) => pod && seen.add(pod.metadata.uid));
    const work = { tasks, taskDuration: `${taskSeconds}s`, tasksPerPod: 'auto' };
    const spec = { ...work, ...urgently('30m', 1000), maxParallelism: atOnce, template: TEMPLATE };

    const began = monotonic();
    await stand.client.create(JOBS, job('short', spec));
    await stand.until('the ParallelJob', () => hasEnded(jobs.list()[0]?.status));
    const seconds = monotonic() - began;
    const { phase, conditions } = jobs.list()[0]?.status ?? {};
    if (phase !== 'Succeeded') throw new Error(`${phase}: ${conditions?.at(-1)?.message}`);

    const what = `${tasks} tasks of 10 ms, ${atOnce} at a time`;
    const detail = `${rounded(seconds)} s against ${rounded(ideal)} s`;
    return [
      {
        measure: `Time against the ideal, ${what}`,
        value: seconds / ideal,
        target: { atMost: 1.3 },
        detail,
      },
      { measure: 'Pods for that', value: seen.size, target: { atMost: 500 }, detail: what },
    ];
  });
}

async function inContainers<T>(measure: (cluster: ClusterClient) => Promise<T>): Promise<T> {
  const dir = mkdtempSync(join(tmpdir(), 'pjob-bench-'));
  const host = new KubeletCluster(dir);
  try {
    const cluster = await host.start();
    await helmInstall(cluster);
    await cluster.kubectl(['wait', '--for=condition=Ready', 'instancepool/local', '--timeout=5m']);
    return await measure(cluster);
  } finally {
    await host.stop();
    rmSync(dir, { recursive: true, force: true });
  }
}

async function rateOf(tasks: number, work: () => Promise<unknown>): Promise<number> {
  const began = monotonic();
  await work();
  return tasks / (monotonic() - began);
}

async function parallelJobRate(
  cluster: ClusterClient,
  name: string,
  work: { tasks: number; taskDuration?: string },
): Promise<{ rate: number; pods: number }> {
  // A family of its own, so that neither job learns from the other.
  const metadata = { name, labels: { 'paralleljob.dev/family': name } };
  const terms = {
    tasksPerPod: 'auto',
    maxParallelism: AT_ONCE,
    deadline: '1h',
    promise: 'Earliest',
  };
  const spec = { ...work, ...terms, template: TEMPLATE };
  const rate = await rateOf(work.tasks, async () => {
    await cluster.apply({ apiVersion: API_VERSION, kind: 'ParallelJob', metadata, spec });
    await cluster.kubectl(['wait', '--for=condition=Complete', `pj/${name}`, '--timeout=15m']);
  });
  const pods = await cluster.list('pods', `--selector=paralleljob.dev/job=${name}`);
  return { rate, pods: pods.length };
}

async function indexedJobRate(
  cluster: ClusterClient,
  tasks: number,
  seconds: number,
): Promise<number> {
  const spec = {
    completionMode: 'Indexed',
    completions: tasks,
    parallelism: AT_ONCE,
    template: TEMPLATE,
  };
  await cluster.apply({ apiVersion: 'batch/v1', kind: 'Job', metadata: { name: 'peer' }, spec });
  await setTimeout(seconds * 1000);
  const { status } = await cluster.get<{ status: { succeeded?: number } }>('job', 'peer');
  return (status.succeeded ?? 0) / seconds;
}

function shellLoops(tasks: number): Promise<unknown> {
  const script = `i=0; while [ $i -lt ${Math.ceil(tasks / AT_ONCE)} ]; do /bin/true; i=$((i + 1)); done`;
  return Promise.all(Array.from({ length: AT_ONCE }, () => run(['sh', '-c', script])));
}

function gnuParallel(tasks: number): Promise<unknown> {
  const stdin = Array.from({ length: tasks }, (_, index) => `${index}\n`).join('');
  return run(['parallel', `--jobs=${AT_ONCE}`, '/bin/true'], { stdin, slow: true });
}
