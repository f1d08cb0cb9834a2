import { countIndexes } from '../../api/index-ranges.ts';
import { gracePeriodOf } from '../../api/to-engine.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Pod, Ref } from '../../kube/kinds.ts';
import type { Attempt, Execution } from '../execution/execution.ts';
import type { TaskNode } from '../pools/task-nodes.ts';
import type { Setback } from '../execution/outcome.ts';
import type { PodState } from './pod-state.ts';
import type { RunnerExit } from './range-outcome.ts';

/** The exit code of a container that got SIGKILL. */
const KILLED = 137;

/** An attempt that is under way, and its pod. */
export interface Task extends Attempt {
  readonly execution: Execution;
  readonly node: TaskNode;
  /** In an adopted job, the pod that is to be placed, where any other makes its own. */
  readonly waitingPod?: Pod;
  /** The job's own estimate, for all that the pod has to do. */
  readonly duration: Seconds;
  /** These two are for a pod with `ranges`. */
  readonly stopAfter?: Seconds;
  runnerExit?: RunnerExit;
  /** How often its job had paused, for pods that did not start, when it began. */
  readonly earlierPauses?: number;
  state: PodState;
  /** The `resourceVersion` of the pod that showed this state. */
  podVersion?: string;
  runningSince?: Seconds;
  /** How long its node took to start its containers, once they have all started. */
  setup?: Seconds;
  /** How many steps of its start the pod has taken, and when it took the last. */
  progress?: { readonly steps: number; readonly at: Seconds };
  /** The first error that it has reported since then. */
  brokenSince?: Seconds;
  /** When its kubelet will kill it, once it is being deleted. */
  graceEndsAt?: Seconds;
  /** When its running containers were told to stop, if they were given time for that. */
  signalledAt?: Seconds;
  /** The latest request for its pod. It waits for the API server alone, so anything may wait for it. */
  request?: { readonly sentAt: Seconds; readonly answered: Promise<unknown> };
  /** It has run longer than planned, and another promise needs its place. */
  isUnwanted?: true;
  /** Set once its pod has been told to stop, by us or by anyone. */
  stopping?: {
    readonly since: Seconds;
    readonly outcome: Setback;
    /** The pod is deleted only if it is still at this version. Otherwise it is judged again. */
    readonly ifVersion?: string;
  };
}

export function tasksIn({ ranges }: Pick<Attempt, 'ranges'>): number {
  return ranges ? countIndexes(ranges) : 1;
}

export function isSureToStop({ stopping }: Task): boolean {
  return stopping !== undefined && stopping.ifVersion === undefined;
}

/** For a pod that has just gone: when it was told to stop, if it then ended without being killed. */
export function savedAtOf(task: Task, now: Seconds): Seconds | undefined {
  const { execution, signalledAt, state } = task;
  const exits = ('evidence' in state ? state.evidence?.exits : undefined) ?? [];
  if (signalledAt === undefined || exits.some(({ exitCode }) => exitCode === KILLED))
    return undefined;
  return now < signalledAt + gracePeriodOf(execution.object.spec) ? signalledAt : undefined;
}

export function lastProgressOf({ progress, startedAt }: Task): Seconds {
  return progress?.at ?? startedAt;
}

export function podOf({ execution, podName, podUid }: Task): Ref & { uid?: string } {
  return { name: podName, namespace: execution.object.metadata.namespace, uid: podUid };
}
