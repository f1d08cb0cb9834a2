import { LABELS } from '../../api/names.ts';
import { Cache } from '../../kube/cache.ts';
import { isConflict, isNotFound } from '../../kube/errors.ts';
import { hasGate, withoutGate } from '../../kube/gates.ts';
import { keyOf, type Pod, PODS } from '../../kube/kinds.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { Index } from '../../kube/store.ts';
import type { Context } from '../context.ts';
import type { PodSpec } from '../placement/filter.ts';

/** A longer annotation is a tool's own data, such as a whole template, and names nothing. */
const LONGEST_ANNOTATION = 1024;

/** The pods that have our gate, and the way to hand one to the ordinary scheduler. */
export class Gate {
  /** Gates cannot be selected by, so all unbound pods are watched, and of the rest little is kept. */
  readonly unbound: Cache<Pod>;
  private readonly gated: Index<Pod>;
  /** By pod, why it is let through. */
  private readonly leaving = new Map<string, string>();
  private readonly queue: WorkQueue;

  constructor(private readonly context: Context) {
    this.unbound = new Cache(context.client, PODS, {
      labelSelector: `!${LABELS.jobUid}`,
      fieldSelector: 'spec.nodeName=',
      trim,
      onError: context.report,
    });
    this.gated = this.unbound.index((pod) => (hasGate(pod) ? '' : undefined));
    this.queue = new WorkQueue((key) => this.lift(key), {
      concurrency: 16,
      onError: (error, pod) => context.report(error, { pod }),
    });
    this.unbound.onChange((current, last) => {
      const pod = current ?? last;
      if (!pod || !this.isLeaving(pod)) return;
      if (current) this.queue.add(keyOf(pod.metadata));
      else this.leaving.delete(keyOf(pod.metadata));
    });
  }

  pods(): Pod[] {
    return this.gated.get('');
  }

  isLeaving({ metadata }: Pod): boolean {
    return this.leaving.has(keyOf(metadata));
  }

  letThrough({ metadata }: Pod, why: string): void {
    this.leaving.set(keyOf(metadata), why);
    this.queue.add(keyOf(metadata));
  }

  stop(): Promise<void> {
    this.unbound.stop();
    return this.queue.stop();
  }

  private async lift(key: string): Promise<void> {
    const { client, events } = this.context;
    const [pod, why] = [this.unbound.get(key), this.leaving.get(key)];
    if (pod && why && hasGate(pod)) {
      try {
        this.unbound.remember(await client.patch(PODS, pod.metadata, withoutGate(pod)));
      } catch (error) {
        // The cache was behind, and its next news brings the pod back here.
        if (isConflict(error) || isNotFound(error)) return;
        throw error;
      }
      events.warning(PODS, pod, 'LetThrough', `The pod is left to the ordinary scheduler. ${why}`);
    }
    this.leaving.delete(key);
  }
}

function trim(pod: Pod): Pod {
  const { name, namespace, uid, resourceVersion, creationTimestamp } = pod.metadata;
  if (!pod.spec || !hasGate(pod)) {
    return { metadata: { name, namespace, uid, resourceVersion, creationTimestamp } };
  }
  const annotations = Object.entries(pod.metadata.annotations ?? {}).filter(
    ([, text]) => text.length <= LONGEST_ANNOTATION,
  );
  const { containers, initContainers } = pod.spec;
  return {
    metadata: { ...pod.metadata, annotations: Object.fromEntries(annotations) },
    spec: {
      ...pod.spec,
      containers: containers.map(trimContainer),
      initContainers: initContainers?.map(trimContainer),
    },
  };
}

function trimContainer(container: PodSpec['containers'][number]): PodSpec['containers'][number] {
  const { name, image, command, args, resources, restartPolicy, ports } = container;
  return { name, image, command, args, resources, restartPolicy, ports };
}
