import type { Seconds } from '../../engine/model.ts';
import type { StartTask, TaskRef } from '../../engine/protocol.ts';
import { formatDuration } from '../../engine/wording.ts';
import type { Cache } from '../../kube/cache.ts';
import { messageOf } from '../../kube/errors.ts';
import { keyOf, type Pod } from '../../kube/kinds.ts';
import type { Context } from '../context.ts';
import type { Recovered } from '../jobs/recover.ts';
import type { End, Run } from '../jobs/run.ts';
import type { Site } from '../sites.ts';
import { Leftovers, type CountsPods } from './leftovers.ts';
import { breachOf, PAUSE, type Breach } from './limits.ts';
import { LiveTasks } from './live-tasks.ts';
import { isOutcome, stateOf, type Outcome } from './pod-state.ts';
import { PodWriter } from './pod-writer.ts';
import { podNameFor } from './pod.ts';
import { Results } from './results.ts';
import { podOf, type Task } from './task.ts';

/** Runs the engine's tasks as pods, follows those, and holds them to the limits on time. */
export class Tasks {
  /** Told of every change to a run. */
  onProgress: (run: Run) => void = () => undefined;
  readonly results: Results;
  private readonly live: LiveTasks;
  /** Since when a job has been unable to get a pod admitted and scheduled. */
  private readonly blockedSince = new WeakMap<Run, Seconds>();
  private readonly leftovers: Leftovers;
  private readonly writer: PodWriter;

  constructor(
    private readonly context: Context,
    private readonly pods: Cache<Pod>,
    countsPods: CountsPods,
  ) {
    this.writer = new PodWriter(context);
    this.leftovers = new Leftovers(context, countsPods);
    this.results = new Results((key) => this.look(pods.get(key)));
    this.live = new LiveTasks(context, this.writer, this.results, (run) => this.onProgress(run));
  }

  all(): Task[] {
    return this.live.all();
  }

  close(run: Run, end: End): void {
    this.live.close(run, end);
  }

  adopt(run: Run, { running, ended }: Recovered): void {
    for (const pod of ended) this.results.add(run, { pod: keyOf(pod.metadata) });
    for (const { pod, ...attempt } of running) {
      const duration = run.durationOf(attempt.index, attempt.site.pool);
      const state = stateOf(pod);
      const runningSince = state.is === 'running' ? attempt.startedAt : undefined;
      this.live.add({ ...attempt, run, duration, state, runningSince, podUid: pod.metadata.uid });
    }
  }

  /** Call it once every job has adopted its pods. */
  watch(): void {
    this.pods.onChange((pod, last) => (pod ? this.look(pod) : this.vanished(last)));
    const age = (pod: Pod): number => Date.parse(pod.metadata.creationTimestamp);
    for (const pod of this.pods.list().sort((a, b) => age(a) - age(b))) this.look(pod);
  }

  start(run: Run, { index, items, duration }: StartTask, site: Site): void {
    const task: Task = {
      ...{ run, index, duration, site, pool: site.pool },
      podName: podNameFor(run.object.metadata.name, index),
      startedAt: this.context.now(),
      failures: run.failures.get(index) ?? 0,
      state: { is: 'starting', cause: 'the API server has not admitted it' },
    };
    this.live.add(task);
    task.creation = this.writer.create(task, items).then(
      (pod) => this.created(task, pod),
      (error: unknown) => this.refused(task, error),
    );
    this.onProgress(run);
  }

  /** Another promise needs the seat. `breachOf` says when the task has had its due. */
  evict({ job, index }: TaskRef): void {
    const task = this.all().find((each) => each.run.job.id === job && each.index === index);
    if (task) task.isUnwanted = true;
  }

  /** The engine has already put this node's tasks back in line. */
  nodeLost(node: string): void {
    for (const task of this.all().filter(({ site }) => site.id === node)) {
      this.live.abandon(task, { is: 'disrupted', cause: `node ${task.site.nodeName} was lost` });
    }
  }

