import { setImmediate as nextTurn } from 'node:timers/promises';
import { BrokenEngineError } from '../engine/engine.ts';
import type { Action, StartTask } from '../engine/protocol.ts';
import { monotonic } from '../kube/waiting.ts';
import type { Adoption } from './adoption/adoption.ts';
import type { Context } from './context.ts';
import type { Jobs } from './jobs/jobs.ts';
import type { TaskNodes } from './pools/task-nodes.ts';
import type { Rentals } from './rentals/rentals.ts';
import type { Tasks } from './tasks/tasks.ts';

/** Timers do not follow the wall clock when that is set, so none is trusted for longer. */
const LONGEST_SLEEP_MS = 10_000;
/** In seconds. Restoring plans gives way to other work after this long. */
const TURN = 0.1;

export interface SchedulingLoopParts {
  readonly adoption: Adoption;
  readonly jobs: Jobs;
  readonly tasks: Tasks;
  readonly rentals: Rentals;
  readonly taskNodes: TaskNodes;
  /** The engine has thrown, or asked for the impossible, so its state cannot be trusted. */
  readonly onFault: (error: unknown) => void;
}

/** Asks the engine what to do, whenever it has news or has asked to be woken, and hands that out. */
export class SchedulingLoop {
  /** Until every resumed job has its plan, no node may be used and no job answered. */
  isRestoring = true;
  private timer?: NodeJS.Timeout;
  private immediate?: NodeJS.Immediate;
  private isStopped = false;

  constructor(
    private readonly context: Context,
    private readonly parts: SchedulingLoopParts,
  ) {}

  /**
   * Restores the stored plans, then goes to work. In one piece, a large fleet's plans would outlast
   * the Lease, and so would every later leader's. It ends early only if the loop is stopped.
   */
  async restore(): Promise<void> {
    const { engine, now } = this.context;
    let turnBegan = monotonic();
    while (!this.isStopped && engine.restoreSome(now())) {
      if (monotonic() - turnBegan <= TURN) continue;
      await nextTurn();
      turnBegan = monotonic();
    }
    await this.parts.adoption.restore();
    if (this.isStopped) return;
    this.parts.jobs.finishRestoring();
    this.parts.adoption.finishRestoring();
    this.isRestoring = false;
    this.advance();
  }

  /** News that comes in one turn of the event loop shares one round. */
  wake(): void {
    if (this.isStopped || this.isRestoring) return;
    this.immediate ??= setImmediate(() => this.advance());
  }

  private advance(): void {
    const { engine, now } = this.context;
    this.cancel();
    try {
      for (const action of engine.advance(now())) this.tryToCarryOut(action);
      const sleep = Math.min(LONGEST_SLEEP_MS, Math.ceil((engine.nextWake() - now()) * 1000));
      this.timer = setTimeout(() => this.wake(), Math.max(1, sleep));
    } catch (error) {
      this.parts.onFault(error);
    }
  }

  stop(): void {
    this.isStopped = true;
    this.cancel();
  }

  private cancel(): void {
    clearTimeout(this.timer);
    clearImmediate(this.immediate);
    this.immediate = undefined;
  }

  /** The engine takes its actions for done, so one that cannot be leaves it as broken as a throw. */
  private tryToCarryOut(action: Action): void {
    try {
      this.carryOut(action);
    } catch (error) {
      if (error instanceof BrokenEngineError) throw error;
      throw new BrokenEngineError(error, 'job' in action ? action.job : undefined);
    }
  }

  private carryOut(action: Action): void {
    const { jobs, rentals, tasks } = this.parts;
    switch (action.type) {
      case 'rent':
        rentals.rent(action);
        jobs.nodeOrdered(action);
        break;
      case 'release':
        rentals.release(action.node);
        break;
      case 'start':
        this.start(action);
        break;
      case 'evict':
        tasks.evict(action);
        break;
      case 'stop':
        jobs.stopAtMaxCost(action.job);
        break;
      case 'risk':
        jobs.reportRisk(action);
        break;
      case 'store':
        jobs.planMoved(action.job);
        break;
    }
  }

  private start(action: StartTask): void {
    const execution = this.parts.jobs.get(action.job)?.execution;
    const node = this.parts.taskNodes.get(action.node);
    if (!execution || !node)
      throw new Error(`cannot start a task of job ${action.job} on ${action.node}`);
    if (execution.isAdopted) this.parts.adoption.start(execution, action, node);
    else this.parts.tasks.start(execution, action, node);
  }
}
