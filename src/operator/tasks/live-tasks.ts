import { countIndexes } from '../../api/index-ranges.ts';
import { LABELS } from '../../api/names.ts';
import { podShare } from '../../engine/cost.ts';
import type { Seconds } from '../../engine/model.ts';
import type { TaskRef } from '../../engine/protocol.ts';
import { keyOf, type Pod, PODS } from '../../kube/kinds.ts';
import type { Context } from '../context.ts';
import type { End } from '../execution/end.ts';
import { withoutLogs } from '../execution/failed-tasks.ts';
import { recordRange } from './record-range.ts';
import type { Execution } from '../execution/execution.ts';
import { enlargedRequests, enlargeIfOutOfMemory, requestsAt } from '../execution/out-of-memory.ts';
import { JOBS } from '../kinds.ts';
import { PAUSE, retryDelay } from './limits.ts';
import type { Outcome, Setback } from '../execution/outcome.ts';
import type { PodWriter } from './pod-writer.ts';
import { outcomeOfRange, type RangeOutcome } from './range-outcome.ts';
import { withPodTime, withRunningPods } from './task-times.ts';
import type { Results } from './results.ts';
import { isSureToStop, podOf, savedAtOf, type Task } from './task.ts';

/** The attempts that are under way, and every way of ending one. Each ends exactly once. */
export class LiveTasks {
  private readonly byPod = new Map<string, Task>();

  constructor(
    private readonly context: Context,
    private readonly writer: PodWriter,
    private readonly results: Results,
    private readonly onProgress: (execution: Execution) => void,
  ) {}

  all(): Task[] {
    return [...this.byPod.values()];
  }

  of(execution: Execution): Task[] {
    return [...execution.active.values()].flatMap(
      ({ podName: name }) =>
        this.byPod.get(keyOf({ name, namespace: execution.object.metadata.namespace })) ?? [],
    );
  }

  /** Goes by the pod's name and UID, since labels can be forged. */
  taskOf({ metadata }: Pod): Task | undefined {
    const task = this.byPod.get(keyOf(metadata));
    return (task?.podUid ?? metadata.uid) === metadata.uid ? task : undefined;
  }

  add(task: Task): void {
    this.byPod.set(keyOf(podOf(task)), task);
    task.execution.start(task);
  }

  /** Ends a job before its time: its plan is freed, and its pods are stopped. */
  close(execution: Execution, end: End): void {
    // Adopted pods run on, so their job stays to pay for them.
    if (execution.end || (execution.isAdopted && execution.active.size > 0)) return;
    execution.taskTimes = withRunningPods(execution, this.of(execution), end.at);
    execution.close(end);
    this.windDown(execution);
  }

  /** Stops a pod. It keeps its place until it has gone. */
  halt(task: Task, outcome: Setback, ifVersion?: string): void {
    if (isSureToStop(task) || task.execution.isAdopted) return;
    if (task.podUid === undefined) {
      this.abandon(task, outcome);
      return;
    }
    task.stopping = { since: this.context.now(), outcome, ifVersion };
    this.writer.stop(task);
  }

  /** The only way in which an adopted pod is ever stopped. */
  stopAtMaxCost(task: Task, pod: Pod, cause: string): void {
    this.context.events.warning(PODS, pod, 'MaxCostReached', `The pod is evicted, since ${cause}.`);
    this.markStopping(task, { is: 'failed', cause });
    this.writer.stop(task);
  }

  /** The pod saves in its grace period, and the engine starts the next one once it has stopped. */
  move(task: Task): void {
    if (isSureToStop(task)) return;
    const { execution, index, node } = task;
    const cause = `task ${execution.tally.indexOf(index)} leaves node ${node.nodeName} of pool ${node.pool.name}, and goes on from its checkpoint`;
    this.context.events.normal(JOBS, execution.object, 'TaskMoved', cause);
    this.halt(task, { is: 'disrupted', cause, isAskedFor: true });
  }

  /** For a pod that has not started. If it starts before the request arrives, it is left to run. */
  haltUnlessChanged(task: Task, outcome: Setback): void {
    this.halt(task, outcome, task.podVersion);
  }

  abandon(task: Task, outcome: Setback, pause: Seconds = PAUSE): void {
    this.writer.remove(task);
    this.conclude(task, this.markStopping(task, outcome), pause);
  }

  markStopping(task: Task, outcome: Setback): Setback {
    task.stopping ??= { since: this.context.now(), outcome };
    return task.stopping.outcome;
  }