  tick(): void {
    const { timeouts } = this.context.settings();
    for (const task of this.all()) {
      const breach = breachOf(task, timeouts, this.context.now());
      if (breach) this.enforce(task, breach);
    }
    this.leftovers.tick();
  }

  makeRoomIn(namespace: string | undefined): void {
    this.leftovers.makeRoomIn(namespace);
  }

  stop(): Promise<void> {
    return this.leftovers.stop();
  }

  private created(task: Task, pod: Pod | undefined): void {
    if (pod) this.pods.remember(pod);
    if (this.pods.get(keyOf(podOf(task)))) return;
    this.live.conclude(task, { is: 'disrupted', cause: `pod ${task.podName} was deleted` });
  }

  private refused(task: Task, error: unknown): void {
    if (this.context.signal.aborted || task.podUid) return;
    const cause = messageOf(error).replace(/^pods? "[^"]*" /i, 'the pod ');
    if (cause.includes('count/pods')) this.leftovers.makeRoomIn(podOf(task).namespace);
    this.blocked(task, cause);
  }

  private look(pod: Pod | undefined): void {
    if (!pod) return;
    const key = keyOf(pod.metadata);
    const task = this.live.taskOf(pod);
    if (!task) {
      if (!this.results.awaits(key)) this.leftovers.take(pod);
      return;
    }
    task.podUid = pod.metadata.uid;
    task.state = stateOf(pod);
    if (task.state.is === 'running' || task.state.is === 'succeeded') {
      task.runningSince ??= this.context.now();
      this.blockedSince.delete(task.run);
    }
    // A task that finished before our wish to stop it arrived has finished all the same.
    if (task.state.is === 'succeeded') this.live.conclude(task, task.state);
    else if (isOutcome(task.state)) this.live.conclude(task, task.stopping?.outcome ?? task.state);
    else if (pod.metadata.deletionTimestamp) this.live.markStopping(task, deleted(task));
  }

  private vanished(last: Pod | undefined): void {
    if (!last) return;
    const key = keyOf(last.metadata);
    if (this.live.taskOf(last)) this.look(last);
    this.leftovers.forget(key);
    const task = this.live.taskOf(last);
    // A pod also drops out of the watch when its label is removed, and would then run on unseen.
    if (task) this.live.abandon(task, deleted(task));
  }

  private enforce(task: Task, { limit, cause }: Breach): void {
    const { run, podName, index } = task;
    const at = this.context.now();
    if (limit === 'stop') this.live.abandon(task, deleted(task));
    else if (limit === 'scheduling') this.blocked(task, cause);
    else if (limit === 'seat') this.live.halt(task, { is: 'disrupted', cause });
    else if (limit === 'run') this.live.halt(task, { is: 'failed', cause, timedOut: true });
    else if (limit === 'restarts') {
      const message = `Task ${index} failed in pod ${podName}: ${cause}.`;
      this.close(run, { at, fault: 'TasksFailed', message, index });
    }
    // Where other pods of the job have run, the fault may lie with this one node.
    else if (run.done.length > 0) this.live.halt(task, { is: 'failed', cause });
    else this.close(run, { at, fault: 'PodCannotStart', message: `Pod ${podName}: ${cause}.` });
  }

  /** The cause may pass, so the task is planned again, until the job has made no headway for long. */
  private blocked(task: Task, cause: string): void {
    const { run } = task;
    const at = this.context.now();
    const { podStart } = this.context.settings().timeouts;
    const isWorking = this.all().some((each) => each.run === run && each.state.is === 'running');
    const since = isWorking ? at : (this.blockedSince.get(run) ?? task.startedAt);
    this.blockedSince.set(run, since);
    this.live.abandon(task, { is: 'disrupted', cause }, Math.min(10, PAUSE + (at - since) / 4));
    if (at - since < podStart) return;
    const message = `No pod could be placed for ${formatDuration(podStart)}: ${cause}`;
    this.close(run, { at, fault: 'PodCannotStart', message });
  }
}

function deleted({ podName }: Task): Outcome {
  return { is: 'disrupted', cause: `pod ${podName} was deleted` };
}
