import { findCondition } from '../api/conditions.ts';
import { ANNOTATIONS } from '../api/names.ts';
import type { SettingsOf } from '../api/providers.ts';
import type { Client } from '../kube/client.ts';
import { NODES, type Draft, type Kind, type KubeObject, type Ref } from '../kube/kinds.ts';
import { observeNode } from './joining.ts';
import type { ManagementClusters } from './management-clusters.ts';
import { holdingsOf, markedBy, markNode, marksOf } from './marks.ts';
import { Owned } from './owned.ts';
import { MisconfiguredError, type Holding, type Observation, type Order } from './provider.ts';
import type { ForeignCondition, Provider } from './provider.ts';
import { requireObject, checkReference, requireRights } from './requirements.ts';

type Settings = SettingsOf<'clusterApi'>;

interface Cluster extends KubeObject {
  spec?: { paused?: boolean };
}

interface MachineDeployment extends KubeObject {
  spec: object;
  status?: { conditions?: ForeignCondition[] };
}

interface Machine extends KubeObject {
  spec: { providerID?: string };
  status?: { nodeRef?: { name: string }; conditions?: ForeignCondition[] };
}

function clusterApiKind<T extends KubeObject>(kind: string): Kind<T> {
  const plural = `${kind.toLowerCase()}s`;
  return { apiVersion: 'cluster.x-k8s.io/v1beta2', kind, plural, namespaced: true };
}

const CLUSTERS = clusterApiKind<Cluster>('Cluster');
export const MACHINE_DEPLOYMENTS = clusterApiKind<MachineDeployment>('MachineDeployment');
export const MACHINES = clusterApiKind<Machine>('Machine');

const CLUSTER_NAME = 'cluster.x-k8s.io/cluster-name';
const DRAIN_SECONDS = 120;

/**
 * One MachineDeployment of one replica for each node. Scaling a shared one down would leave the
 * choice of victim to Cluster API.
 */
export class ClusterApiProvider implements Provider<Settings> {
  constructor(
    private readonly client: Client,
    private readonly managers: ManagementClusters,
  ) {}

  async check(order: Order<Settings>): Promise<void> {
    const { namespace, clusterName, infrastructureRef, bootstrapRef } = order.provider;
    const { manager, deployments } = await this.reach(order.provider);
    await deployments.requireAccess('patch');
    await requireRights(manager, MACHINES, ['list'], namespace);
    const cluster = await requireObject(manager, CLUSTERS, { namespace, name: clusterName });
    if (cluster.spec?.paused) {
      throw new MisconfiguredError('ReferenceNotReady', `Cluster ${clusterName} is paused`);
    }
    for (const ref of [infrastructureRef, bootstrapRef]) {
      if (ref) await checkReference(manager, { ...ref, group: ref.apiGroup, namespace });
    }
    await deployments.create(deploymentFor(order), { dryRun: true });
  }

  async rent(order: Order<Settings>): Promise<void> {
    const { deployments } = await this.reach(order.provider);
    await deployments.create(deploymentFor(order));
  }

  async observe(order: Order<Settings>): Promise<Observation> {
    const { manager, deployments } = await this.reach(order.provider);
    const deployment = await deployments.find(order.name);
    const machines = await machinesOf(manager, order.provider, order.name);
    const [machine] = machines;
    const nodeName = machine?.status?.nodeRef?.name;
    if (!deployment) return { state: machine ? 'leaving' : 'gone', nodeName };
    if (deployment.metadata.deletionTimestamp) return { state: 'leaving', nodeName };

    const paidFor = deployment.metadata.annotations?.[ANNOTATIONS.machine];
    if (!machine && !paidFor)
      return { state: 'starting', detail: hindrance(deployment, 'ScalingUp') };
    // Cluster API replaces a Machine that is deleted, which would be a purchase nobody decided on.
    const isOriginal =
      machines.length === 1 && machine?.metadata.name === (paidFor ?? machine?.metadata.name);
    if (!machine || !isOriginal || machine.metadata.deletionTimestamp) {
      return { state: 'leaving', nodeName, detail: 'its Machine was deleted' };
    }
    if (!paidFor) {
      const annotations = { [ANNOTATIONS.machine]: machine.metadata.name };
      await manager.patch(MACHINE_DEPLOYMENTS, deployment.metadata, { metadata: { annotations } });
    }
    return this.observeMachine(machine, order);
  }

  async release({ name, provider }: Order<Settings>): Promise<void> {
    const { deployments } = await this.reach(provider);
    await deployments.delete(await deployments.find(name));
  }

  async holdings(settings: Settings): Promise<Holding[]> {
    const { deployments } = await this.reach(settings);
    // A management cluster may serve several clusters, each with an operator of its own.
    const isHere = ({ metadata }: KubeObject): boolean =>
      metadata.labels?.[CLUSTER_NAME] === settings.clusterName;
    return holdingsOf((await deployments.list()).filter(isHere));
  }

  private async observeMachine(machine: Machine, order: Order<Settings>): Promise<Observation> {
    const name = machine.status?.nodeRef?.name;
    if (!name) return { state: 'starting', detail: hindrance(machine, 'Ready') };
    const node = await this.client.find(NODES, { name });
    // Were `clusterName` that of another cluster, a Node of this name here would be a stranger.
    if (!node || node.spec?.providerID !== machine.spec.providerID) {
      return { state: 'leaving', detail: `its node ${name} is not in this cluster` };
    }
    const marked = await markNode(this.client, node, 'clusterApi', order);
    return observeNode(marked, order.allocatable, order.provider.tolerations);
  }

  private async reach(
    settings: Settings,
  ): Promise<{ manager: Client; deployments: Owned<MachineDeployment> }> {
    const manager = await this.managers.clientFor(settings.kubeconfigSecret);
    const deployments = new Owned(manager, MACHINE_DEPLOYMENTS, 'clusterApi', settings.namespace);
    return { manager, deployments };
  }
}

function machinesOf(manager: Client, { namespace }: Settings, name: string): Promise<Machine[]> {
  return manager.list(MACHINES, { namespace, labelSelector: markedBy('clusterApi', name) });
}

function hindrance({ status }: Machine | MachineDeployment, type: string): string | undefined {
  return findCondition(status?.conditions, type)?.message?.replaceAll(/\s+/g, ' ');
}

function deploymentFor(order: Order<Settings>): Draft<MachineDeployment> & { metadata: Ref } {
  const { clusterName, infrastructureRef, bootstrapRef, bootstrapSecret } = order.provider;
  const { version, failureDomain } = order.provider;
  const labels = { ...marksOf('clusterApi', order), [CLUSTER_NAME]: clusterName };
  const machine = {
    clusterName,
    version,
    failureDomain,
    infrastructureRef,
    bootstrap: { configRef: bootstrapRef, dataSecretName: bootstrapSecret },
    // By default Cluster API would wait for ever, and the machine would bill for ever.
    deletion: {
      nodeDrainTimeoutSeconds: DRAIN_SECONDS,
      nodeVolumeDetachTimeoutSeconds: DRAIN_SECONDS,
    },
  };
  return {
    metadata: { name: order.name, labels },
    spec: {
      clusterName,
      replicas: 1,
      selector: { matchLabels: labels },
      template: { metadata: { labels }, spec: machine },
    },
  };
}
