import type { StartTask } from '../../engine/protocol.ts';
import { WorkQueue } from '../../kube/queue.ts';
import type { Context } from '../context.ts';
import type { Execution } from '../execution/execution.ts';
import type { TaskNode } from '../pools/task-nodes.ts';
import { AdoptedNodes } from './adopted-nodes.ts';
import { Gate } from './gate.ts';
import { Intake } from './intake.ts';
import { stepKeyOf } from './step.ts';
import { StepJobs, type StepJobsParts } from './step-jobs.ts';
import { WaitingPods } from './waiting-pods.ts';

/** In seconds. A job that changes its size is planned again, so a long queue is resized less often. */
const BATCH = { least: 0.05, perPod: 0.0005, most: 0.5 };

/**
 * Runs the pods that others make and gate. `Intake` sorts them into steps, `StepJobs` gives each step
 * a job with a task for each, and a task that the engine starts takes the next pod of its step.
 */
export class Adoption {
  private readonly gate: Gate;
  private readonly waiting = new WaitingPods((key) => this.reconcileSoon(key));
  private readonly intake: Intake;
  private readonly stepJobs: StepJobs;
  private readonly nodes: AdoptedNodes;
  private readonly queue: WorkQueue;
  /** Until all pods are read and all plans are back, no job may change its size. */
  private isRestoring = true;

  constructor(
    private readonly context: Context,
    private readonly parts: Omit<StepJobsParts, 'gate' | 'waiting'>,
  ) {
    this.gate = new Gate(context);
    const all = { ...parts, gate: this.gate, waiting: this.waiting };
    this.intake = new Intake(context, all);
    this.stepJobs = new StepJobs(context, all);
    this.nodes = new AdoptedNodes(context, parts.cluster, parts.tasks);
    this.queue = new WorkQueue((key) => this.stepJobs.reconcile(key), {
      onError: (error, step) => context.report(error, { step }),
    });
  }

  get gatedPods(): number {
    return this.gate.pods().length;
  }

  /** Call it once every job has its pods back. */
  restore(): Promise<void> {
    return this.intake.start();
  }

  /** Call it before the engine next acts, which would rent for pods that have gone meanwhile. */
  finishRestoring(): void {
    this.isRestoring = false;
    this.nodes.start();
    this.parts.cluster.caches.jobs.onChange((current, previous) => {
      const job = current ?? previous;
      const key = job?.spec.adopted && stepKeyOf(job);
      if (!key) return;
      this.stepJobs.changed(key, current, previous);
      this.reconcileSoon(key);
    });
    for (const key of this.stepJobs.keys()) {
      this.stepJobs.resizeJobs(key);
      this.queue.add(key);
    }
  }

  start(execution: Execution, action: StartTask, node: TaskNode): void {
    const pod = this.waiting.takeNext(stepKeyOf(execution.object));
    if (pod) {
      this.parts.tasks.start(execution, action, node, pod);
      return;
    }
    // Its pod has gone since the job last changed its size.
    execution.tally.drop(action.index);
    this.context.tell({
      type: 'podEnded',
      job: action.job,
      index: action.index,
      outcome: 'givenUp',
    });
  }

  tick(): void {
    if (this.isRestoring) return;
    this.intake.tick();
    this.nodes.tick();
    for (const key of this.stepJobs.keys()) this.queue.add(key);
  }

  async stop(): Promise<void> {
    await Promise.all([this.gate, this.intake, this.nodes, this.queue].map((part) => part.stop()));
  }

  private reconcileSoon(key: string): void {
    const delay = Math.min(BATCH.most, BATCH.least + BATCH.perPod * this.waiting.count(key));
    if (!this.isRestoring) this.queue.addAfter(key, delay);
  }
}
