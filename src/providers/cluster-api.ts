import { findCondition } from '../api/conditions.ts';
import { ANNOTATIONS } from '../api/names.ts';
import type { SettingsOf } from '../api/providers.ts';
import type { Client, Selection } from '../kube/client.ts';
import { NODES, type Draft, type Kind, type KubeObject, type Ref } from '../kube/kinds.ts';
import {
  checkPreflight,
  SKIP_PREFLIGHT,
  type Cluster,
  type ControlPlane,
} from './cluster-api-preflight.ts';
import { observeNode } from './joining.ts';
import type { ManagementClusters } from './management-clusters.ts';
import { holdingsOf, markedBy, markNode, marksOf } from './marks.ts';
import { heldBy, Owned } from './owned.ts';
import { chosenZone, customLabels } from './placement.ts';
import { MisconfiguredError, type Holding, type Observation, type Order } from './provider.ts';
import type { ForeignCondition, Provider } from './provider.ts';
import { refusalOf, withFallback } from './refusals.ts';
import { requireObject, checkReference, requireRights } from './requirements.ts';

type Settings = SettingsOf<'clusterApi'>;

interface WithConditions extends KubeObject {
  status?: { conditions?: ForeignCondition[] };
}

interface MachineDeployment extends KubeObject {
  spec: { replicas?: number; [field: string]: unknown };
  status?: { observedGeneration?: number; conditions?: ForeignCondition[] };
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
const MACHINE_SETS = clusterApiKind<WithConditions>('MachineSet');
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
    const read = async <T extends KubeObject>(ref: typeof bootstrapRef): Promise<T | undefined> =>
      ref && checkReference<T>(manager, { ...ref, group: ref.apiGroup, namespace });
    await deployments.requireAccess('patch');
    await requireRights(manager, MACHINES, ['list'], namespace);
    const cluster = await requireObject(manager, CLUSTERS, { namespace, name: clusterName });
    if (cluster.spec?.paused) {
      throw new MisconfiguredError('ReferenceNotReady', `Cluster ${clusterName} is paused`);
    }
    await read(infrastructureRef);
    const bootstrapTemplate = await read(bootstrapRef);
    await deployments.create(deploymentFor(order), { dryRun: true });
    if (order.provider.skipPreflightChecks) return;
    const controlPlane = await read<ControlPlane>(cluster.spec?.controlPlaneRef);
    if (controlPlane) checkPreflight(order.provider, { cluster, controlPlane, bootstrapTemplate });
  }

  async rent(order: Order<Settings>): Promise<void> {
    const { deployments } = await this.reach(order.provider);
    await deployments.create(deploymentFor(order));
  }

  async observe(order: Order<Settings>): Promise<Observation> {
    const { manager, deployments } = await this.reach(order.provider);
    const deployment = await deployments.find(order.name);
    const machines = await manager.list(MACHINES, selectionOf(order));
    const [machine] = machines;
    const identity = {
      nodeName: machine?.status?.nodeRef?.name,
      providerID: machine?.spec.providerID,
    };
    if (!deployment || deployment.metadata.deletionTimestamp || deployment.spec.replicas === 0) {
      if (machine) return { state: 'leaving', ...identity, detail: deletionDetail(machine) };
      // Until Cluster API has seen the change, it may still make the Machine.
      const isSettled = !deployment || isScaledToZero(deployment);
      return isSettled
        ? { state: 'gone' }
        : { state: 'leaving', detail: heldBy('MachineDeployment', deployment) };
    }

    const paidFor = deployment.metadata.annotations?.[ANNOTATIONS.machine];
    if (!machine && !paidFor && !order.providerID) {
      return {
        state: 'starting',
        isUnlaunched: true,
        detail: await whyNoMachine(manager, deployment, order),
      };
    }
    // Cluster API replaces a Machine that is deleted, which would be a purchase nobody decided on.
    if (!machine || machines.length > 1 || !isOriginal(machine, paidFor, order)) {
      return { state: 'leaving', ...identity, detail: 'its Machine was deleted' };
    }
    if (!paidFor) {
      const annotations = { [ANNOTATIONS.machine]: machine.metadata.name };
      await refusalOf(
        manager.patch(MACHINE_DEPLOYMENTS, deployment.metadata, { metadata: { annotations } }),
      );
    }
    return { ...(await this.observeMachine(machine, order)), providerID: identity.providerID };
  }

  /** A MachineDeployment that may not be deleted may still be scaled to zero. */
  async release({ name, provider }: Order<Settings>): Promise<void> {
    const { manager, deployments } = await this.reach(provider);
    const deployment = await deployments.find(name);
    if (!deployment) return;
    await withFallback(
      () => deployments.delete(deployment),
      () => manager.patch(MACHINE_DEPLOYMENTS, deployment.metadata, { spec: { replicas: 0 } }),
    );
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
    const refusal = await markNode(this.client, node, 'clusterApi', order, customLabels(order));
    return { ...observeNode(node, order.allocatable, order.provider.tolerations), refusal };
  }

  private async reach(
    settings: Settings,
  ): Promise<{ manager: Client; deployments: Owned<MachineDeployment> }> {
    const manager = await this.managers.clientFor(settings.kubeconfigSecret);
    const deployments = new Owned(manager, MACHINE_DEPLOYMENTS, 'clusterApi', settings.namespace);
    return { manager, deployments };
  }
}

