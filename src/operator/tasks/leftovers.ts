import { keyOf, PODS, type Pod, type Ref } from '../../kube/kinds.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { Context } from '../context.ts';
import { hasStopped, jobUidOf } from './pod-state.ts';

/** Finished pods stay for `kubectl logs`: this many of each job's latest, and of all jobs'. */
const KEPT = { Succeeded: 200, Failed: 20, inAll: 2000 };
/** In seconds. A pod that runs without a seat is in the way of one that has it. */
const STRAY_GRACE = 5;

/**
 * Pods that are no task's any more, and whose results are stored. Those that have ended are kept
 * within bounds. Those that still run have no seat in any plan, and are deleted.
 */
export class Leftovers {
  /** Oldest first. */
  private readonly kept = new Map<string, Pod>();
  private readonly groups = new Map<string, Set<string>>();
  private readonly doomed = new Map<string, Ref & { uid: string }>();
  private readonly queue: WorkQueue;

  constructor(private readonly context: Context) {
    this.queue = new WorkQueue((key) => this.delete(key), {
      onError: (error, pod) => context.report(error, { pod }),
    });
  }

  take(pod: Pod): void {
    const key = keyOf(pod.metadata);
    if (!jobUidOf(pod) || pod.metadata.deletionTimestamp) return;
    if (this.kept.has(key) || this.doomed.has(key)) return;
    if (!hasStopped(pod)) {
      this.discard(pod);
      return;
    }
    const group = this.groups.get(groupOf(pod)) ?? new Set();
    this.groups.set(groupOf(pod), group.add(key));
    this.kept.set(key, pod);
    if (group.size > (pod.status?.phase === 'Failed' ? KEPT.Failed : KEPT.Succeeded)) {
      this.discardOldest(group);
    }
    if (this.kept.size > KEPT.inAll) this.discardOldest(this.kept.keys());
  }

  forget(key: string): void {
    const pod = this.kept.get(key);
    if (!pod) return;
    this.kept.delete(key);
    const group = this.groups.get(groupOf(pod));
    group?.delete(key);
    if (group?.size === 0) this.groups.delete(groupOf(pod));
  }

  /** A quota on `count/pods` counts finished pods too. */
  makeRoomIn(namespace: string | undefined): void {
    for (const pod of this.kept.values()) {
      if (pod.metadata.namespace === namespace) this.discard(pod);
    }
  }

  stop(): Promise<void> {
    return this.queue.stop();
  }

  private discardOldest([key = '']: Iterable<string>): void {
    const pod = this.kept.get(key);
    if (pod) this.discard(pod);
  }

  private discard({ metadata }: Pod): void {
    const key = keyOf(metadata);
    this.forget(key);
    this.doomed.set(key, metadata);
    this.queue.add(key);
  }

  private async delete(key: string): Promise<void> {
    const pod = this.doomed.get(key);
    if (pod) await this.context.client.delete(PODS, pod, { gracePeriodSeconds: STRAY_GRACE });
    this.doomed.delete(key);
  }
}

function groupOf(pod: Pod): string {
  return `${jobUidOf(pod) ?? ''}/${pod.status?.phase ?? ''}`;
}
