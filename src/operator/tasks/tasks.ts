import { parseTimestamp } from '../../api/timestamp.ts';
import { gracePeriodOf } from '../../api/to-engine.ts';
import { restoreTimeOf } from '../../engine/schedule/checkpoints.ts';
import type { Seconds } from '../../engine/model.ts';
import type { StartTask, TaskRef } from '../../engine/protocol.ts';
import type { Cache } from '../../kube/cache.ts';
import { keyOf, type Pod } from '../../kube/kinds.ts';
import type { Context } from '../context.ts';
import type { End } from '../execution/end.ts';
import type { Execution } from '../execution/execution.ts';
import { deletionOf, lossOf, type Outcome, type Setback } from '../execution/outcome.ts';
import type { Recovered } from '../execution/recovered.ts';
import type { TaskNode } from '../pools/task-nodes.ts';
import { type CountsPods, FinishedPods } from './finished-pods.ts';
import { type Breach, breachOf, overCostOf, stallOf } from './limits.ts';
import { LiveTasks } from './live-tasks.ts';
import { isPinnedTo } from './pin.ts';
import { podNameFor } from './pod.ts';
import { hasStarted, isOutcome, lacksVolume, stateOf, stepsOf } from './pod-state.ts';
import { PodWriter } from './pod-writer.ts';
import { runnerExitOf } from './range-outcome.ts';
import { Results } from './results.ts';
import { setupTimeOf } from './setup-time.ts';
import { StartProblems } from './start-problems.ts';
import { type Allowed, surplusOf } from './surplus.ts';
import { isSureToStop, lastProgressOf, podOf, type Task, tasksIn } from './task.ts';
import { UnstartedTasks } from './unstarted-tasks.ts';

/** A pod's own claim is made within moments, unless something is in the way. */
const CLAIM_TIME: Seconds = 2;

/** Runs the engine's tasks as pods, follows those, and holds them to the limits on time. */
export class Tasks {
  readonly results: Results;
  private readonly live: LiveTasks;
  private readonly startProblems: StartProblems;
  private readonly unstarted: UnstartedTasks;
  private readonly finishedPods: FinishedPods;
  private readonly writer: PodWriter;

  constructor(
    private readonly context: Context,
    private readonly pods: Cache<Pod>,
    countsPods: CountsPods,
    /** Told of every change to a job's progress. */
    private readonly onProgress: (execution: Execution) => void,
  ) {
    this.startProblems = new StartProblems(context, (task) => this.writer.refusalOf(task));
    this.writer = new PodWriter(context, (...refusal) => this.refused(...refusal));
    this.finishedPods = new FinishedPods(context, countsPods);
    this.results = new Results((key) => this.look(pods.get(key)));
    this.live = new LiveTasks(context, this.writer, this.results, onProgress);
    this.unstarted = new UnstartedTasks(context, this.live, this.startProblems);
  }

  all(): Task[] {
    return this.live.all();
  }

  taskOf(pod: Pod): Task | undefined {
    return this.live.taskOf(pod);
  }

  close(execution: Execution, end: End): void {
    this.live.close(execution, end);
  }

  takeOver(execution: Execution, { running, ended, lost }: Recovered): void {
    for (const pod of lost) this.writer.removeLost(execution, pod);
    for (const pod of ended) this.results.add(execution, { pod: keyOf(pod.metadata) });
    for (const { pod, ...attempt } of running) {
      const duration = tasksIn(attempt) * execution.durationOf(attempt.index, attempt.node.pool);
      const state = stateOf(pod, execution.pod.spec);
      const runningSince = state.is === 'running' ? attempt.startedAt : undefined;
      // When it last made progress is not on record, so its limits on starting begin anew.
      const progress = { steps: stepsOf(pod), at: this.context.now() };
      this.live.add({
        progress,
        ...attempt,
        execution,
        duration,
        state,
        runningSince,
        podUid: pod.metadata.uid,
      });
    }
  }

  /** Call it once every job has taken over its pods. */
  watch(): void {
    this.pods.onChange((pod, last) => (pod ? this.look(pod) : this.vanished(last)));
    const age = (pod: Pod): number => Date.parse(pod.metadata.creationTimestamp);
    for (const pod of this.pods.list().sort((a, b) => age(a) - age(b))) this.look(pod);
  }

