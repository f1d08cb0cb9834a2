import type { Seconds } from '../../engine/model.ts';
import { seats } from '../../engine/resources.ts';
import { keyOf, type Pod } from '../../kube/kinds.ts';
import type { Context } from '../context.ts';
import type { End, Run } from '../jobs/run.ts';
import { JOBS } from '../kinds.ts';
import { PAUSE, retryDelay } from './limits.ts';
import type { Outcome } from './pod-state.ts';
import type { PodWriter } from './pod-writer.ts';
import type { Results } from './results.ts';
import { podOf, type Task } from './task.ts';

/** The tasks that hold a seat, and every way of giving one up. Each ends exactly once. */
export class LiveTasks {
  private readonly byPod = new Map<string, Task>();

  constructor(
    private readonly context: Context,
    private readonly writer: PodWriter,
    private readonly results: Results,
    private readonly onProgress: (run: Run) => void,
  ) {}

  all(): Task[] {
    return [...this.byPod.values()];
  }

  /** Goes by the pod's name and UID, since labels can be forged. */
  taskOf({ metadata }: Pod): Task | undefined {
    const task = this.byPod.get(keyOf(metadata));
    return (task?.podUid ?? metadata.uid) === metadata.uid ? task : undefined;
  }

  add(task: Task): void {
    this.byPod.set(keyOf(podOf(task)), task);
    task.run.start(task);
  }

  /** Ends a job before its time: its plan is freed, and its pods are stopped. */
  close(run: Run, end: End): void {
    if (run.end) return;
    run.close(end);
    this.windDown(run);
  }

  /** Stops a pod. It keeps its seat until it has gone. */
  halt(task: Task, outcome: Outcome): void {
    if (task.stopping) return;
    if (task.podUid === undefined) {
      this.abandon(task, outcome);
      return;
    }
    this.markStopping(task, outcome);
    this.writer.stop(task);
  }

  abandon(task: Task, outcome: Outcome, pause: Seconds = PAUSE): void {
    this.writer.remove(task);
    this.conclude(task, this.markStopping(task, outcome), pause);
  }

  markStopping(task: Task, outcome: Outcome): Outcome {
    task.stopping ??= { since: this.context.now(), outcome };
    return task.stopping.outcome;
  }

  conclude(task: Task, outcome: Outcome, pause: Seconds = PAUSE): void {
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
