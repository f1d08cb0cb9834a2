// A workflow tool's bare pods, in a labelled namespace and in a cluster without the operator.
import { ANNOTATIONS, LABELS } from '../../../src/api/names.ts';
import { quantile } from '../../../src/engine/lists.ts';
import { NODES, PODS, type Draft, type Pod } from '../../../src/kube/kinds.ts';
import { monotonic } from '../../../src/kube/waiting.ts';
import { JOBS } from '../../../src/operator/kinds.ts';
import { adoptNamespace, installGatePolicy } from '../../chart/gate-policy.ts';
import { countEffort, countWrites } from '../effort.ts';
import { market, NAMESPACE, pool, template } from '../manifests.ts';
import { rounded, scaled, type Figure } from '../row.ts';
import { onStand, type Settings, type Stand } from '../stand.ts';
import { inParallel } from '../submissions.ts';

const CPUS = 64;
const NODE_SIZE = { cpu: String(CPUS), memory: '64Gi', pods: '110' };
const STEPS = 10;

interface Burst {
  /** Pods a second, from the first one's creation until the last one runs. */
  readonly rate: number;
  /** By anyone, until all is over. */
  readonly writes: number;
  readonly effort: string[];
}

export async function adoption(settings: Settings): Promise<Figure[]> {
  const count = scaled(2000, settings);
  const nodes = Math.ceil(count / CPUS);
  const ours = await onStand(settings, async (stand) => {
    await addNodes(stand, nodes);
    await adopt(stand, { provider: { existing: {} }, maxNodes: nodes });
    const burst = await timeBurst(stand, count);
    await assertAllPlaced(stand);
    return burst;
  });
  const peer = await onStand(settings, async (stand) => {
    await addNodes(stand, nodes);
    return timeBurst(stand, count);
  });
  const starts = await onStand(settings, timeStarts);
  return [
    {
      measure: `Writes for each of ${count} adopted pods, beyond Kubernetes' own`,
      value: (ours.writes - peer.writes) / count,
      target: { atMost: 2 },
      detail: `${ours.writes} in all against ${peer.writes}`,
    },
    {
      measure: `Pods started a second against ungated ones, ${count} pods on ${nodes} nodes`,
      value: ours.rate / peer.rate,
      target: { atLeast: 0.8 },
      detail: `${rounded(ours.rate)} against ${rounded(peer.rate)} a second`,
      notes: [
        ...ours.effort.map((line) => `gated: ${line}`),
        ...peer.effort.map((line) => `ungated: ${line}`),
      ],
    },
    {
      measure: `Slowest start of ${starts.length} gated pods for which a paid node has room`,
      value: Math.max(...starts),
      unit: 's',
      target: { atMost: 1 },
      detail: `the median is ${rounded(quantile(starts, 0.5))} s, and half are the first of their step`,
    },
  ];
}

async function addNodes(stand: Stand, count: number): Promise<void> {
  const status = { allocatable: NODE_SIZE, capacity: NODE_SIZE };
  await inParallel(count, (index) =>
    stand.client.create(NODES, { metadata: { name: `node-${index}` }, status }),
  );
  const areReady = async (): Promise<boolean> =>
    (await stand.client.list(NODES)).every(({ spec }) => !spec?.taints);
  await stand.until('every node', areReady, 250);
}

/** The whole set-up: a pool, a label and a deadline. */
async function adopt(stand: Stand, poolSpec: object): Promise<void> {
  const { cluster } = stand;
  const { cpu, memory } = NODE_SIZE;
  await stand.openMarket([market(), pool({ allocatable: { cpu, memory }, ...poolSpec })]);
  await installGatePolicy(cluster);
  await cluster.kubectl(['annotate', 'namespace', NAMESPACE, `${ANNOTATIONS.deadline}=4h`]);
  await adoptNamespace(cluster, NAMESPACE);
}

function podOf(name: string, step: number, runsFor: string, annotations = {}): Draft<Pod> {
  const { metadata, spec } = template(1, runsFor) as Draft<Pod>;
  return {
    metadata: {
      name,
      namespace: NAMESPACE,
      labels: { 'nextflow.io/runName': 'bench', 'nextflow.io/processName': `step-${step}` },
      annotations: { ...metadata.annotations, ...annotations },
    },
    spec,
  };
}

async function timeBurst(stand: Stand, count: number): Promise<Burst> {
  const started = await stand.watch(PODS, { fieldSelector: 'status.phase!=Pending' });
  const writesSince = await countWrites(stand.cluster);
  const effortSince = await countEffort(stand.cluster);
  const began = monotonic();
  await inParallel(count, (index) =>
    stand.client.create(PODS, podOf(`task-${index}`, index % STEPS, '30s')),
  );
  await stand.until('the start of every pod', () => started.size === count);
  const rate = count / (monotonic() - began);
  const effort = await effortSince();

  const isOver = async (): Promise<boolean> =>
    started.list().every(({ status }) => status?.phase === 'Succeeded') &&
    (await stand.client.list(JOBS)).every(({ status }) => status?.booked);
  await stand.until('the end of every pod and job', isOver, 1000);
  return { rate, writes: await writesSince(), effort };
}

/** Letting a pod through is less work than planning it, so a run that does so does not count. */
async function assertAllPlaced({ client }: Stand): Promise<void> {
  const { length } = await client.list(PODS, { labelSelector: `!${LABELS.step}` });
  if (length > 0) throw new Error(`${length} pods were let through unplanned`);
}

/** A first pod has a node rented for an hour. Then the seconds from sending each pod until it runs. */
async function timeStarts(stand: Stand): Promise<number[]> {
  const billing = { increment: '1h', minimum: '1h' };
  await adopt(stand, { billing, maxNodes: 1, startupTime: '1s' });
  const started = await stand.watch(PODS, { fieldSelector: 'status.phase!=Pending' });
  const start = async (pod: Draft<Pod>): Promise<number> => {
    const [began, before] = [monotonic(), started.size];
    await stand.client.create(PODS, pod);
    await stand.until(`the start of ${pod.metadata.name}`, () => started.size > before, 5);
    return monotonic() - began;
  };

  await start(podOf('first', STEPS, '1h', { [ANNOTATIONS.promise]: 'Earliest' }));
  const times = [];
  for (let index = 0; index < 2 * STEPS; index++) {
    times.push(await start(podOf(`task-${index}`, index % STEPS, '1h')));
  }
  await assertAllPlaced(stand);
  return times;
}
