import { findCondition } from '../api/conditions.ts';
import { LABELS, POOL_TAINT } from '../api/names.ts';
import type { SettingsOf } from '../api/providers.ts';
import type { Client } from '../kube/client.ts';
import { NODES, PODS, type Draft, type Node, type Pod, type Ref } from '../kube/kinds.ts';
import { observeNode } from './joining.ts';
import { holdingsOf, markedBy, markNode, marksOf } from './marks.ts';
import { Owned } from './owned.ts';
import type { Holding, Observation, Order, Provider } from './provider.ts';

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
    if (!pod || pod.metadata.deletionTimestamp) {
      const nodeName = (await this.markedNodes(order.name))[0]?.metadata.name;
      if (!nodeName) return { state: 'gone' };
      return { state: 'leaving', nodeName, detail: 'the autoscaler has yet to remove the node' };
    }
    if (!pod.spec?.nodeName) {
      const detail = findCondition(pod.status?.conditions, 'PodScheduled')?.message;
      return { state: 'starting', detail };
    }
    const node = await this.claimNodeOf(pod, order);
    if (node && pod.status?.phase !== 'Failed') {
      return observeNode(node, order.allocatable, order.provider.tolerations);
    }
    const detail = node ? 'its placeholder pod has ended' : 'its node was deleted';
    return { state: 'leaving', nodeName: pod.spec.nodeName, detail };
  }

  async release(order: Order<Settings>): Promise<void> {
    const pod = await this.placeholders.find(order.name);
    if (!pod || pod.metadata.deletionTimestamp) return;
    // Once the pod is gone, only our marks tell that the node is still being paid for.
    await this.claimNodeOf(pod, order);
    await this.client.delete(PODS, pod.metadata, {
      gracePeriodSeconds: 0,
      resourceVersion: pod.metadata.resourceVersion,
    });
  }

  /** A node without its placeholder is not held: the autoscaler is free to remove it. */
  async holdings(): Promise<Holding[]> {
    return holdingsOf(await this.placeholders.list());
  }

  /** A node that an ended rental left behind passes to the new one, which ends the old one's rent. */
  private async claimNodeOf(pod: Pod, order: Order<Settings>): Promise<Node | undefined> {
    const name = pod.spec?.nodeName;
    const node = name ? await this.client.find(NODES, { name }) : undefined;
    return node && markNode(this.client, node, 'autoscaler', order);
  }

  private markedNodes(rental: string): Promise<Node[]> {
    return this.client.list(NODES, { labelSelector: markedBy('autoscaler', rental) });
  }
}

function placeholderFor(order: Order<Settings>): Draft<Pod> & { metadata: Ref } {
  const { nodeSelector, tolerations = [], image } = order.provider;
  const otherPlaceholders = {
    labelSelector: { matchLabels: { [LABELS.provider]: 'autoscaler' } },
    topologyKey: 'kubernetes.io/hostname',
  };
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
        podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [otherPlaceholders] },
      },
      automountServiceAccountToken: false,
      terminationGracePeriodSeconds: 0,
      securityContext: {
        runAsNonRoot: true,
        runAsUser: 65535,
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
