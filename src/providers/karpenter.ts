import { findCondition } from '../api/conditions.ts';
import type { SettingsOf } from '../api/providers.ts';
import type { Client } from '../kube/client.ts';
import { EVENTS, NODES, type Draft, type Kind, type KubeObject, type Ref } from '../kube/kinds.ts';
import { observeNode } from './joining.ts';
import { holdingsOf, marksOf, poolTaint } from './marks.ts';
import { Owned } from './owned.ts';
import { MisconfiguredError, type Holding, type Observation, type Order } from './provider.ts';
import type { ForeignCondition, Provider } from './provider.ts';
import { checkReference } from './requirements.ts';

type Settings = SettingsOf<'karpenter'>;
type Requirement = NonNullable<Settings['requirements']>[number];

interface NodeClass extends KubeObject {
  status?: { conditions?: ForeignCondition[] };
}

interface NodeClaim extends KubeObject {
  spec: object;
  status?: { nodeName?: string; conditions?: ForeignCondition[] };
}

export const NODE_CLAIMS: Kind<NodeClaim> = {
  apiVersion: 'karpenter.sh/v1',
  kind: 'NodeClaim',
  plural: 'nodeclaims',
  namespaced: false,
};

const INSTANCE_TYPE = 'node.kubernetes.io/instance-type';
const CAPACITY_TYPE = 'karpenter.sh/capacity-type';
/** Not `Initialized`: that says what the Node itself does, a second or more later. */
const LAUNCH_STEPS = ['Launched', 'Registered'];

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
    const { nodeName, conditions } = claim.status ?? {};
    if (claim.metadata.deletionTimestamp) {
      const detail = nodeName ? undefined : await this.lastWarning(order.name);
      return { state: 'leaving', nodeName, detail };
    }
    const steps = LAUNCH_STEPS.map((step) => findCondition(conditions, step));
    if (!nodeName || steps.some((step) => step?.status !== 'True')) {
      const detail = steps.find((step) => step?.status !== 'True')?.message;
      return { state: 'starting', nodeName, detail };
    }
    const node = await this.client.find(NODES, { name: nodeName });
    return node ? observeNode(node, order.allocatable) : { state: 'leaving', nodeName };
  }

  async release({ name }: Order<Settings>): Promise<void> {
    await this.claims.delete(await this.claims.find(name));
  }

  async holdings(): Promise<Holding[]> {
    return holdingsOf(await this.claims.list());
  }

  /** Karpenter deletes a claim that it cannot fill, and says why only in an Event. */
  private async lastWarning(name: string): Promise<string | undefined> {
    const fieldSelector = `involvedObject.kind=NodeClaim,involvedObject.name=${name},type=Warning`;
    const events = await this.client
      .list(EVENTS, { namespace: 'default', fieldSelector })
      .catch(() => []);
    return events.at(-1)?.message;
  }
}

/** The labels that a claim's requirements leave no choice in. */
export function karpenterLabels(settings: Settings, capacityType: string): Record<string, string> {
  const labels: Record<string, string> = {};
  for (const { key, operator, values = [] } of requirementsOf(settings, capacityType)) {
    const [value, ...others] = values;
    if (operator === 'In' && value !== undefined && others.length === 0) labels[key] = value;
  }
  return labels;
}

function requirementsOf(settings: Settings, capacityType: string): Requirement[] {
  const { instanceType, requirements = [] } = settings;
  const exactly = (key: string, value: string): Requirement => ({
    key,
    operator: 'In',
    values: [value],
  });
  // Left open, the capacity type would be spot wherever that is to be had.
  const isOpen = !requirements.some(({ key }) => key === CAPACITY_TYPE);
  const capacity = isOpen ? [exactly(CAPACITY_TYPE, capacityType)] : [];
  return [exactly(INSTANCE_TYPE, instanceType), ...capacity, ...requirements];
}

function claimFor(order: Order<Settings>): Draft<NodeClaim> & { metadata: Ref } {
  return {
    metadata: {
      name: order.name,
      labels: marksOf('karpenter', order),
      annotations: { 'karpenter.sh/do-not-disrupt': 'true' },
    },
    spec: {
      nodeClassRef: order.provider.nodeClassRef,
      requirements: requirementsOf(order.provider, order.capacityType),
      taints: [poolTaint(order.pool)],
      expireAfter: 'Never',
      // Without it, a pod that refuses eviction would keep a released node billing for ever.
      terminationGracePeriod: '2m',
    },
  };
}
