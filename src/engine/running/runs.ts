import type { Berth } from '../fleet/berth.ts';
import type { Fleet } from '../fleet/fleet.ts';
import type { Memory } from '../learning/memory.ts';
import type { Job, Market, Seconds, Terms } from '../model.ts';
import type { Plan } from '../planning/plan.ts';
import { spotOfferFor } from '../pricing/spot-cost.ts';
import type { Progress, TaskRef } from '../protocol.ts';
import { Attempt, attemptsOn } from './attempt.ts';
import { batchesOf } from './batch.ts';
import { book, type Split } from './commit.ts';
import type { Dispatcher } from './dispatcher.ts';
import { lanesOn } from './lane.ts';
import { crowdedLanes } from './overruns.ts';
import type { Repairs } from './repairs.ts';
import { type Course, Run } from './run.ts';

/** A job taken up after a restart aims to end with this share of its remaining time to spare. */
const RESUMED_SLACK = 0.1;

/** The accepted jobs, and what each event means for their bookings. */
export class Runs {
  private readonly byJob = new Map<string, Run>();

  constructor(
    private readonly fleet: Fleet,
    private readonly dispatcher: Dispatcher,
    private readonly repairs: Repairs,
    private readonly memory: Memory,
  ) {}

  reserve(job: Job, terms: Terms, course: Course, plan: Plan, split: Split): void {
    const run = new Run(job, terms, batchesOf(job, terms.cuts, []), course);
    book(plan, run, this.fleet, (lane) => run.batches[split.cutOfLane(lane)]);
    this.byJob.set(job.id, run);
  }

  confirm(jobId: string): void {
    const run = this.byJob.get(jobId);
    if (run?.state !== 'reserved') return;
    run.state = 'confirmed';
    for (const { berth } of run.lanes) berth.changed();
    this.dispatcher.stirred.add(run);
    if (run.hasUnplannedTasks) this.repairs.upset.add(run);
  }

  withdraw(jobId: string): void {
    const run = this.byJob.get(jobId);
    if (run === undefined) return;
    run.state = 'withdrawn';
    for (const lane of [...run.lanes]) lane.cancel();
    this.dropIfOver(run);
  }

  resume(job: Job, terms: Terms, progress: Progress, market: Market, now: Seconds): void {
    if (this.byJob.has(job.id)) return;
    const running = progress.running.flatMap(({ index, node, startedAt }) => {
      const berth = this.fleet.berthOf(node);
      return berth ? { index, berth, startedAt } : [];
    });
    const taken = [...progress.done, ...running.map(({ index }) => [index, index] as const)];
    const spotOffer = spotOfferFor(job, this.fleet.stocks, this.memory.interruptions);
    const run = new Run(job, terms, batchesOf(job, terms.cuts, taken), {
      margin: this.memory.margins.margin(market),
      aim: terms.promisedBy - RESUMED_SLACK * Math.max(0, terms.promisedBy - now),
      waitsForSpot: market.policy === 'priced' && spotOffer !== undefined,
    });
    run.state = 'confirmed';
    for (const { index, berth, startedAt } of running) {
      const batch = run.batchOf(index);
      if (batch === undefined || run.attempts.has(index)) continue;
      const time = run.taskTime(batch, berth);
      const end = time === Infinity ? now : Math.max(now, startedAt + time);
      new Attempt(run, batch, index, berth, Math.min(now, startedAt), end).berth.changed();
    }
    this.byJob.set(job.id, run);
    this.repairs.upset.add(run);
    this.dropIfOver(run);
  }

  taskFinished(task: TaskRef, now: Seconds): void {
    const attempt = this.attemptAt(task);
    if (attempt === undefined) return;
    const { run } = attempt;
    attempt.giveUpCover();

    run.timings.record(attempt.estimate, now - attempt.start);
    const wider = run.timings.widen(run.course.margin);
    if (wider) {
      run.course.margin = wider;
      for (const lane of [...run.lanes]) this.repairs.displace(lane);
    }
    this.end(attempt);
  }

  taskAborted(task: TaskRef, retryAt: Seconds): void {
    const attempt = this.attemptAt(task);
    if (attempt) this.abort(attempt, retryAt);
  }

  nodeGone(berth: Berth, now: Seconds): void {
    const wasReleased = berth.node?.state === 'releasing';
    if (berth.pool.capacityType === 'spot' && berth.node?.state === 'ready') {
      this.memory.interruptions.nodeTaken(berth.pool.name);
    }
    for (const attempt of attemptsOn(berth)) this.abort(attempt, now);
    this.fleet.setNode(berth, undefined);
    if (!wasReleased) for (const lane of lanesOn(berth)) this.repairs.displace(lane);
  }

  roomChanged(berth: Berth): void {
    berth.changed();
    for (const lane of crowdedLanes(berth)) this.repairs.displace(lane);
  }

  private attemptAt({ job, index }: TaskRef): Attempt | undefined {
    return this.byJob.get(job)?.attempts.get(index);
  }

  private abort(attempt: Attempt, retryAt: Seconds): void {
    const { run, batch, index, coveredBy, next } = attempt;
    if (coveredBy) {
      batch.enqueue(index);
    } else if (run.isActive) {
      this.dispatcher.requeue(attempt, retryAt);
      // With no lane to spare, the task and the lane that was to follow it are planned as one.
      if (next && run.spareLanes < 1) this.repairs.displace(next);
    }
    this.end(attempt);
  }

  private end(attempt: Attempt): void {
    const { run } = attempt;
    attempt.leave();
    this.dispatcher.stirred.add(run);
    if (run.isAtRisk) this.repairs.upset.add(run);
    this.dropIfOver(run);
  }

  private dropIfOver(run: Run): void {
    if (!run.isOver) return;
    if (run.isActive) this.memory.margins.record(run.timings);
    this.byJob.delete(run.job.id);
    this.dispatcher.forget(run);
  }
}
