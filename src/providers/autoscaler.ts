import { findCondition } from '../api/conditions.ts';
import { LABELS, NODE_LABELS, POOL_TAINT } from '../api/names.ts';
import { oneOf } from '../api/pool-labels.ts';
import type { SettingsOf } from '../api/providers.ts';
import { collectionPath, type Client } from '../kube/client.ts';
import { NODES, PODS, type Draft, type Node, type Pod, type Ref } from '../kube/kinds.ts';
import { observeNode } from './joining.ts';
import { holdingsOf, markedBy, markNode, marksOf } from './marks.ts';
import { Owned } from './owned.ts';
import { allowedZones } from './placement.ts';
import type { Holding, Observation, Order, Provider } from './provider.ts';
import { withFallback } from './refusals.ts';

type Settings = SettingsOf<'autoscaler'>;

/**
 * Grows a node group with one placeholder pod for each node, and lets it shrink by deleting the
 * pod. The autoscaler decides when the node goes, and the rental lasts until it has.
 */
export class AutoscalerProvider implements Provider<Settings> {
  private readonly placeholders: Owned<Pod>;

  constructor(
    private readonly client: Client,
    namespace: string,
  ) {
    this.placeholders = new Owned(client, PODS, 'autoscaler', namespace);
  }

  async check(order: Order<Settings>): Promise<void> {
    await this.placeholders.requireAccess();
    await this.placeholders.create(placeholderFor(order), { dryRun: true });
  }

  rent(order: Order<Settings>): Promise<void> {
    return this.placeholders.create(placeholderFor(order));
  }

  async observe(order: Order<Settings>): Promise<Observation> {
    const pod = await this.placeholders.find(order.name);
    if (!pod || pod.metadata.deletionTimestamp) return this.observeLeftover(order);
    const nodeName = pod.spec?.nodeName;
    if (!nodeName) {
      const detail = findCondition(pod.status?.conditions, 'PodScheduled')?.message;
      return { state: 'starting', detail };
    }
    const node = await this.client.find(NODES, { name: nodeName });
    if (!node) return { state: 'leaving', nodeName, detail: 'its node was deleted' };
    // A node that an ended rental left behind passes to the new one, which ends the old one's rent.
    const refusal = await markNode(this.client, node, 'autoscaler', order);
    const seen: Observation =
      pod.status?.phase === 'Failed'
        ? { state: 'leaving', nodeName, detail: 'its placeholder pod has ended' }
        : observeNode(node, order.allocatable, order.provider.tolerations);
    return { ...seen, providerID: node.spec?.providerID, refusal };
  }

  async release(order: Order<Settings>): Promise<void> {
    const pod = await this.placeholders.find(order.name);
    if (!pod || pod.metadata.deletionTimestamp) return;
    // This labels a node that has only just come, so that it is followed once the pod is gone.
    await this.observe(order).catch(() => undefined);
    const options = { gracePeriodSeconds: 0, resourceVersion: pod.metadata.resourceVersion };
    await withFallback(
      () => this.client.delete(PODS, pod.metadata, options),
      () => this.evict(pod),
    );
  }

  /** A node without its placeholder is not held: the autoscaler is free to remove it. */
  async holdings(): Promise<Holding[]> {
    return holdingsOf(await this.placeholders.list());
  }

  /** The node that a released order leaves is billed until it goes, or another order takes it. */
  private async observeLeftover(order: Order<Settings>): Promise<Observation> {
    const labelSelector = markedBy('autoscaler', order.name);
    const [labelled] = await this.client.list(NODES, { labelSelector });
    const nodeName = (labelled ?? (await this.unlabelledNode(order)))?.metadata.name;
    if (!nodeName) return { state: 'gone' };
    const successors = await this.placeholders.list(
      `spec.nodeName=${nodeName},metadata.name!=${order.name}`,
    );
    if (successors.length > 0) return { state: 'gone' };
    return {
      state: 'leaving',
      nodeName,
      detail: `the autoscaler has yet to remove node ${nodeName}`,
    };
  }

  /** Clouds use a node's name again, so the machine behind it must be the same too. */
  private async unlabelledNode({
    nodeName,
    providerID,
  }: Order<Settings>): Promise<Node | undefined> {
    const node = nodeName ? await this.client.find(NODES, { name: nodeName }) : undefined;
    if (!node || node.metadata.labels?.[LABELS.rental]) return undefined;
    return providerID === undefined || node.spec?.providerID === providerID ? node : undefined;
  }

  private evict({ metadata: { name, namespace, uid } }: Pod): Promise<unknown> {
    return this.client.transport.send({
      method: 'POST',
      path: `${collectionPath(PODS, namespace)}/${name}/eviction`,
      body: {
        apiVersion: 'policy/v1',
        kind: 'Eviction',
        metadata: { name, namespace },
        deleteOptions: { gracePeriodSeconds: 0, preconditions: { uid } },
      },
    });
  }
}

function placeholderFor(order: Order<Settings>): Draft<Pod> & { metadata: Ref } {
  const { nodeSelector, tolerations = [], image } = order.provider;
  const otherPlaceholders = {
    labelSelector: { matchLabels: { [LABELS.provider]: 'autoscaler' } },
    topologyKey: NODE_LABELS.hostname,
  };
  const zones = allowedZones(order);
  const inZone = { nodeSelectorTerms: [{ matchExpressions: [oneOf(NODE_LABELS.zone, zones)] }] };
  return {
    metadata: {
      name: order.name,
      labels: marksOf('autoscaler', order),
      annotations: {
        'cluster-autoscaler.kubernetes.io/safe-to-evict': 'false',
        'karpenter.sh/do-not-disrupt': 'true',
      },
    },
    spec: {
      nodeSelector,
      // Cluster Autoscaler models a new node on one that runs, and so expects our taint on it.
      tolerations: [{ key: POOL_TAINT, operator: 'Exists' }, ...tolerations],
      affinity: {
        nodeAffinity:
          zones.length > 0 ? { requiredDuringSchedulingIgnoredDuringExecution: inZone } : undefined,
        podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [otherPlaceholders] },
      },
      automountServiceAccountToken: false,
      terminationGracePeriodSeconds: 0,
      // The image names its user. OpenShift refuses one that is outside the namespace's range.
      securityContext: {
        runAsNonRoot: true,
        seccompProfile: { type: 'RuntimeDefault' },
      },
      containers: [
        {
          name: 'placeholder',
          image,
          // It stays beside the tasks, so it takes no CPU from them.
          resources: { requests: { cpu: '0', memory: '16Mi' }, limits: { memory: '16Mi' } },
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } },
        },
      ],
    },
  };
}