function selectionOf({ name, provider }: Order<Settings>): Selection {
  return { namespace: provider.namespace, labelSelector: markedBy('clusterApi', name) };
}

function isOriginal(
  { metadata, spec }: Machine,
  paidFor: string | undefined,
  order: Order<Settings>,
): boolean {
  if (metadata.deletionTimestamp) return false;
  if (paidFor) return metadata.name === paidFor;
  return order.providerID === undefined || order.providerID === spec.providerID;
}

function isScaledToZero({ metadata, spec, status }: MachineDeployment): boolean {
  const isSeen = status?.observedGeneration === metadata.generation;
  return spec.replicas === 0 && !metadata.deletionTimestamp && isSeen;
}

/** Only the MachineSet tells of a preflight check that fails. We may lack the right to read it. */
async function whyNoMachine(
  manager: Client,
  deployment: MachineDeployment,
  order: Order<Settings>,
): Promise<string | undefined> {
  const [set] = await manager.list(MACHINE_SETS, selectionOf(order)).catch(() => []);
  return hindrance(set ?? deployment, 'ScalingUp');
}

function deletionDetail(machine: Machine): string | undefined {
  if (!machine.metadata.deletionTimestamp) return undefined;
  return hindrance(machine, 'Deleting') || heldBy('Machine', machine);
}

function hindrance({ status }: WithConditions, type: string): string | undefined {
  return findCondition(status?.conditions, type)?.message?.replaceAll(/\s+/g, ' ');
}

function failureDomainFor(order: Order<Settings>): string | undefined {
  const { failureDomain, failureDomains = {} } = order.provider;
  const zone = chosenZone(order);
  if (failureDomain !== undefined || zone === undefined) return failureDomain;
  return Object.hasOwn(failureDomains, zone) ? failureDomains[zone] : zone;
}

function deploymentFor(order: Order<Settings>): Draft<MachineDeployment> & { metadata: Ref } {
  const { clusterName, infrastructureRef, bootstrapRef, bootstrapSecret } = order.provider;
  const labels = { ...marksOf('clusterApi', order), [CLUSTER_NAME]: clusterName };
  const annotations = order.provider.skipPreflightChecks ? { [SKIP_PREFLIGHT]: 'All' } : undefined;
  const machine = {
    clusterName,
    version: order.provider.version,
    failureDomain: failureDomainFor(order),
    infrastructureRef,
    bootstrap: { configRef: bootstrapRef, dataSecretName: bootstrapSecret },
    // By default Cluster API would wait for ever, and the machine would bill for ever.
    deletion: {
      nodeDrainTimeoutSeconds: DRAIN_SECONDS,
      nodeVolumeDetachTimeoutSeconds: DRAIN_SECONDS,
    },
  };
  return {
    metadata: { name: order.name, labels, annotations },
    spec: {
      clusterName,
      replicas: 1,
      selector: { matchLabels: labels },
      template: { metadata: { labels }, spec: machine },
    },
  };
}
