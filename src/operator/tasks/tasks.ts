import type { Seconds } from '../../engine/model.ts';
import type { StartTask, TaskRef } from '../../engine/protocol.ts';
import { seats } from '../../engine/resources.ts';
import { formatDuration } from '../../engine/wording.ts';
import type { Cache } from '../../kube/cache.ts';
import { messageOf } from '../../kube/errors.ts';
import { keyOf, type Pod } from '../../kube/kinds.ts';
import type { Context } from '../context.ts';
import type { Recovered } from '../jobs/recover.ts';
import type { End, Run } from '../jobs/run.ts';
import { JOBS } from '../kinds.ts';
import type { Site } from '../sites.ts';
import { Leftovers } from './leftovers.ts';
import { breachOf, retryDelay, type Breach } from './limits.ts';
import { isOutcome, stateOf, type Outcome } from './pod-state.ts';
import { PodWriter } from './pod-writer.ts';
import { podNameFor } from './pod.ts';
import { Results } from './results.ts';
import { podOf, type Task } from './task.ts';

/** Keeps a pod that is evicted or refused at once from being made again in a tight loop. */
const PAUSE: Seconds = 1;

/** Runs the engine's tasks as pods, and tells the engine and the runs how each attempt ended. */
export class Tasks {
  /** Told of every change to a run. */
  onProgress: (run: Run) => void = () => undefined;
  readonly results: Results;
  private readonly byPod = new Map<string, Task>();
  /** Since when a job has been unable to get a pod admitted and scheduled. */
  private readonly blockedSince = new WeakMap<Run, Seconds>();
  private readonly leftovers: Leftovers;
  private readonly writer: PodWriter;

  constructor(
    private readonly context: Context,
    private readonly pods: Cache<Pod>,
  ) {
    this.writer = new PodWriter(context);
    this.leftovers = new Leftovers(context);
    this.results = new Results((key) => this.look(pods.get(key)));
  }

  all(): Task[] {
    return [...this.byPod.values()];
  }

  /** Labels can be forged; this cannot. */
  isTask({ metadata }: Pick<Pod, 'metadata'>): boolean {
    const task = this.byPod.get(keyOf(metadata));
    return task !== undefined && (task.podUid ?? metadata.uid) === metadata.uid;
  }

