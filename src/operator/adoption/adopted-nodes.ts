import { KEEP_NODE } from '../../api/adoption.ts';
import { parseDuration } from '../../api/duration.ts';
import { LABELS, POD_LABEL_PREFIX } from '../../api/names.ts';
import type { Seconds } from '../../engine/model.ts';
import { isNotFound } from '../../kube/errors.ts';
import { type Node, NODES, type Pod } from '../../kube/kinds.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { Index } from '../../kube/store.ts';
import type { ClusterState } from '../cluster-state.ts';
import type { Context } from '../context.ts';
import { endOf } from '../execution/outcome.ts';
import type { ServedJob } from '../kinds.ts';
import { adopterOf } from '../tasks/adopted-pod.ts';
import { nodeLabelFor } from '../tasks/pin.ts';
import { hasStopped } from '../tasks/pod-state.ts';
import type { Tasks } from '../tasks/tasks.ts';

/** A hold that each tick renews outlasts a few of them. */
const RENEWED_FOR: Seconds = 5;
/** The labels that a node has collected in this time go in one write. */
const SWEEP: Seconds = 30;

/** What adopted pods need of nodes beyond their tasks' time: a last look, and their labels. */
export class AdoptedNodes {
  private readonly unfinished: Index<Pod>;
  private readonly jobsByUid: Index<ServedJob>;
  /** By the engine's name for the node. */
  private readonly keptUntil = new Map<string, Seconds>();
  private readonly sweeps: WorkQueue;

  constructor(
    private readonly context: Context,
    private readonly cluster: ClusterState,
    private readonly tasks: Tasks,
  ) {
    const { pods, jobs } = cluster.caches;
    this.unfinished = pods.index((pod) => (adopterOf(pod) && !hasStopped(pod) ? '' : undefined));
    this.jobsByUid = jobs.index(({ metadata, spec }) => spec.adopted && metadata.uid);
    this.sweeps = new WorkQueue((name) => this.removeSpentLabels(name), {
      onError: (error, node) => context.report(error, { node }),
    });
  }

  start(): void {
    const { pods, nodes } = this.cluster.caches;
    pods.onChange((pod, previous) => {
      if (pod && !(previous && hasStopped(previous))) this.keepForReading(pod, this.context.now());
    });
    for (const pod of pods.list()) this.keepForReading(pod, endOf(pod) ?? this.context.now());
    const sweepLater = (node: Node | undefined): void => {
      if (node && podLabelsOf(node).length > 0) this.sweeps.addAfter(node.metadata.name, SWEEP);
    };
    nodes.onChange(sweepLater);
    nodes.list().forEach(sweepLater);
    this.tick();
  }

  /** A pod that was given a second node may yet have been bound to its first, which must then stay. */
  tick(): void {
    const now = this.context.now();
    for (const [node, until] of this.keptUntil) if (until < now) this.keptUntil.delete(node);
    for (const pod of this.unfinished.get('')) {
      const isPlanned = this.tasks.taskOf(pod)?.node.nodeName === pod.spec?.nodeName;
      if (!isPlanned && !pod.metadata.deletionTimestamp) this.keep(pod, now + RENEWED_FOR);
    }
  }

  stop(): Promise<void> {
    return this.sweeps.stop();
  }

  private keepForReading(pod: Pod, endedAt: Seconds): void {
    if (!adopterOf(pod) || !hasStopped(pod) || pod.metadata.deletionTimestamp) return;
    const [job] = this.jobsByUid.get(pod.metadata.labels?.[LABELS.jobUid] ?? '');
    const time = parseDuration(job?.spec.adopted?.keepNode ?? KEEP_NODE);
    if (time > 0) this.keep(pod, Math.min(endedAt, this.context.now()) + time);
  }

  /** In whole seconds, so that the pods that end in a burst are one piece of news. */
  private keep({ spec }: Pod, time: Seconds): void {
    const node = this.cluster.taskNodes.named(spec?.nodeName ?? '')?.id;
    const until = Math.ceil(time);
    if (node === undefined || until <= (this.keptUntil.get(node) ?? 0)) return;
    this.keptUntil.set(node, until);
    this.context.tell({ type: 'nodeNeeded', node, until });
  }

  /** A label stays while its pod runs, since a kubelet that restarts checks its pods' affinity again. */
  private async removeSpentLabels(name: string): Promise<void> {
    const node = this.cluster.caches.nodes.get(name);
    if (!node) return;
    const placing = this.tasks.all().flatMap(({ waitingPod }) => waitingPod ?? []);
    const inUse = new Set(
      [...placing, ...this.unfinished.get('')].map(({ metadata }) => nodeLabelFor(metadata.uid)),
    );
    const all = podLabelsOf(node);
    const spent = all.filter((label) => !inUse.has(label));
    if (spent.length < all.length) this.sweeps.addAfter(name, SWEEP);
    if (spent.length === 0) return;
    const labels = Object.fromEntries(spent.map((label) => [label, null]));
    await this.context.client
      .patch(NODES, { name }, { metadata: { labels } })
      .catch((error: unknown) => {
        if (!isNotFound(error)) throw error;
      });
  }
}

function podLabelsOf({ metadata }: Node): string[] {
  return Object.keys(metadata.labels ?? {}).filter((key) => key.startsWith(POD_LABEL_PREFIX));
}
