import type { Seconds } from '../../engine/model.ts';
import { keyOf, PODS, type Pod, type Ref } from '../../kube/kinds.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { Context } from '../context.ts';

/** It is a rush while this many pods are handed in within this time. */
const RUSH = { pods: 10, within: 5 };
const MOST_WAITING = 5000;
/** So that a rush that begins anew finds few deletions in its way. */
const MOST_IN_A_TICK = 100;
/** In seconds. A pod that runs without a seat is in the way of one that has it. */
const STRAY_GRACE = 5;

type Doomed = Ref & { uid: string };

/**
 * Deletes pods. That takes the control plane's time from new pods, so while tasks end
 * in a rush, those that are in nobody's way wait for a lull.
 */
export class Disposal {
  /** Oldest first. */
  private readonly waiting = new Map<string, Doomed>();
  private readonly due = new Map<string, Doomed>();
  private readonly queue: WorkQueue;
  private latestArrivals: Seconds[] = [];

  constructor(private readonly context: Context) {
    this.queue = new WorkQueue((key) => this.delete(key), {
      onError: (error, pod) => context.report(error, { pod }),
    });
  }

  has(key: string): boolean {
    return this.waiting.has(key) || this.due.has(key);
  }

  atOnce(pod: Doomed): void {
    const key = keyOf(pod);
    this.waiting.delete(key);
    this.due.set(key, pod);
    this.queue.add(key);
  }

  inALull({ metadata: { name, namespace, uid } }: Pod): void {
    const pod = { name, namespace, uid };
    this.latestArrivals = [...this.latestArrivals, this.context.now()].slice(-RUSH.pods);
    this.waiting.set(keyOf(pod), pod);
    if (this.waiting.size > MOST_WAITING) this.deleteOldest(1);
  }

  /** Someone else has deleted it. */
  forget(key: string): void {
    this.waiting.delete(key);
  }

  hurry(namespace: string | undefined): void {
    for (const pod of this.waiting.values()) if (pod.namespace === namespace) this.atOnce(pod);
  }

  tick(): void {
    const began = this.latestArrivals.at(-RUSH.pods) ?? -Infinity;
    const isRush = this.context.now() - began < RUSH.within;
    if (!isRush) this.deleteOldest(MOST_IN_A_TICK - this.due.size);
  }

  stop(): Promise<void> {
    return this.queue.stop();
  }

  private deleteOldest(count: number): void {
    for (const pod of this.waiting.values()) {
      if (count-- <= 0) return;
      this.atOnce(pod);
    }
  }

  private async delete(key: string): Promise<void> {
    const pod = this.due.get(key);
    if (pod) await this.context.client.delete(PODS, pod, { gracePeriodSeconds: STRAY_GRACE });
    this.due.delete(key);
  }
}