  start(
    execution: Execution,
    { index, items, ranges, duration, saved = 0, stopAfter }: StartTask,
    node: TaskNode,
    waitingPod?: Pod,
  ): void {
    const failures = execution.tally.failures.get(index) ?? 0;
    // A task that is retried alone needs no runner, and its pod can then say in full why it fails.
    const isAlone = failures > 0 && tasksIn({ ranges }) === 1;
    const task: Task = {
      execution,
      index,
      stopAfter,
      failures,
      node,
      waitingPod,
      duration: duration - saved + restoreTimeOf(execution.job, saved),
      memoryFactor: execution.tally.memoryFactors.get(index),
      ranges: isAlone ? undefined : ranges,
      podName:
        waitingPod?.metadata.name ??
        podNameFor(execution.object.metadata.name, execution.tally.indexOf(index)),
      startedAt: this.context.now(),
      earlierPauses: this.startProblems.pausesOf(execution),
      state: { is: 'starting', cause: 'the API server has not admitted it' },
    };
    this.live.add(task);
    this.writer
      .create(task, items)
      .then((pod) => this.created(task, pod))
      .catch(this.context.report);
    this.onProgress(execution);
  }

  /** Stops the pods that an edit leaves no room for. They get their grace period, and use no retry. */
  stopSurplus(execution: Execution, allowed: Allowed): void {
    const outcome = { is: 'disrupted', cause: 'its job was edited', isAskedFor: true } as const;
    for (const task of surplusOf(this.live.of(execution), allowed)) this.live.halt(task, outcome);
    if (allowed.pods === 0) this.startProblems.clear(execution);
  }

  /** A task that resumes is stopped at once. For any other, `breachOf` says when it has had its time. */
  evict({ job, index }: TaskRef): void {
    const task = this.all().find((each) => each.execution.job.id === job && each.index === index);
    if (task?.execution.job.checkpoint) this.live.move(task);
    else if (task) task.isUnwanted = true;
  }

  /** The engine has already put this node's tasks back in line. */
  nodeLost(nodeId: string): void {
    for (const task of this.all().filter(({ node }) => node.id === nodeId)) {
      task.runnerExit = undefined;
      this.live.abandon(task, lossOf(task.node.nodeName));
    }
  }

  tick(): void {
    for (const task of this.all()) this.holdToLimits(task);
    this.unstarted.tick();
    this.freeVolumes();
    this.finishedPods.tick();
  }

  makeRoomIn(namespace: string | undefined): void {
    this.finishedPods.makeRoomIn(namespace);
  }

  stop(): Promise<void> {
    return this.finishedPods.stop();
  }

  private created(task: Task, pod: Pod | undefined): void {
    if (this.context.signal.aborted) return;
    if (pod) this.pods.remember(pod);
    if (!this.cachedPodOf(task)) this.live.conclude(task, deleted(task));
  }

  private cachedPodOf(task: Task): Pod | undefined {
    const pod = this.pods.get(keyOf(podOf(task)));
    return pod && this.live.taskOf(pod) === task ? pod : undefined;
  }

  private holdToLimits(task: Task): void {
    const { timeouts, market } = this.context.settings();
    const now = this.context.now();
    const pod = this.cachedPodOf(task);
    const breach = breachOf(task, timeouts, now);
    const overCost = overCostOf(task, market, now);
    if (breach) this.enforce(task, breach);
    else if (!pod) this.restartIfStalled(task);
    else if (overCost) this.live.stopAtMaxCost(task, pod, overCost);
  }

  private restartIfStalled(task: Task): void {
    const cause = stallOf(task, this.context.now());
    if (cause !== undefined) this.unstarted.stalled(task, cause);
  }

  private refused(execution: Execution, sentAt: Seconds, cause: string): void {
    const { object } = execution;
    if (cause.includes('count/pods')) this.finishedPods.makeRoomIn(object.metadata.namespace);
    this.unstarted.refused(execution, sentAt, cause);
  }

