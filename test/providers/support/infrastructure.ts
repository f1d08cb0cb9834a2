// A Cluster API infrastructure provider whose machines are kwok nodes.
import { Cache } from '../../../src/kube/cache.ts';
import type { Client } from '../../../src/kube/client.ts';
import { NODES, keyOf } from '../../../src/kube/kinds.ts';
import { WorkQueue } from '../../../src/kube/queue.ts';

const GROUP = 'infrastructure.cluster.x-k8s.io';
const FINALIZER = `${GROUP}/kwok`;
const ROOM = { cpu: '8', memory: '16Gi', pods: '110' };

const KWOK_MACHINES = {
  apiVersion: `${GROUP}/v1alpha1`,
  kind: 'KwokMachine',
  plural: 'kwokmachines',
  namespaced: true,
};

export const CONTROL_PLANE = {
  apiGroup: 'controlplane.cluster.x-k8s.io',
  kind: 'KwokControlPlane',
};

export const KWOK_CRDS = [
  crd(GROUP, 'KwokMachine'),
  crd(GROUP, 'KwokMachineTemplate'),
  crd(CONTROL_PLANE.apiGroup, CONTROL_PLANE.kind),
];

export type Outcome = 'joins' | 'never-joins' | 'no-capacity';

export function templateRef(name: string) {
  return { apiGroup: GROUP, kind: 'KwokMachineTemplate', name };
}

export function machineTemplate(outcome: Outcome) {
  return {
    apiVersion: KWOK_MACHINES.apiVersion,
    kind: 'KwokMachineTemplate',
    metadata: { name: outcome, namespace: 'default' },
    spec: { template: { spec: { outcome } } },
  };
}

/** `workloads` holds a client for each Cluster, by name. Returns the way to stop. */
export async function runInfrastructure(manager: Client, workloads: Record<string, Client>) {
  const machines = new Cache(manager, KWOK_MACHINES);
  // Conflicts with the core controllers are routine, and the queue tries again.
  const queue = new WorkQueue(reconcile, { onError: () => undefined });
  machines.onChange((machine) => machine && queue.add(keyOf(machine.metadata)));
  await machines.start();

  async function reconcile(key: string) {
    const [namespace, name] = key.split('/');
    const machine = await manager.find(KWOK_MACHINES, { namespace, name });
    if (!machine) return;
    const isOwned = machine.metadata.ownerReferences?.some(({ kind }) => kind === 'Machine');
    const { labels, deletionTimestamp, resourceVersion } = machine.metadata;
    const workload = workloads[labels['cluster.x-k8s.io/cluster-name']];
    const update = (change) => manager.patch(KWOK_MACHINES, machine.metadata, change);

    if (deletionTimestamp) {
      await workload.delete(NODES, { name });
      await update({ metadata: { finalizers: [] } });
    } else if (isOwned && !machine.status) {
      await update({ metadata: { resourceVersion, finalizers: [FINALIZER] } });
      await update(await provision(workload, name, machine.spec.outcome));
    }
  }

  return async () => {
    machines.stop();
    await queue.stop();
  };
}

async function provision(workload: Client, name: string, outcome: Outcome) {
  const ready = { type: 'Ready', lastTransitionTime: new Date().toISOString() };
  if (outcome === 'no-capacity') {
    const refusal = { status: 'False', reason: 'SoldOut', message: 'the type is sold out' };
    return { status: { conditions: [{ ...ready, ...refusal }] } };
  }
  const providerID = `kwok://${name}`;
  if (outcome === 'joins' && !(await workload.find(NODES, { name }))) {
    await workload.create(NODES, {
      metadata: { name, labels: { 'kubernetes.io/hostname': name } },
      spec: { providerID },
      status: { capacity: ROOM, allocatable: ROOM },
    });
  }
  return { spec: { providerID }, status: { initialization: { provisioned: true } } };
}

function crd(group: string, kind: string) {
  const plural = `${kind.toLowerCase()}s`;
  const openAPIV3Schema = { type: 'object', 'x-kubernetes-preserve-unknown-fields': true };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${group}`, labels: { 'cluster.x-k8s.io/v1beta2': 'v1alpha1' } },
    spec: {
      group,
      names: { kind, plural },
      scope: 'Namespaced',
      versions: [{ name: 'v1alpha1', served: true, storage: true, schema: { openAPIV3Schema } }],
    },
  };
}
