import { LABELS } from '../../api/names.ts';
import { podRequests } from '../../api/pod-requests.ts';
import type { Resources } from '../../engine/model.ts';
import { Cache } from '../../kube/cache.ts';
import type { Client } from '../../kube/client.ts';
import { PODS, type Pod } from '../../kube/kinds.ts';
import type { Index } from '../../kube/store.ts';

/** A cluster has far more pods than we have tasks, so only this much of each is kept. */
interface Neighbour extends Pod {
  readonly footprint?: Footprint;
}

export interface Footprint {
  readonly requests: Resources;
  /** Every node of the pool will have one like it: a DaemonSet's, a static or a placeholder pod. */
  readonly isFixture: boolean;
}

/** The pods that are not our tasks, but take room on nodes. */
export class Neighbours {
  private readonly pods: Cache<Neighbour>;
  private readonly byNode: Index<Neighbour>;

  constructor(client: Client, onError: (error: unknown) => void) {
    this.pods = new Cache<Neighbour>(client, PODS, {
      labelSelector: `!${LABELS.jobUid}`,
      fieldSelector: 'spec.nodeName!=,status.phase!=Succeeded,status.phase!=Failed',
      trim,
      onError,
    });
    this.byNode = this.pods.index((pod) => pod.spec?.nodeName);
  }

  start(): Promise<void> {
    return this.pods.start();
  }

  stop(): void {
    this.pods.stop();
  }

  on(node: string): Footprint[] {
    return this.byNode.get(node).flatMap(({ footprint }) => footprint ?? []);
  }

  onChange(listener: (node: string) => void): void {
    this.pods.onChange((current, previous) => {
      const node = (current ?? previous)?.spec?.nodeName;
      if (node) listener(node);
    });
  }
}

function footprintOf({ metadata, spec = { containers: [] } }: Pod): Footprint {
  const owners = (metadata.ownerReferences ?? []).map(({ kind }) => kind);
  const isPlaceholder = metadata.labels?.[LABELS.provider] === 'autoscaler';
  return {
    requests: { ...podRequests(spec), pods: 1 },
    isFixture: isPlaceholder || owners.includes('DaemonSet') || owners.includes('Node'),
  };
}

function trim(pod: Pod): Neighbour {
  const { name, namespace, uid, resourceVersion, creationTimestamp } = pod.metadata;
  return {
    metadata: { name, namespace, uid, resourceVersion, creationTimestamp },
    spec: { nodeName: pod.spec?.nodeName, containers: [] },
    footprint: footprintOf(pod),
  };
}
