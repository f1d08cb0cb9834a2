import { isDuration, parseDuration } from '../../api/duration.ts';
import { ANNOTATIONS } from '../../api/names.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { largest } from '../../engine/lists.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Cache } from '../../kube/cache.ts';
import { keyOf, type Pod } from '../../kube/kinds.ts';
import { hasStopped } from '../../operator/tasks/pod-state.ts';
import type { Watches } from './watches.ts';

/** How far back the Nodes view can look. */
export const LONGEST_REACH: Seconds = 86_400;

/** Gaps this short are the change from one pod to the next, and pods' times are no finer. */
export const SHORTEST_GAP: Seconds = 2;

/** A stretch in which a job had pods on a node. It has no end while one still runs. */
export interface Stretch {
  readonly node: string;
  /** As `namespace/name`. */
  readonly job: string;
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
  private watched?: Cache<Pod>;
  private completeSince: Seconds = 0;
  /** By node and job, with stretches that touch joined. The longest untouched come first. */
  private readonly deleted = new Map<string, PastStretch[]>();

  constructor(private readonly watches: Watches) {}

  async read(): Promise<Work> {
    const pods = await this.watches.taskPods();
    if (pods !== this.watched) {
      this.watched = pods;
      this.completeSince = Date.now() / 1000;
      pods.onChange((current, previous) => {
        if (previous && !current) this.remember(previous, Date.now() / 1000);
      });
    }
    const present = pods.list().flatMap((pod) => stretchOf(pod) ?? []);
    return {
      completeSince: this.completeSince,
      stretches: [...[...this.deleted.values()].flat(), ...present],
    };
  }

  private remember(pod: Pod, now: Seconds): void {
    const stretch = stretchOf(pod);
    if (!stretch) return;
    const { node, job, from, until = now } = stretch;
    const key = `${node} ${job}`;
    const earlier = this.deleted.get(key) ?? [];
    const touches = (other: PastStretch): boolean =>
      other.from <= until + SHORTEST_GAP && from <= other.until + SHORTEST_GAP;
    const joined = earlier.filter(touches).reduce<PastStretch>(
      (all, other) => ({
        ...all,
        from: Math.min(all.from, other.from),
        until: Math.max(all.until, other.until),
      }),
      { node, job, from, until },
    );
    this.deleted.delete(key);
    this.deleted.set(key, [...earlier.filter((other) => !touches(other)), joined]);
    this.forgetBefore(now - LONGEST_REACH);
  }

  private forgetBefore(time: Seconds): void {
    for (const [key, stretches] of this.deleted) {
      if (stretches.some(({ until }) => until > time)) return;
      this.deleted.delete(key);
    }
  }
}

function stretchOf(pod: Pod): Stretch | undefined {
  const { namespace, creationTimestamp, ownerReferences, annotations } = pod.metadata;
  const node = pod.spec?.nodeName;
  const name = ownerReferences?.[0]?.name;
  if (node === undefined || name === undefined) return undefined;
  const from = parseTimestamp(creationTimestamp);
  const ends = (pod.status?.containerStatuses ?? []).flatMap(
    ({ state }) => state?.terminated?.finishedAt ?? [],
  );
  const until = hasStopped(pod) ? largest(ends, parseTimestamp, from) : undefined;
  const planned = annotations?.[ANNOTATIONS.plannedDuration] ?? '';
  const expectedUntil = isDuration(planned) ? from + parseDuration(planned) : undefined;
  return { node, job: keyOf({ namespace, name }), from, until, expectedUntil };
}
