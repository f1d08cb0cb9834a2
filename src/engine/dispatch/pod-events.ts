import { timeInOnePod } from '../schedule/checkpoints.ts';
import type { Memory } from '../memory.ts';
import { withFinished, withStopped } from '../learning/timings.ts';
import type { Pool, Seconds } from '../model.ts';
import type {
  EndedPod,
  PodEnded,
  PodStopped,
  PodTasks,
  RangeResult,
  TaskRef,
} from '../protocol.ts';
import { firstOf } from '../schedule/range-queue.ts';
import { recordRange } from './revise-ranges.ts';
import { recordIfEnded } from '../planning/step-result.ts';
import type { Attempt } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { carryOver, type HowStopped } from './carry-over.ts';
import type { Dispatcher } from './dispatcher.ts';
import { cancelWhatNoLongerFits } from './overruns.ts';

/** What the end of a pod means for the schedule, and what it teaches. */
export class PodEvents {
  constructor(
    private readonly schedule: Schedule,
    private readonly dispatcher: Dispatcher,
    private readonly memory: Memory,
  ) {}

  /** A pod that ended while nobody led is paid for and learned from, as any other. */
  endedMeanwhile(job: ScheduledJob, pod: EndedPod, saved: Seconds): void {
    const { fleet, meter, images } = this.schedule;
    const { node, startedAt, endedAt, outcome } = pod;
    const scheduled = fleet.nodeWith(node);
    const cut = job.queues.findIndex((queue) => queue.holds(pod.index));
    if (scheduled === undefined || cut < 0) return;
    const { spec: pool } = scheduled;
    meter.start(pod, { payer: job.meter, node, pool }, startedAt);
    meter.stop(pod, endedAt);
    images.podFound(job.spec, scheduled, startedAt);
    images.podEnded(job.spec, scheduled, startedAt, pod.setup);
    const life = endedAt - startedAt - images.waitOn(job.spec, scheduled, startedAt);
    if (outcome) this.learnFrom(job, { ...pod, cut, saved }, pool, outcome, life);
  }

  removeIfOver(job: ScheduledJob, now: Seconds): void {
    recordIfEnded(job, this.memory.runs, { schedule: this.schedule, now });
    if (!job.isOver) return;
    const basis = job.terms.estimate?.basis ?? 'stated';
    this.memory.recordTimings(job.spec, basis, job.timings);
    this.dispatcher.forget(job);
    this.schedule.removeJob(job);
  }

  ended(event: PodEnded, now: Seconds): void {
    const attempt = this.attemptAt(event);
    if (attempt === undefined) return;
    const { schedule } = this;
    const { outcome } = event;
    const job = schedule.jobOf(attempt);
    schedule.dropFallback(attempt);
    const tracked = job.tracked.byIndex.get(attempt.index);
    if (tracked) schedule.tracking.forget(job, tracked);
    const node = schedule.nodeOf(attempt);
    schedule.images.podEnded(job.spec, node, attempt.start, event.setup);
    if (outcome !== 'givenUp') {
      const life = now - attempt.start - schedule.setupOf(attempt);
      this.learnFrom(job, attempt, node.spec, outcome, life);
    }
    if (typeof outcome === 'object') this.retryRest(job, attempt, outcome);
    schedule.end(attempt, event.endedAt ?? now);
    this.removeIfOver(job, now);
  }

  private learnFrom(
    job: ScheduledJob,
    pod: PodTasks & Pick<Attempt, 'cut' | 'saved'>,
    pool: Pool,
    outcome: 'finished' | RangeResult,
    life: Seconds,
  ): void {
    if (outcome !== 'finished') {
      if (outcome.ran) recordRange(job, pool, outcome.ran, life);
      return;
    }
    // Beside ranges, this is a retry in a pod of its own, whose time is mostly start-up.
    if (job.rangeQueue) return;
    const taken = timeInOnePod(job.spec, pod, pool, life);
    job.timings = withFinished(job.timings, job.statedTime(pod, pool), taken);
  }

  private retryRest(job: ScheduledJob, attempt: Attempt, { again }: RangeResult): void {
    if (!job.isActive || again.length === 0) return;
    for (const { ranges, at } of again) {
      this.dispatcher.retry({ ...attempt, index: firstOf(ranges), ranges }, at);
    }
    this.makeRoomForRetry(job, attempt);
  }

  stopped(event: PodStopped, now: Seconds): void {
    const attempt = this.attemptAt(event);
    if (attempt === undefined) return;
    const { refusal } = event;
    const job = this.schedule.jobOf(attempt);
    if (refusal) this.learnFromRefusal(attempt, refusal.podsThere, now);
    const node = this.schedule.nodeOf(attempt);
    this.schedule.images.podEnded(job.spec, node, attempt.start, event.setup);
    this.abort(attempt, now, event);
    if (refusal) cancelWhatNoLongerFits(job, this.schedule);
  }

  /**
   * The scheduler knows a rule that the plan does not. If it took `podsThere` of the job's pods on
   * that node, that is all that a node holds; if none, the node does not suit the job.
   */
  private learnFromRefusal(attempt: Attempt, podsThere: number, now: Seconds): void {
    const job = this.schedule.jobOf(attempt);
    const { machine, spec } = this.schedule.nodeOf(attempt);
    if (podsThere > 0) {
      const maxPerNode = Math.min(podsThere, job.settings.maxPerNode ?? Infinity);
      this.schedule.editJob(job, { settings: { ...job.settings, maxPerNode } });
    } else if (machine) {
      job.refusals.add(machine.id, spec, now);
    }
    job.hasStartProblem = true;
  }

  private attemptAt({ job, index }: TaskRef): Attempt | undefined {
    return this.schedule.jobs.byId.get(job)?.attempts.get(index);
  }

  /** The pod has no result, and its task runs again. */
  abort(attempt: Attempt, now: Seconds, how: HowStopped = {}): void {
    const { schedule } = this;
    const { retryAt = now } = how;
    const job = schedule.jobOf(attempt);
    const { spec: pool } = schedule.nodeOf(attempt);
    if (!job.rangeQueue && !job.hasStartProblem) {
      const life = now - attempt.start - schedule.setupOf(attempt);
      const taken = timeInOnePod(job.spec, attempt, pool, life);
      job.timings = withStopped(job.timings, job.statedTime(attempt, pool), taken);
    }
    if (job.spec.isAdopted) {
      schedule.dropFallback(attempt);
    } else if (carryOver(attempt, how, { schedule, now }) || job.fallbacks.has(attempt.index)) {
      schedule.requeue(job, attempt);
    } else if (job.isActive) {
      this.dispatcher.retry(attempt, retryAt);
      this.makeRoomForRetry(job, attempt);
    }
    schedule.end(attempt, now);
    this.removeIfOver(job, now);
  }

  /** With no width to spare, the task and the reservation after it are planned as one. */
  private makeRoomForRetry(job: ScheduledJob, { index }: Attempt): void {
    const next = job.successors.get(index);
    if (job.spareWidth < 0) this.schedule.cancelAll(job);
    else if (next && job.spareWidth < 1) this.schedule.cancel(next);
  }
}
