import { findCondition } from '../api/conditions.ts';
import { NODE_LABELS } from '../api/names.ts';
import { karpenterRequirements, oneOf } from '../api/pool-labels.ts';
import type { NodeRequirement, SettingsOf } from '../api/providers.ts';
import type { Client } from '../kube/client.ts';
import { EVENTS, NODES, type Draft, type Kind, type KubeObject, type Ref } from '../kube/kinds.ts';
import { observeNode } from './joining.ts';
import { holdingsOf, marksOf, poolTaint } from './marks.ts';
import { heldBy, Owned } from './owned.ts';
import { allowedZones, customLabels } from './placement.ts';
import { MisconfiguredError, type Holding, type Observation, type Order } from './provider.ts';
import type { ForeignCondition, Provider } from './provider.ts';
import { withFallback } from './refusals.ts';
import { checkReference } from './requirements.ts';

type Settings = SettingsOf<'karpenter'>;

interface NodeClass extends KubeObject {
  status?: { conditions?: ForeignCondition[] };
}

interface NodeClaim extends KubeObject {
  spec: object;
  status?: { nodeName?: string; providerID?: string; conditions?: ForeignCondition[] };
}

export const NODE_CLAIMS: Kind<NodeClaim> = {
  apiVersion: 'karpenter.sh/v1',
  kind: 'NodeClaim',
  plural: 'nodeclaims',
  namespaced: false,
};

/** Not `Initialized`: that says what the Node itself does, a second or more later. */
const LAUNCH_STEPS = ['Launched', 'Registered'];

/**
 * Azure's provider lists only machines whose claim names a NodePool, and Karpenter deletes the claim
 * of an unlisted machine whenever its Node is not ready. No NodePool can have this name.
 */
const AZURE = {
  group: 'karpenter.azure.com',
  labels: { 'karpenter.sh/nodepool': 'paralleljob_standalone' },
};
/** EKS Auto Mode lets no node live for more than 21 days, its grace period included. */
const EKS_AUTO_MODE = { group: 'eks.amazonaws.com', expireAfter: '480h' };

/** One standalone NodeClaim for each node. Being in no NodePool, it is never consolidated. */
export class KarpenterProvider implements Provider<Settings> {
  private readonly claims: Owned<NodeClaim>;

  constructor(private readonly client: Client) {
    this.claims = new Owned(client, NODE_CLAIMS, 'karpenter');
  }

  async check(order: Order<Settings>): Promise<void> {
    await this.claims.requireAccess();
    const { nodeClassRef } = order.provider;
    const nodeClass = await checkReference<NodeClass>(this.client, nodeClassRef);
    const ready = findCondition(nodeClass?.status?.conditions, 'Ready');
    if (nodeClass && ready?.status !== 'True') {
      const cause = ready?.message || 'Karpenter has not looked at it';
      const message = `${nodeClassRef.kind} ${nodeClassRef.name} is not ready: ${cause}`;
      throw new MisconfiguredError('ReferenceNotReady', message);
    }
    await this.claims.create(claimFor(order), { dryRun: true });
  }

  rent(order: Order<Settings>): Promise<void> {
    return this.claims.create(claimFor(order));
  }

  async observe(order: Order<Settings>): Promise<Observation> {
    const claim = await this.claims.find(order.name);
    if (!claim) return { state: 'gone', detail: await this.lastWarning(order.name) };
    return { ...(await this.observeClaim(claim, order)), providerID: claim.status?.providerID };
  }

  /** Karpenter also ends a machine whose Node is deleted, if the operator may delete Nodes. */
  async release({ name }: Order<Settings>): Promise<void> {
    const claim = await this.claims.find(name);
    const deleteNode = async (): Promise<void> => {
      const nodeName = claim?.status?.nodeName;
      if (nodeName) await this.client.delete(NODES, { name: nodeName });
    };
    await withFallback(() => this.claims.delete(claim), deleteNode);
  }

  async holdings(): Promise<Holding[]> {
    return holdingsOf(await this.claims.list());
  }

  private async observeClaim(claim: NodeClaim, order: Order<Settings>): Promise<Observation> {
    const { nodeName, conditions } = claim.status ?? {};
    if (claim.metadata.deletionTimestamp) {
      const warning = nodeName ? undefined : await this.lastWarning(order.name);
      return { state: 'leaving', nodeName, detail: warning ?? heldBy('NodeClaim', claim) };
    }
    const steps = LAUNCH_STEPS.map((step) => findCondition(conditions, step));
    if (!nodeName || steps.some((step) => step?.status !== 'True')) {
      const detail = steps.find((step) => step?.status !== 'True')?.message;
      return { state: 'starting', nodeName, detail };
    }
    const node = await this.client.find(NODES, { name: nodeName });
    if (!node) return { state: 'leaving', nodeName };
    return observeNode(node, order.allocatable, order.provider.tolerations);
  }

  /** Karpenter deletes a claim that it cannot fill, and says why only in an Event. */
  private async lastWarning(name: string): Promise<string | undefined> {
    const fieldSelector = [
      'involvedObject.kind=NodeClaim',
      `involvedObject.name=${name}`,
      'type=Warning',
      // This one follows every deletion, and would hide the cause.
      'reason!=TerminationGracePeriodExpiring',
    ].join(',');
    const events = await this.client
      .list(EVENTS, { namespace: 'default', fieldSelector })
      .catch(() => []);
    return events.at(-1)?.message;
  }
}

function requirementsOf(order: Order<Settings>): NodeRequirement[] {
  const zones = allowedZones(order);
  const requirements = karpenterRequirements(order.provider, order.capacityType);
  return zones.length > 0 ? [...requirements, oneOf(NODE_LABELS.zone, zones)] : requirements;
}

function claimFor(order: Order<Settings>): Draft<NodeClaim> & { metadata: Ref } {
  const { nodeClassRef, startupTaints, expireAfter } = order.provider;
  const { group } = nodeClassRef;
  return {
    metadata: {
      name: order.name,
      labels: {
        ...customLabels(order),
        ...(group === AZURE.group && AZURE.labels),
        ...marksOf('karpenter', order),
      },
      annotations: { 'karpenter.sh/do-not-disrupt': 'true' },
    },
    spec: {
      nodeClassRef,
      requirements: requirementsOf(order),
      taints: [poolTaint(order.pool)],
      startupTaints,
      expireAfter:
        expireAfter ?? (group === EKS_AUTO_MODE.group ? EKS_AUTO_MODE.expireAfter : 'Never'),
      // Without it, a pod that refuses eviction would keep a released node billing for ever.
      terminationGracePeriod: '2m',
    },
  };
}
