import { podRate, podShare } from '../cost.ts';
import type { Job, Micros, Pool, Seconds } from '../model.ts';
import type { JobMeter } from './job-meter.ts';

/** Shares that add up to one may pass it by this much, through rounding. */
const FULL = 1 + 1e-9;

/** Who pays for a pod, and for what. */
export interface Use {
  readonly payer: JobMeter;
  readonly node: string;
  readonly pool: Pool;
}

interface Pod extends Use {
  readonly start: Seconds;
  readonly share: number;
  readonly beside: NodeLoad;
  rate: Micros;
  /** While the past is charged: its node's load as last stored, by pods that may since have gone. */
  storedLoad: number;
}

interface NodeLoad {
  readonly pods: Set<Pod>;
  /** The sum of their shares. */
  load: number;
  /** When its price was last split anew. */
  splitAt: Seconds;
}

/**
 * Splits each node's price among its pods. A pod's share is one over the number of its kind that fit.
 * Pods of different shapes can fit better than that, so shares that add up to more than one are
 * scaled down: together they never pay more than the node costs.
 */
export class Meter {
  /** By whatever the caller knows the pod as. */
  private readonly pods = new Map<object, Pod>();
  private readonly nodes = new Map<string, NodeLoad>();
  private past: { readonly at: Seconds; readonly happen: () => void }[] | undefined;

  /** `onNewShare` hears of each job whose stored reading no longer tells what it pays. */
  constructor(private readonly onNewShare: (job: Job) => void = () => undefined) {}

  start(key: object, use: Use, at: Seconds): void {
    if (this.past === undefined) this.add(key, use, at, 1);
    else {
      const storedLoad = use.payer.stored.running?.loads.get(use.node) ?? 1;
      this.past.push({ at, happen: () => this.add(key, use, at, storedLoad) });
    }
  }

  /** A pod's end is heard of late, so `at` may be earlier than what was said before. */
  stop(key: object, at: Seconds): void {
    if (this.past === undefined) this.remove(key, at);
    else this.past.push({ at, happen: () => this.remove(key, at) });
  }

  /** After a restart, pods are heard of job by job. None is charged until `catchUp`. */
  collectPast(): void {
    this.past ??= [];
  }

  /** Charges the past in the order in which it happened. */
  catchUp(now: Seconds): void {
    const { past } = this;
    if (past === undefined) return;
    this.past = undefined;
    for (const { happen } of past.sort((a, b) => a.at - b.at)) happen();
    for (const pod of this.pods.values()) {
      if (pod.storedLoad === 1) continue;
      pod.storedLoad = 1;
      pod.beside.splitAt = now;
      this.setRate(pod, now);
    }
  }

  private add(key: object, use: Use, at: Seconds, storedLoad: number): void {
    const { payer, node, pool } = use;
    const beside = this.nodes.get(node) ?? { pods: new Set(), load: 0, splitAt: at };
    const [share, rate] = [podShare(payer.job, pool), podRate(payer.job, pool)];
    const pod = { payer, node, pool, start: at, share, beside, rate, storedLoad };
    this.nodes.set(node, beside);
    this.pods.set(key, pod);
    beside.pods.add(pod);
    beside.load += share;
    payer.change(pool, { rate, pods: 1 }, at);
    if (beside.load > FULL) this.split(beside, at);
    else if (storedLoad > 1) this.setRate(pod, at);
  }

  private remove(key: object, time: Seconds): void {
    const pod = this.pods.get(key);
    if (pod === undefined) return;
    const { payer, node, pool, beside } = pod;
    const at = Math.max(time, pod.start, beside.splitAt);
    const wasCrowded = beside.load > FULL;
    this.pods.delete(key);
    beside.pods.delete(pod);
    beside.load -= pod.share;
    payer.change(pool, { rate: -pod.rate, pods: -1 }, at);
    payer.loads.delete(node);
    if (wasCrowded) this.split(beside, at);
    if (beside.pods.size === 0) this.nodes.delete(node);
  }

  private split(node: NodeLoad, at: Seconds): void {
    node.splitAt = at;
    for (const pod of node.pods) this.setRate(pod, at);
  }

  private setRate(pod: Pod, at: Seconds): void {
    const { payer, node, pool, beside } = pod;
    const load = Math.max(beside.load > FULL ? beside.load : 1, pod.storedLoad);
    const rate = podRate(payer.job, pool) / load;
    payer.change(pool, { rate: rate - pod.rate, pods: 0 }, at);
    pod.rate = rate;
    if (load > 1) payer.loads.set(node, load);
    else payer.loads.delete(node);
    this.onNewShare(payer.job);
  }
}