  conclude(task: Task, shown: Outcome, pause: Seconds = PAUSE): void {
    const { execution, node } = task;
    const pod = keyOf(podOf(task));
    if (this.byPod.get(pod) !== task) return;
    this.byPod.delete(pod);
    const { engine, tell } = this.context;
    const now = this.context.now();
    const hadEnded = execution.end !== undefined;
    const outcome = enlargeIfOutOfMemory(execution, task, shown, engine);
    const at = Math.min(now, Math.max(task.startedAt, outcome.by ?? now));
    const range = task.ranges && outcomeOfRange(task.ranges, outcome, task.runnerExit);
    if (!hadEnded)
      execution.taskTimes = withPodTime(execution, task, { at, outcome: shown, range });
    if (range) {
      this.endRange(task, range, at);
    } else if (outcome.is === 'succeeded') {
      execution.succeed(task, at);
      tell({ type: 'podEnded', ...reportOf(task, at), outcome: 'finished', endedAt: at });
    } else {
      this.setBack(task, outcome, pause);
    }
    execution.closeIfDrained(now);
    this.results.add(execution, { pod, node: node.id });
    this.announce(task, range ?? asRange(task, outcome), hadEnded);
    if (!hadEnded && execution.endedEarly) this.windDown(execution);
    else if (execution.isDraining) tell({ type: 'jobWithdrawn', job: execution.job.id });
    this.onProgress(execution);
  }

  private setBack(task: Task, setback: Setback, pause: Seconds): void {
    const { execution, index } = task;
    const { settings, tell } = this.context;
    const now = this.context.now();
    const ref = reportOf(task, now);
    const fate = execution.fail(task, now, settings().failureLogs ? setback : withoutLogs(setback));
    // The engine retries no adopted task, and must still hear of a refusal.
    if (fate === 'givenUp' && !execution.isAdopted) {
      tell({ type: 'podEnded', ...ref, outcome: 'givenUp' });
      return;
    }
    if (setback.is === 'disrupted' && !task.stopping && hasOnePod(execution))
      this.writer.remove(task);
    tell({
      type: 'podStopped',
      ...ref,
      // Whatever it waited for until it ran, that brought its task no further.
      setup: Math.max(ref.setup ?? 0, (task.runningSince ?? now) - task.startedAt),
      savedAt: savedAtOf(task, now),
      retryAt: now + delayAfter(task, setback, pause),
      requests: enlargedRequests(execution, index),
      refusal: setback.refusal,
    });
  }

  private endRange(task: Task, range: RangeOutcome, at: Seconds): void {
    const { execution, index } = task;
    const { settings, tell } = this.context;
    const now = this.context.now();
    const ref = reportOf(task, at);
    const result = recordRange(execution, task, range, { at, failureLogs: settings().failureLogs });
    const refusal = range.setbacks[0]?.setback.refusal;
    // A pod that was refused has run nothing, so all of its tasks go back together.
    if (refusal && !execution.tally.isSettled(index)) {
      tell({ type: 'podStopped', ...ref, retryAt: now + PAUSE, refusal });
    } else {
      tell({ type: 'podEnded', ...ref, outcome: result, endedAt: at });
    }
  }

  private windDown(execution: Execution): void {
    this.context.tell({ type: 'jobWithdrawn', job: execution.job.id, endedAt: execution.end?.at });
    const outcome = { is: 'disrupted', cause: 'its job has ended' } as const;
    for (const task of this.of(execution)) this.halt(task, outcome);
    this.onProgress(execution);
  }

  private announce(
    { execution, node, startedAt, podName, memoryFactor }: Task,
    { succeeded, setbacks }: RangeOutcome,
    quietly: boolean,
  ): void {
    const { events, log, metrics, now } = this.context;
    const requests = requestsAt(execution, memoryFactor);
    const share = podShare({ ...execution.job, requests }, node.pool);
    metrics.count('tasks_total', { outcome: 'succeeded' }, countIndexes(succeeded));
    for (const { setback } of setbacks) metrics.count('tasks_total', { outcome: setback.is });
    metrics.count('used_node_seconds_total', { pool: node.pool.name }, (now() - startedAt) * share);
    const outcome = setbacks.at(-1)?.setback;
    if (outcome === undefined || outcome.isAskedFor || quietly) return;
    const reason = outcome.is === 'failed' ? 'TaskFailed' : 'TaskDisrupted';
    events.warning(JOBS, execution.object, reason, outcome.cause);
    const job = keyOf(execution.object.metadata);
    log.info(`task ${outcome.is}`, { job, pod: podName, detail: outcome.cause });
  }
}

/** Kubernetes never gives a task a second pod in a Job with no retries, and tools count on that. */
function hasOnePod({ object: { metadata, spec } }: Execution): boolean {
  return metadata.labels?.[LABELS.plainJob] !== undefined && spec.maxFailures === 0;
}

function delayAfter(task: Task, setback: Setback, pause: Seconds): Seconds {
  const { execution, index, failures, runningSince } = task;
  if (setback.is === 'failed') {
    return retryDelay(failures + (execution.tally.freeRetries.get(index) ?? 0));
  }
  // The node that a task moves to is waiting, and any pause would give it up.
  return execution.job.checkpoint && runningSince !== undefined ? 0 : pause;
}

/** What the engine hears of every pod, however it has ended. */
function reportOf(task: Task, endedAt: Seconds): TaskRef & { setup?: Seconds } {
  const { execution, index, startedAt, setup } = task;
  return { job: execution.job.id, index, setup: setup && Math.min(setup, endedAt - startedAt) };
}

function asRange({ index: task }: Task, outcome: Outcome): RangeOutcome {
  return outcome.is === 'succeeded'
    ? { succeeded: [[task, task]], setbacks: [], rest: [] }
    : { succeeded: [], setbacks: [{ task, setback: outcome }], rest: [] };
}
