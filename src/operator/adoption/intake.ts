import { parseTimestamp } from '../../api/timestamp.ts';
import { hasGate, otherGatesOf } from '../../kube/gates.ts';
import { keyOf, type KubeObject, NAMESPACES, type Pod, PODS } from '../../kube/kinds.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { Index } from '../../kube/store.ts';
import type { ClusterState } from '../cluster-state.ts';
import type { Context } from '../context.ts';
import { PLAIN_JOBS } from '../plain-jobs/job.ts';
import { mayBePlaced } from '../tasks/adopted-pod.ts';
import type { Tasks } from '../tasks/tasks.ts';
import { exclusionOf, isLabelled, NOT_LABELLED } from './exclusions.ts';
import type { Gate } from './gate.ts';
import { type Origins, originsInJob } from './origins.ts';
import { type Step, stepOf } from './step.ts';
import type { WaitingPods } from './waiting-pods.ts';

export interface IntakeParts {
  readonly cluster: ClusterState;
  readonly tasks: Pick<Tasks, 'taskOf'>;
  readonly gate: Gate;
  readonly waiting: WaitingPods;
}

/** Finds the step of each pod that waits for us, or lets the pod through. */
export class Intake {
  /** Those whose gate has been lifted, and that no node has yet. */
  private readonly lifted: Index<Pod>;
  /** The pods that another's gate has held. That time is not part of `max-wait`. */
  private readonly heldByOthers = new WeakSet<Pod>();
  /** By UID. The pods of one Job that come within a tick share one read. */
  private readonly jobs = new Map<string, Promise<Origins>>();
  private readonly queue: WorkQueue;

  constructor(
    private readonly context: Context,
    private readonly parts: IntakeParts,
  ) {
    this.lifted = parts.cluster.caches.pods.index((pod) => (mayBePlaced(pod) ? '' : undefined));
    this.queue = new WorkQueue((key) => this.read(key), {
      onError: (error, pod) => context.report(error, { pod }),
    });
  }

  /** Resolves once the pods that are there have been read. */
  async start(): Promise<void> {
    const { cluster, gate, waiting } = this.parts;
    gate.unbound.onChange((current, previous) => this.changed(current, previous));
    cluster.caches.pods.onChange((current, last) => {
      if (last && !(current && mayBePlaced(current))) waiting.delete(keyOf(last.metadata));
    });
    cluster.surroundings.onNamespacesChange((current, previous) => {
      if (current && isLabelled(previous) && !isLabelled(current)) this.freeAllIn(current);
    });
    await gate.unbound.start();
    this.tick();
    await this.queue.idle();
  }

  /** Takes back the pods whose task has ended before they were bound, as when its node was lost. */
  tick(): void {
    const { gate, waiting } = this.parts;
    this.jobs.clear();
    for (const pod of [...gate.pods(), ...this.lifted.get('')]) {
      const key = keyOf(pod.metadata);
      if (!waiting.has(key) && this.untakenPod(key)) this.queue.add(key);
    }
  }

  stop(): Promise<void> {
    return this.queue.stop();
  }

  private changed(current: Pod | undefined, previous: Pod | undefined): void {
    if (previous && !(current && mayBePlaced(current))) {
      this.parts.waiting.delete(keyOf(previous.metadata));
    }
    if (!current || !hasGate(current)) return;
    const wasHeld =
      previous && (otherGatesOf(previous).length > 0 || this.heldByOthers.has(previous));
    if (wasHeld) this.heldByOthers.add(current);
    this.queue.add(keyOf(current.metadata));
  }

  private freeAllIn({ metadata: { name } }: KubeObject): void {
    const pods = this.parts.gate.pods().filter(({ metadata }) => metadata.namespace === name);
    for (const pod of pods)
      if (this.untakenPod(keyOf(pod.metadata))) this.letThrough(pod, NOT_LABELLED);
  }

  /** The latest version of a pod that is no task, and is not on its way through the gate. */
  private untakenPod(key: string): Pod | undefined {
    const { cluster, gate, tasks } = this.parts;
    const pod = cluster.caches.pods.get(key) ?? gate.unbound.get(key);
    if (!pod || !(hasGate(pod) || mayBePlaced(pod))) return undefined;
    return tasks.taskOf(pod) || gate.isLeaving(pod) ? undefined : pod;
  }

  private async read(key: string): Promise<void> {
    const { client, now } = this.context;
    const cached = this.untakenPod(key);
    if (!cached) return;
    const pod = hasGate(cached) ? cached : await client.find(PODS, cached.metadata);
    const step = pod && (await this.stepFor(pod));
    // The watch brings a pod that has changed meanwhile back here.
    if (!pod || !step || this.untakenPod(key) !== cached) return;
    if (typeof step === 'string') {
      this.letThrough(pod, step);
    } else {
      const createdAt = Math.min(now(), parseTimestamp(pod.metadata.creationTimestamp));
      const since = this.heldByOthers.has(pod) ? now() : createdAt;
      this.parts.waiting.add(step, { pod, since });
    }
  }

  /** Unset while the pod is another's to hold, or else why it is let through. */
  private async stepFor(pod: Pod): Promise<Step | string | undefined> {
    const { namespace: name = '' } = pod.metadata;
    const owners = mayBePlaced(pod) ? await this.ownersOf(pod) : {};
    const judge = (origins: Origins): Step | string | undefined =>
      (hasGate(pod) ? exclusionOf(pod, origins.namespace) : undefined) ??
      (mayBePlaced(pod) ? stepOf(pod, origins, this.context.settings().bookedLabels) : undefined);
    const step = judge({ ...owners, namespace: this.parts.cluster.surroundings.namespace(name) });
    if (typeof step !== 'string') return step;
    // A gate cannot be put back, and the cache may lack a label or annotation that was just set.
    return judge({ ...owners, namespace: await this.context.client.find(NAMESPACES, { name }) });
  }

  private ownersOf({ metadata: { namespace, ownerReferences } }: Pod): Promise<Origins> {
    const { apiVersion, kind } = PLAIN_JOBS;
    const owner = ownerReferences?.find(
      (each) => each.apiVersion === apiVersion && each.kind === kind,
    );
    if (!owner) return Promise.resolve({});
    const ref = { name: owner.name, namespace };
    const owners = this.jobs.get(owner.uid) ?? originsInJob(this.context.client, ref);
    this.jobs.set(owner.uid, owners);
    return owners;
  }

  private letThrough(pod: Pod, why: string): void {
    this.parts.waiting.delete(keyOf(pod.metadata));
    this.parts.gate.letThrough(pod, why);
  }
}
