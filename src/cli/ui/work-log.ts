import { parseTimestamp } from '../../api/timestamp.ts';
import { largest, sum } from '../../engine/lists.ts';
import type { Resources, Seconds } from '../../engine/model.ts';
import type { Cache } from '../../kube/cache.ts';
import { keyOf } from '../../kube/kinds.ts';
import { hasStopped } from '../../operator/tasks/pod-state.ts';
import { isStarting } from '../views/summary.ts';
import type { TaskPod, Watches } from './watches.ts';

/** How far back the Nodes view can look. */
export const LONGEST_REACH: Seconds = 86_400;

/** Gaps this short are the change from one pod to the next, and pods' times are no finer. */
const SHORTEST_GAP: Seconds = 2;

/** A stretch in which a job had pods on a node. It has no end while one is still there. */
export interface Stretch {
  readonly node: string;
  /** As `namespace/name`. */
  readonly job: string;
  readonly use: 'starting' | 'running';
  /** How many at a time, on average. */
  readonly pods: number;
  /** Of one pod. */
  readonly requests: Resources;
  readonly from: Seconds;
  readonly until?: Seconds;
  readonly expectedUntil?: Seconds;
}

type PastStretch = Stretch & { readonly until: Seconds };

export interface Work {
  /** From this time on nothing is missing. Before it, pods may have come and gone unseen. */
  readonly completeSince: Seconds;
  readonly stretches: readonly Stretch[];
}

/** Which jobs ran on which nodes. It remembers the pods that are deleted while it watches. */
export class WorkLog {
  private watched?: Cache<TaskPod>;
  private completeSince: Seconds = 0;
  /** By node, job and use, with stretches that touch joined. The longest untouched come first. */
  private readonly deleted = new Map<string, PastStretch[]>();

  constructor(private readonly watches: Watches) {}

  async read(): Promise<Work> {
    const pods = await this.watches.taskPods();
    if (pods !== this.watched) {
      this.watched = pods;
      this.completeSince = Date.now() / 1000;
      pods.onChange((current, previous) => {
        if (current || !previous) return;
        const now = Date.now() / 1000;
        for (const { until = now, ...rest } of stretchesOf(previous))
          this.remember({ ...rest, until });
        this.forgetBefore(now - LONGEST_REACH);
      });
    }
    return {
      completeSince: this.completeSince,
      stretches: [...[...this.deleted.values()].flat(), ...pods.list().flatMap(stretchesOf)],
    };
  }

  private remember(stretch: PastStretch): void {
    const { node, job, use, from, until } = stretch;
    const key = `${node} ${job} ${use}`;
    const earlier = this.deleted.get(key) ?? [];
    const touches = (other: PastStretch): boolean =>
      other.from <= until + SHORTEST_GAP && from <= other.until + SHORTEST_GAP;
    const joined = earlier.filter(touches).reduce(join, stretch);
    this.deleted.delete(key);
    this.deleted.set(key, [...earlier.filter((other) => !touches(other)), joined]);
  }

  private forgetBefore(time: Seconds): void {
    for (const [key, stretches] of this.deleted) {
      if (stretches.some(({ until }) => until > time)) return;
      this.deleted.delete(key);
    }
  }
}

function join(a: PastStretch, b: PastStretch): PastStretch {
  const [from, until] = [Math.min(a.from, b.from), Math.max(a.until, b.until)];
  const podSeconds = sum([a, b], (each) => each.pods * (each.until - each.from));
  return { ...a, from, until, pods: podSeconds / Math.max(1, until - from) };
}

/** The time in which the pod started, and the time in which it ran if it got so far. */
export function stretchesOf(pod: TaskPod): Stretch[] {
  const { metadata, spec, status, job: name, requests = {}, plannedDuration } = pod;
  const node = spec?.nodeName;
  if (node === undefined || name === undefined) return [];
  const common = { node, job: keyOf({ namespace: metadata.namespace, name }), pods: 1, requests };
  const placed = parseTimestamp(status?.startTime ?? metadata.creationTimestamp);
  if (isStarting(pod)) return [{ ...common, use: 'starting', from: placed }];

  const states = (status?.containerStatuses ?? []).map(({ state }) => state);
  const starts = states.flatMap((state) => (state?.running ?? state?.terminated)?.startedAt ?? []);
  const ends = states.flatMap((state) => state?.terminated?.finishedAt ?? []);
  const from = largest(starts, parseTimestamp, placed);
  const until = hasStopped(pod) ? largest(ends, parseTimestamp, from) : undefined;
  const expectedUntil = plannedDuration && from + plannedDuration;
  return [
    { ...common, use: 'starting', from: placed, until: from },
    { ...common, use: 'running', from, until, expectedUntil },
  ];
}
