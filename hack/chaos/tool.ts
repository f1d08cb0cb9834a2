// A workflow tool: it makes bare pods and plain Jobs in the namespaces, which are all labelled.
import { adoptNamespace, installGatePolicy } from '../chart/gate-policy.ts';
import type { LocalCluster } from '../cluster/cluster.ts';
import { CORE, type Api } from './api.ts';
import { PROBE, SIMULATED_DURATION, TOOL_RUN } from './audit/objects.ts';
import type { Dice } from './dice.ts';
import { NAMESPACES, SITE, template } from './workload.ts';

/** A short stay after each pod, so that the pools still run short of nodes, and release some. */
const TERMS = ['paralleljob.dev/deadline=2m', 'paralleljob.dev/keep-node=3s'];

/** For the pods that are let through. Like the probe's nodes it is in no pool, and is not audited. */
const ORDINARY_NODE = {
  metadata: { name: 'ordinary', labels: { [PROBE]: 'ordinary', ...SITE } },
  status: { allocatable: { cpu: '1000', pods: '1000' } },
};

export async function setUpAdoption(cluster: LocalCluster, api: Api): Promise<void> {
  await api.create(`${CORE}/nodes`, ORDINARY_NODE);
  await installGatePolicy(cluster);
  await cluster.kubectl(['annotate', 'namespace', ...NAMESPACES, ...TERMS]);
  for (const namespace of NAMESPACES) await adoptNamespace(cluster, namespace);
}

/** There are few steps, so that the job of each grows, ends and is made again. */
export async function launchTasks(api: Api, name: string, dice: Dice): Promise<void> {
  const namespace = dice.pick(NAMESPACES) ?? '';
  const [step, tasks] = [dice.whole(1, 2), dice.whole(1, 3)];
  const { spec } = template({ cpu: step === 1 ? '500m' : '1' });
  const pod = {
    metadata: {
      labels: { [TOOL_RUN]: 'chaos', 'nextflow.io/processName': `step-${step}` },
      annotations: {
        [SIMULATED_DURATION]: `${dice.whole(1, 5)}s`,
        'paralleljob.dev/task-duration': step === 1 ? '5s' : undefined,
      },
    },
    spec: { ...spec, restartPolicy: 'Never' },
  };
  if (dice.chance(0.5)) {
    const job = { completions: tasks, parallelism: 2, backoffLimit: 100, template: pod };
    await api.create(`/apis/batch/v1/namespaces/${namespace}/jobs`, {
      metadata: { name },
      spec: job,
    });
    return;
  }
  for (let task = 0; task < tasks; task++) {
    const metadata = { ...pod.metadata, name: `${name}-${task}` };
    await api.create(`${CORE}/namespaces/${namespace}/pods`, { ...pod, metadata });
  }
}