  adopt(run: Run, { running, ended }: Recovered): void {
    for (const pod of ended) this.results.add(run, { pod: keyOf(pod.metadata) });
    for (const { pod, ...attempt } of running) {
      const duration = run.durationOf(attempt.index, attempt.site.pool);
      const state = stateOf(pod);
      const runningSince = state.is === 'running' ? attempt.startedAt : undefined;
      this.track({ ...attempt, run, duration, state, runningSince, podUid: pod.metadata.uid });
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
    this.track(task);
    task.creation = this.writer.create(task, items).then(
      (pod) => this.created(task, pod),
      (error: unknown) => this.refused(task, error),
    );
    this.onProgress(run);
  }

  /** Ends a job before its time: its plan is freed, and its pods are stopped. */
  close(run: Run, end: End): void {
    if (run.end) return;
    run.close(end);
    this.windDown(run);
  }

  evict({ job, index }: TaskRef): void {
    const task = this.all().find((each) => each.run.job.id === job && each.index === index);
    const cause = `task ${index} overran its stated duration, and another promise needed its seat`;
    if (task) this.halt(task, { is: 'disrupted', cause });
  }

  /** The engine has already put this node's tasks back in line. */
  nodeLost(node: string): void {
    for (const task of this.all().filter(({ site }) => site.id === node)) {
      this.abandon(task, { is: 'disrupted', cause: `node ${task.site.nodeName} was lost` });
    }
  }

  tick(): void {
    const { timeouts } = this.context.settings();
    for (const task of this.byPod.values()) {
      const breach = breachOf(task, timeouts, this.context.now());
      if (breach) this.enforce(task, breach);
    }
  }

  makeRoomIn(namespace: string | undefined): void {
    this.leftovers.makeRoomIn(namespace);
  }

  stop(): Promise<void> {
    return this.leftovers.stop();
  }

  private track(task: Task): void {
    this.byPod.set(keyOf(podOf(task)), task);
    task.run.start(task);
  }

  private created(task: Task, pod: Pod | undefined): void {
    if (pod) this.pods.remember(pod);
    if (this.pods.get(keyOf(podOf(task)))) return;
    this.conclude(task, { is: 'disrupted', cause: `pod ${task.podName} was deleted` });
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
    const task = this.isTask(pod) ? this.byPod.get(key) : undefined;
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
    if (isOutcome(task.state)) this.conclude(task, task.stopping?.outcome ?? task.state);
    else if (pod.metadata.deletionTimestamp) this.markStopping(task, deleted(task));
  }

  private vanished(last: Pod | undefined): void {
    if (!last) return;
    const key = keyOf(last.metadata);
    if (this.isTask(last)) this.look(last);
    this.leftovers.forget(key);
    const task = this.isTask(last) ? this.byPod.get(key) : undefined;
    // A pod also drops out of the watch when its label is removed, and would then run on unseen.
    if (task) this.abandon(task, deleted(task));
  }

  private enforce(task: Task, { limit, cause }: Breach): void {
    const { run, podName, index } = task;
    const at = this.context.now();
    if (limit === 'stop') this.abandon(task, deleted(task));
    else if (limit === 'scheduling') this.blocked(task, cause);
    else if (limit === 'run') this.halt(task, { is: 'failed', cause, timedOut: true });
    else if (limit === 'restarts') {
      const message = `Task ${index} failed in pod ${podName}: ${cause}.`;
      this.close(run, { at, fault: 'TasksFailed', message, index });
    }
    // Where other pods of the job have run, the fault may lie with this one node.
    else if (run.done.length > 0) this.halt(task, { is: 'failed', cause });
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
    this.abandon(task, { is: 'disrupted', cause }, Math.min(10, PAUSE + (at - since) / 4));
    if (at - since < podStart) return;
    const message = `No pod could be placed for ${formatDuration(podStart)}: ${cause}`;
    this.close(run, { at, fault: 'PodCannotStart', message });
  }

  /** Stops a pod. It keeps its seat until it has gone. */
  private halt(task: Task, outcome: Outcome): void {
    if (task.stopping) return;
    if (task.podUid === undefined) {
      this.abandon(task, outcome);
      return;
    }
    this.markStopping(task, outcome);
    this.writer.stop(task);
  }

  private abandon(task: Task, outcome: Outcome, pause = PAUSE): void {
    this.writer.remove(task);
    this.conclude(task, this.markStopping(task, outcome), pause);
  }

  private markStopping(task: Task, outcome: Outcome): Outcome {
    task.stopping ??= { since: this.context.now(), outcome };
    return task.stopping.outcome;
  }

  private conclude(task: Task, outcome: Outcome, pause = PAUSE): void {
    const { run, index, site } = task;
    const pod = keyOf(podOf(task));
    if (!this.byPod.delete(pod)) return;
    const { engine, replan } = this.context;
    const now = this.context.now();
    const hadEnded = run.end !== undefined;
    const ref = { job: run.job.id, index };
    if (outcome.is === 'succeeded') {
      run.succeed(task, Math.min(now, Math.max(task.startedAt, outcome.by ?? now)));
      engine.taskFinished(ref, now);
    } else if (outcome.is === 'failed') {
      run.fail(task, now, outcome.cause, outcome.timedOut ? 'TaskTimedOut' : 'TasksFailed');
      engine.taskAborted(ref, now, now + retryDelay(task.failures));
    } else {
      run.abort(task, now);
      engine.taskAborted(ref, now, now + pause);
    }
    this.results.add(run, { pod, node: site.id });
    this.announce(task, outcome, hadEnded);
    if (run.end?.fault && !hadEnded) this.windDown(run);
    this.onProgress(run);
    replan();
  }

  private windDown(run: Run): void {
    this.context.engine.withdraw(run.job.id);
    const outcome = { is: 'disrupted', cause: 'its job has ended' } as const;
    if (run.active.size > 0) {
      for (const task of this.all()) if (task.run === run) this.halt(task, outcome);
    }
    this.onProgress(run);
    this.context.replan();
  }

  private announce(
    { run, site, startedAt, podName }: Task,
    outcome: Outcome,
    quietly: boolean,
  ): void {
    const { events, log, metrics, now } = this.context;
    const share = 1 / Math.max(1, seats(site.pool.allocatable, run.job.requests));
    metrics.count('tasks_total', { outcome: outcome.is });
    metrics.count('used_node_seconds_total', { pool: site.pool.name }, (now() - startedAt) * share);
    if (outcome.is === 'succeeded' || quietly) return;
    const reason = outcome.is === 'failed' ? 'TaskFailed' : 'TaskDisrupted';
    events.warning(JOBS, run.object, reason, outcome.cause);
    const job = keyOf(run.object.metadata);
    log.info(`task ${outcome.is}`, { job, pod: podName, detail: outcome.cause });
  }
}

function deleted({ podName }: Task): Outcome {
  return { is: 'disrupted', cause: `pod ${podName} was deleted` };
}