  private freeVolumes(): void {
    const waiting = this.all().filter(
      (task) => lacksVolume(task.state) && this.context.now() - lastProgressOf(task) > CLAIM_TIME,
    );
    for (const namespace of new Set(waiting.map((task) => podOf(task).namespace))) {
      this.finishedPods.freeVolumesIn(namespace);
    }
  }

  private look(pod: Pod | undefined): void {
    if (!pod) return;
    const key = keyOf(pod.metadata);
    const task = this.live.taskOf(pod);
    if (!task) {
      if (!this.results.awaits(key)) this.finishedPods.take(pod);
      return;
    }
    this.update(task, pod);
    if (isOutcome(task.state)) {
      if (!task.stopping) this.startProblems.cutPauseShort(task.execution);
      this.live.conclude(task, finalOutcome(task, task.state));
    } else if (pod.metadata.deletionTimestamp) {
      this.live.markStopping(task, deletionOf(pod));
    } else if (!task.execution.isAdopted && !isPinnedTo(task.node.nodeName, pod.spec)) {
      this.unstarted.unpinned(task);
    }
  }

  private update(task: Task, pod: Pod): void {
    const { execution, state: before } = task;
    const now = this.context.now();
    const state = stateOf(pod, execution.pod.spec);
    const steps = stepsOf(pod);
    if (task.podUid === undefined) this.unstarted.admitted(execution);
    if (steps > (task.progress?.steps ?? -1) || before.is === 'running') {
      task.progress = { steps, at: now };
      task.brokenSince = undefined;
      // Being admitted is no progress for a job whose pods the scheduler keeps refusing.
      if (steps > 0) this.startProblems.progressed(execution);
    }
    if (state.is === 'broken') task.brokenSince ??= now;
    if (state.is === 'running' || state.is === 'succeeded') task.runningSince ??= now;
    if (hasStarted(state) && !hasStarted(before)) this.startProblems.clear(execution);
    task.setup ??= setupTimeOf(pod);
    if (task.ranges) task.runnerExit = runnerExitOf(pod, execution);
    const { uid, resourceVersion, deletionTimestamp } = pod.metadata;
    if (deletionTimestamp) this.noteDeletion(task, parseTimestamp(deletionTimestamp));
    const isSpared = !deletionTimestamp && resourceVersion !== task.stopping?.ifVersion;
    if (isSpared && !isSureToStop(task)) task.stopping = undefined;
    task.podUid = uid;
    task.podVersion = resourceVersion;
    task.state = state;
  }

  private noteDeletion(task: Task, graceEndsAt: Seconds): void {
    const now = this.context.now();
    task.graceEndsAt = graceEndsAt;
    if (graceEndsAt <= now || task.runningSince === undefined) return;
    task.signalledAt ??= Math.min(now, graceEndsAt - gracePeriodOf(task.execution.object.spec));
  }

  private vanished(last: Pod | undefined): void {
    if (!last) return;
    const key = keyOf(last.metadata);
    if (this.live.taskOf(last)) this.look(last);
    this.finishedPods.forget(key);
    const task = this.live.taskOf(last);
    // A pod also drops out of the watch when its label is removed, and would then run on unseen.
    if (task) this.live.abandon(task, deletionOf(last));
  }

  private enforce(task: Task, breach: Breach): void {
    const { limit, cause } = breach;
    if (limit === 'stop') this.live.abandon(task, deleted(task));
    else if (limit === 'scheduling') this.unstarted.unschedulable(task, cause);
    else if (limit === 'start' || limit === 'error') this.unstarted.timedOut(task, breach);
    else if (limit === 'evicted') this.live.halt(task, { is: 'disrupted', cause });
    else if (limit === 'run') this.live.halt(task, { is: 'failed', cause, timedOut: true });
    else this.live.halt(task, { is: 'failed', cause, isLastTry: true });
  }
}

/** Where we stopped the pod, our cause counts, unless the task had finished before that. */
function finalOutcome({ stopping }: Task, shown: Outcome): Outcome {
  const isOurDoing = stopping !== undefined && stopping.outcome.evidence === undefined;
  return isOurDoing && shown.is !== 'succeeded' ? stopping.outcome : shown;
}

function deleted({ podName }: Task): Setback {
  return { is: 'disrupted', cause: `pod ${podName} was deleted` };
}
