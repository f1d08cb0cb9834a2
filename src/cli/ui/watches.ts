import { type Budget, BUDGET_NAME } from '../../api/budget.ts';
import { isDuration, parseDuration } from '../../api/duration.ts';
import { ANNOTATIONS, LABELS } from '../../api/names.ts';
import { podRequests } from '../../api/pod-requests.ts';
import type { Resources, Seconds } from '../../engine/model.ts';
import { Cache, type CacheOptions } from '../../kube/cache.ts';
import type { Client } from '../../kube/client.ts';
import { isForbidden, isTransient } from '../../kube/errors.ts';
import { keyOf, type Kind, type KubeObject, type Pod, PODS } from '../../kube/kinds.ts';
import { BUDGETS, JOBS, type ServedJob } from '../../operator/kinds.ts';
import { isOurs, PLAIN_JOBS, type PlainJob } from '../../operator/plain-jobs/job.ts';
import { trimPod } from '../../operator/trim-pod.ts';
import { missingRight, Refusal } from './refusal.ts';

/** The page asks every second, and a cluster's audit log should not fill with refusals. */
const REFUSAL_KEPT = 30_000;

/** A trimmed pod, with what the Nodes view needs of the rest. */
export interface TaskPod extends Pod {
  readonly job?: string;
  readonly requests?: Resources;
  readonly plannedDuration?: Seconds;
}

/** The collections that the page has asked for. Each is listed once, and watched from then on. */
export class Watches {
  private readonly opened = new Map<string, Promise<unknown>>();
  private readonly running = new Set<{ stop(): void }>();

  constructor(private readonly client: Client) {}

  /** Of one namespace, or of all. */
  jobs(namespace?: string): Promise<Cache<ServedJob>> {
    return this.of(JOBS, { namespace, trim: withoutLastApplied });
  }

  plainJobs(namespace?: string): Promise<Cache<PlainJob>> {
    return this.of(PLAIN_JOBS, { namespace, trim: trimPlainJob });
  }

  taskPods(namespace?: string): Promise<Cache<TaskPod>> {
    return this.of<TaskPod>(PODS, { namespace, labelSelector: LABELS.jobUid, trim: trimTaskPod });
  }

  async budget(namespace: string): Promise<Budget | undefined> {
    return (await this.of(BUDGETS, { namespace })).get(keyOf({ namespace, name: BUDGET_NAME }));
  }

  of<T extends KubeObject>(kind: Kind<T>, options: CacheOptions<T> = {}): Promise<Cache<T>> {
    const key = JSON.stringify([kind.plural, options.namespace]);
    if (!this.opened.has(key)) {
      this.opened.set(
        key,
        this.open(kind, options, () => this.opened.delete(key)),
      );
    }
    return this.opened.get(key) as Promise<Cache<T>>;
  }

  stop(): void {
    for (const cache of this.running) cache.stop();
  }

  /** A watch outlasts an outage. After any other failure it is forgotten, and opened anew. */
  private open<T extends KubeObject>(
    kind: Kind<T>,
    options: CacheOptions<T>,
    forget: () => void,
  ): Promise<Cache<T>> {
    return new Promise((resolve, reject) => {
      const onError = (error: unknown): void => {
        if (cache.synced && isTransient(error)) return;
        cache.stop();
        this.running.delete(cache);
        if (isForbidden(error) && !cache.synced) setTimeout(forget, REFUSAL_KEPT).unref();
        else forget();
        reject(isForbidden(error) ? missingRight(kind, options.namespace) : (error as Error));
      };
      const cache: Cache<T> = new Cache(this.client, kind, { ...options, onError });
      this.running.add(cache);
      void cache.start().then(() => resolve(cache));
    });
  }
}

/** Undefined if the user may not list and watch the collection. */
export async function ifAllowed<T>(opening: Promise<T>): Promise<T | undefined> {
  try {
    return await opening;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

function trimTaskPod(pod: Pod): TaskPod {
  const planned = pod.metadata.annotations?.[ANNOTATIONS.plannedDuration] ?? '';
  return {
    ...trimPod(pod),
    job: pod.metadata.labels?.[LABELS.job],
    requests: pod.spec && podRequests(pod.spec),
    plannedDuration: isDuration(planned) ? parseDuration(planned) : undefined,
  };
}

/** Nothing is shown of a Job that has not opted in. */
function trimPlainJob(job: PlainJob): PlainJob {
  return withoutLastApplied(isOurs(job) ? job : { metadata: job.metadata });
}

/** `kubectl apply` stores a second copy of the spec. */
function withoutLastApplied<T extends KubeObject>(job: T): T {
  delete job.metadata.annotations?.['kubectl.kubernetes.io/last-applied-configuration'];
  return job;
}
