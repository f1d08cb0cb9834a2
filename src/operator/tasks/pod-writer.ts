import type { Seconds } from '../../engine/model.ts';
import type { DeleteOptions } from '../../kube/client.ts';
import {
  isAlreadyExists,
  isConflict,
  isForbidden,
  isInvalid,
  isTransient,
  messageOf,
} from '../../kube/errors.ts';
import { type Draft, type Pod, PODS, type Ref } from '../../kube/kinds.ts';
import { Limiter } from '../../kube/limiter.ts';
import { backOff, sleep } from '../../kube/waiting.ts';
import type { Context } from '../context.ts';
import type { Execution } from '../execution/execution.ts';
import { PAUSE } from './limits.ts';
import { isPinnedTo, PIN_REMOVED } from './pin.ts';
import { placePod } from './place-pod.ts';
import { podFor } from './pod.ts';
import { runnerOrderOf } from './runner-order.ts';
import { submitPod } from './submit-pod.ts';
import { podOf, type Task, tasksIn } from './task.ts';

/** A namespace's share. It leaves part of the connection's capacity to status writes and rentals. */
const CONCURRENCY = 16;
/** Between two tries of a request that is refused. */
const LONGEST_PAUSE: Seconds = 5;

const AT_ONCE = { gracePeriodSeconds: 0 };

type Items = readonly [number, number] | undefined;
type PodRef = Ref & { uid?: string };

/** Told of each request that keeps one of the job's pods from being made. */
export type OnRefusal = (execution: Execution, sentAt: Seconds, cause: string) => void;

/**
 * Makes or places the pods of tasks, and deletes them, in an order that never passes a job's
 * parallelism. Each namespace has its own share of the requests, and none holds a place while it
 * waits to try again.
 */
export class PodWriter {
  private readonly limiter = new Limiter(CONCURRENCY);
  private readonly vacating = new WeakMap<Execution, Promise<unknown>>();

  constructor(
    private readonly context: Context,
    private readonly onRefusal: OnRefusal,
  ) {}

  /**
   * The pod as it now is. Unset if it has gone already, or the task was given up meanwhile.
   * A quota or a webhook may relent, so it asks until then.
   */
  async create(task: Task, items: Items): Promise<Pod | undefined> {
    const { signal, now } = this.context;
    for (let failures = 0; !signal.aborted; failures++) {
      await this.vacating.get(task.execution);
      try {
        return await this.limiter.run(() => this.send(task, items), podOf(task).namespace);
      } catch (error) {
        if (!task.podUid && !task.stopping) {
          task.state = { is: 'waiting', cause: causeOf(error) };
          this.onRefusal(task.execution, task.request?.sentAt ?? now(), task.state.cause);
        }
        const pause = isTransient(error) ? backOff(failures, LONGEST_PAUSE) : PAUSE + failures;
        await sleep(Math.min(LONGEST_PAUSE, pause), signal);
      }
    }
    return undefined;
  }

  /** Why a pod like this one would not be admitted now, if it would not. Nothing is stored. */
  async refusalOf(task: Task): Promise<string | undefined> {
    if (task.execution.isAdopted) return undefined;
    const { client, now } = this.context;
    const send = (): Promise<Pod> => submitPod(client, this.draftOf(task), { dryRun: true });
    await this.vacating.get(task.execution);
    try {
      const { spec } = await this.limiter.run(send, podOf(task).namespace);
      return isPinnedTo(task.node.nodeName, spec) ? undefined : PIN_REMOVED;
    } catch (error) {
      if (isAlreadyExists(error)) return undefined;
      this.onRefusal(task.execution, now(), causeOf(error));
      return causeOf(error);
    }
  }

  /** The pod gets its own grace period. */
  stop(task: Task): void {
    void this.deletePodOf(task, { resourceVersion: task.stopping?.ifVersion });
  }

  /** For a pod whose place is given up at once. The job's next pods wait until it has gone. */
  remove(task: Task): void {
    this.holdBack(task.execution, this.deletePodOf(task, AT_ONCE));
  }

  /** The same for a pod that an earlier leader left on a lost node, where no kubelet will end it. */
  removeLost(execution: Execution, { metadata: { name, namespace, uid } }: Pod): void {
    this.holdBack(execution, this.delete(execution, { name, namespace, uid }, AT_ONCE));
  }

  private async send(task: Task, items: Items): Promise<Pod | undefined> {
    const { client, now } = this.context;
    if (task.stopping) return undefined;
    if (task.waitingPod) return placePod(client, task, task.waitingPod);
    // Only the reply was lost. The pod may have come and gone since, and must not come again.
    if (task.podUid) return client.find(PODS, podOf(task));
    const creation = submitPod(client, this.draftOf(task, items));
    task.request = { sentAt: now(), answered: Promise.allSettled([creation]) };
    try {
      return await creation;
    } catch (error) {
      if (isAlreadyExists(error)) return client.find(PODS, podOf(task));
      throw error;
    }
  }

  private draftOf(task: Task, items?: Items): Draft<Pod> {
    const { execution, node, podName, index, ranges, failures, memoryFactor } = task;
    const settings = this.context.settings();
    return podFor(execution.object, {
      name: podName,
      index,
      items,
      runner: ranges && runnerOrderOf(task, ranges, settings),
      duration: task.duration / tasksIn(task),
      failures,
      memoryFactor,
      nodeName: node.nodeName,
      tolerations: node.tolerations,
      failureLogs: settings.failureLogs,
    });
  }

  private holdBack(execution: Execution, deletion: Promise<void>): void {
    const earlier = this.vacating.get(execution);
    this.vacating.set(
      execution,
      deletion.then(() => earlier),
    );
  }

  private async deletePodOf(task: Task, options: DeleteOptions): Promise<void> {
    if (!task.podUid && !task.request) return;
    if (!task.podUid) await task.request?.answered;
    await this.delete(task.execution, podOf(task), options);
  }

  private async delete(execution: Execution, pod: PodRef, options: DeleteOptions): Promise<void> {
    // An adopted pod gives up its place and stays, since nobody would make it again.
    if (execution.isAdopted && options === AT_ONCE) return;
    const { client, report, signal, now } = this.context;
    const send = (): Promise<boolean> => client.delete(PODS, pod, options);
    for (let failures = 0; !signal.aborted; failures++) {
      try {
        await this.limiter.run(send, pod.namespace);
        return;
      } catch (error) {
        // The pod has changed since it was judged, as the watch will show.
        if (isConflict(error)) return;
        // The pod runs on while a policy, or an API server that has yet to read the roles, refuses.
        const mayPass = isTransient(error) || isForbidden(error) || isInvalid(error);
        if (failures === 0 || !mayPass) report(error, { pod: pod.name });
        if (!mayPass) return;
        const cause = `an earlier pod has yet to be deleted: ${causeOf(error)}`;
        if (options === AT_ONCE) this.onRefusal(execution, now(), cause);
      }
      await sleep(backOff(failures, 2 * LONGEST_PAUSE), signal);
    }
  }
}

/** Without the pod's name, so that a job's pods all give the same words. */
function causeOf(error: unknown): string {
  return messageOf(error)
    .replace(/^pods? "[^"]*" /i, 'the pod ')
    .slice(0, 1000);
}
