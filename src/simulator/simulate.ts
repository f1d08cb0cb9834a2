import { itemCount } from '../engine/cost.ts';
import type { Job, Pool, Seconds } from '../engine/model.ts';
import type { Action, EngineEvent } from '../engine/protocol.ts';
import { HOUR } from '../engine/time.ts';
import { Agenda } from './agenda.ts';
import { Arrivals } from './arrivals.ts';
import { runOnBestSize } from './baselines/tuning.ts';
import { Cloud } from './cloud.ts';
import { Pods, type TaskRun } from './pods.ts';
import { createScheduler, type PolicyOptions } from './policies.ts';
import type { Policy } from './policy-names.ts';
import { Random } from './random.ts';
import type { Outcome, SimulationResult } from './result.ts';
import { RunLog } from './runs.ts';
import { type Scenario, span } from './scenario.ts';
import type { Scheduler, Verdict } from './scheduler.ts';
import { paymentEvent } from './settlement.ts';

/** How long past the last deadline late work is waited for. */
const PATIENCE: Seconds = 30 * 24 * HOUR;

/** A policy that takes this many turns while the clock stands still will never move on. */
const MOST_TURNS_AN_INSTANT = 1_000_000;

export interface SimulateOptions extends Partial<PolicyOptions> {
  /** The market's own by default. */
  readonly policy?: Policy;
  /** Called after each answer, with the wall-clock time that the policy took over it. */
  readonly onDecision?: (job: Job, verdict: Verdict, milliseconds: number) => void;
}

/** Runs a policy over a scenario on a virtual clock. */
export function simulate(scenario: Scenario, options: SimulateOptions = {}): SimulationResult {
  const { policy = scenario.market.policy, seed = 1, idleTimeout, usesSpot, onDecision } = options;
  const run = (size?: readonly Pool[]): SimulationResult => {
    const scheduler = createScheduler(policy, scenario, { seed, idleTimeout, usesSpot, size });
    const simulation = new Simulation(scenario, scheduler, seed, size ? undefined : onDecision);
    return { policy, scenario, size, ...simulation.run() };
  };
  return policy === 'tuned' ? runOnBestSize(scenario, run) : run();
}

class Simulation {
  private readonly agenda: Agenda;
  private readonly cloud: Cloud;
  private readonly pods: Pods;
  private readonly outcomes = new Map<string, Outcome>();
  private readonly arrivals: Arrivals;
  private readonly runs: RunLog;
  private unfinished = 0;

  constructor(
    private readonly scenario: Scenario,
    private readonly scheduler: Scheduler,
    seed: number,
    private readonly onDecision: SimulateOptions['onDecision'],
  ) {
    this.agenda = new Agenda(span(scenario.jobs).from);
    this.arrivals = new Arrivals(scenario);
    this.runs = new RunLog(
      (namespace, run) => scheduler.runOf?.(namespace, run, this.agenda.now)?.forecast.finish,
    );
    this.pods = new Pods(scenario, this.agenda, {
      tell: (event) => this.tell(event),
      finished: (job, run) => this.record(this.outcome(job.id), run),
      interrupted: (job, run) => this.outcome(job.id).interrupted.push(run),
    });
    this.cloud = new Cloud(scenario, this.agenda, (event) => this.tell(event), new Random(seed));
  }

  run(): Pick<SimulationResult, 'rentals' | 'outcomes' | 'runs'> {
    const horizon = span(this.scenario.jobs).until + PATIENCE;
    let turns = 0;
    while (!this.isOver()) {
      const next = Math.min(this.arrivals.next(), this.agenda.next(), this.scheduler.nextWake());
      if (next > horizon) break;
      turns = next > this.agenda.now ? 0 : turns + 1;
      if (turns > MOST_TURNS_AN_INSTANT) throw new Error(`The policy is stuck at time ${next}.`);
      this.takeTurn(next);
    }
    for (const job of this.arrivals.heldBack()) {
      this.addOutcome(job, { accepted: false, reason: 'NeverArrived' });
    }
    const { outcomes, runs } = this;
    return { rentals: this.cloud.shutDown(), outcomes: [...outcomes.values()], runs: runs.runs };
  }

  private isOver(): boolean {
    return this.arrivals.next() === Infinity && this.unfinished === 0 && !this.cloud.isBilling();
  }

  /** The policy hears all the news of an instant, and answers all its arrivals, before it acts. */
  private takeTurn(time: Seconds): void {
    this.agenda.moveTo(time);
    for (let job; (job = this.arrivals.take(this.agenda.now));) this.decide(job);
    for (const action of this.scheduler.advance(this.agenda.now)) this.carryOut(action);
  }

  private decide(job: Job): void {
    const began = performance.now();
    const verdict = this.scheduler.decide(job, this.agenda.now);
    if (verdict.accepted) {
      this.tell({ type: 'jobConfirmed', job: job.id });
      this.unfinished++;
    } else {
      this.arrivals.ended(job.id, this.agenda.now);
    }
    this.onDecision?.(job, verdict, performance.now() - began);
    this.addOutcome(job, verdict);
  }

  private addOutcome(job: Job, verdict: Verdict): void {
    const run = this.runs.runOf(job);
    const outcome = {
      job,
      deadline: (run ?? job).deadline,
      verdict,
      tasks: [],
      interrupted: [],
      itemsLeft: itemCount(job),
      meter: this.scheduler.meterOf(job),
      finishedAt: Infinity,
    };
    this.outcomes.set(job.id, outcome);
    run?.steps.push(outcome);
  }

  private tell(event: EngineEvent): void {
    if (event.type === 'nodeGone') this.pods.nodeGone(event.node);
    this.scheduler.tell(event, this.agenda.now);
  }

  private carryOut(action: Action): void {
    switch (action.type) {
      case 'rent':
        this.cloud.rent(action.node, action.pool);
        break;
      case 'release':
        this.cloud.release(action.node);
        break;
      case 'start':
        this.pods.start(this.outcome(action.job).job, action, this.cloud.rental(action.node));
        break;
      case 'evict':
        this.pods.stop(action);
        break;
      case 'stop':
        this.stop(action.job);
        break;
      case 'risk':
        if (action.atRisk) this.outcome(action.job).atRiskSince ??= this.agenda.now;
        break;
      case 'store':
        // A simulation never restarts.
        break;
    }
  }

  private stop(jobId: string): void {
    const outcome = this.outcome(jobId);
    outcome.isStopped = true;
    this.pods.stopAll(jobId);
    this.close(outcome);
  }

  private record(outcome: Outcome, task: TaskRun): void {
    outcome.tasks.push(task);
    outcome.itemsLeft -= task.items ? task.items[1] - task.items[0] : 1;
    if (outcome.itemsLeft > 0) return;
    outcome.finishedAt = task.end;
    this.close(outcome);
  }

  private close(outcome: Outcome): void {
    this.unfinished--;
    this.arrivals.ended(outcome.job.id, this.agenda.now);
    const paid = paymentEvent(outcome);
    if (paid) this.tell(paid);
  }

  private outcome(jobId: string): Outcome {
    const outcome = this.outcomes.get(jobId);
    if (!outcome) throw new Error(`The policy acted for job ${jobId}, which has not arrived.`);
    return outcome;
  }
}
