import type { TimeSpent } from '../../api/parallel-job-status.ts';
import type { Seconds } from '../../engine/model.ts';
import type { HoldUp } from '../hold-ups.ts';

export type TimePart = keyof TimeSpent;

/** One of the job's pods, as far as its time goes. */
interface TimedPod {
  readonly node?: { readonly id: string };
  readonly runningSince?: Seconds;
}

interface Circumstances {
  readonly holdUp?: HoldUp;
  readonly isSuspended?: boolean;
}

/** Nodes that are ordered within this time of each other belong to one order. */
const ONE_ORDER: Seconds = 1;

/** Splits the time since a job's answer by what the job did. The parts add up to that time. */
export class TimeSplit {
  /** The latest trouble that was seen in each part. */
  readonly evidence: Partial<Record<TimePart, string>> = {};
  private readonly spent: TimeSpent;
  /** Each pod's part of `running`, which counts as repeated work if the pod brings no result. */
  private readonly ran = new WeakMap<TimedPod, Seconds>();
  /** The nodes of the latest order that have not come. A failed purchase is ordered again. */
  private awaited = new Set<string>();
  private orderedAt = -Infinity;
  private countedUntil: Seconds;
  /** The last pod to end brought no result, so a time with no pod is the pause before a retry. */
  private isRetrying = false;

  constructor(answeredAt: Seconds, stored: TimeSpent | undefined) {
    this.spent = {
      waitingForTurn: 0,
      waitingForNodes: 0,
      startingPods: 0,
      running: 0,
      repeatedWork: 0,
      suspended: 0,
      ...stored,
    };
    this.countedUntil = Object.values(this.spent).reduce((sum, part) => sum + part, answeredAt);
  }

  get awaitsNodes(): boolean {
    return this.awaited.size > 0;
  }

  timeSinceCount(now: Seconds): Seconds {
    return Math.max(0, now - this.countedUntil);
  }

  nodeOrdered(node: string, now: Seconds): void {
    if (now - this.orderedAt > ONE_ORDER) this.awaited = new Set();
    this.orderedAt = now;
    this.awaited.add(node);
  }

  stopAwaiting(isOver: (node: string) => boolean): void {
    for (const node of this.awaited) if (isOver(node)) this.awaited.delete(node);
  }

  /**
   * Counts the time since the last call as the job stands now. It is shared between the nodes that
   * the job has and those that it awaits, and then among its pods.
   */
  count(now: Seconds, pods: readonly TimedPod[], circumstances: Circumstances): void {
    const time = this.timeSinceCount(now);
    if (time === 0) return;
    this.countedUntil = now;
    if (pods.length === 0) {
      this.spent[this.partWithoutPods(circumstances)] += time;
      return;
    }
    this.isRetrying = false;
    const nodes = new Set(pods.map(({ node }) => node?.id)).size;
    const withPods = (time * nodes) / (nodes + this.awaited.size);
    this.spent.waitingForNodes += time - withPods;
    const each = withPods / pods.length;
    for (const pod of pods) {
      if (pod.runningSince === undefined) this.spent.startingPods += each;
      else {
        this.spent.running += each;
        this.ran.set(pod, (this.ran.get(pod) ?? 0) + each);
      }
    }
  }

  partWithoutPods({ holdUp, isSuspended }: Circumstances): TimePart {
    if (isSuspended) return 'suspended';
    if (holdUp) return partOf(holdUp);
    if (this.awaitsNodes) return 'waitingForNodes';
    return this.isRetrying ? 'repeatedWork' : 'waitingForTurn';
  }

  broughtNoResult(pod: TimedPod, cause: string, mostLost: Seconds = Infinity): void {
    const lost = Math.min(mostLost, this.ran.get(pod) ?? 0);
    if (pod.runningSince === undefined) {
      this.evidence.startingPods ??= cause;
      return;
    }
    if (mostLost === 0) return;
    this.evidence.repeatedWork = cause;
    this.isRetrying = true;
    this.ran.delete(pod);
    this.spent.running -= lost;
    this.spent.repeatedWork += lost;
  }

  toStatus(): TimeSpent {
    const rounded = Object.entries(this.spent).map(([part, time]) => [
      part,
      Math.max(0, Math.round(time)),
    ]);
    return Object.fromEntries(rounded) as TimeSpent;
  }
}

export function partOf({ reason }: HoldUp): TimePart {
  return reason === 'NoPool' ? 'waitingForNodes' : 'startingPods';
}
