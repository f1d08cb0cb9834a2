import { revised } from '../learning/belief.ts';
import { ownEstimate } from '../estimate.ts';
import { NO_TIMINGS } from '../learning/timings.ts';
import { staysWherePlanned } from '../placement/topology.ts';
import type { Memory } from '../memory.ts';
import { least } from '../lists.ts';
import type { Job, Market, Seconds, Terms } from '../model.ts';
import type { PlanSettings, StoredReservations } from '../plan.ts';
import { FURTHEST } from '../planning/planner.ts';
import { repair } from '../planning/repair.ts';
import { holdBack } from '../planning/trial.ts';
import { spotOfferFor } from '../pricing/spot-cost.ts';
import type { Progress } from '../protocol.ts';
import { firstSizes } from '../policies/first-ranges.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { indexesOf } from '../schedule/task-queue.ts';
import { INSTANT } from '../time.ts';
import { catchUp, endAsPlanned, placeOf, type Restored } from './catch-up.ts';
import { restoreTasks, savedBefore, trackedIndexes } from './stored-tasks.ts';

/** A job that comes with no plan aims to end with this share of its remaining time to spare. */
const SLACK_WITHOUT_PLAN = 0.1;

/** Puts the jobs that an earlier engine accepted back into the schedule. */
export class Restore {
  /** The jobs whose reservations have yet to be made again. */
  private readonly pending = new Map<ScheduledJob, readonly StoredReservations[]>();
  private steps: Generator<undefined, undefined, Seconds> | undefined;

  constructor(
    private readonly schedule: Schedule,
    private readonly memory: Memory,
  ) {}

  get isPending(): boolean {
    return this.pending.size > 0;
  }

  /** Adds the job and its running tasks. Its reservations wait until every job has been added. */
  add(spec: Job, terms: Terms, progress: Progress, market: Market, now: Seconds): ScheduledJob {
    const { schedule } = this;
    const running = progress.running.flatMap((task) => {
      const node = schedule.fleet.nodeWith(task.node);
      return node ? { ...task, node } : [];
    });
    const started = running.flatMap(indexesOf);
    const tracked = trackedIndexes(spec, progress);
    const apart = tracked.map((index) => [index, index] as const);
    const taken = [...progress.done, ...(progress.givenUp ?? []), ...started, ...apart];
    const {
      reservations,
      timings,
      tracked: stored = [],
      ...settings
    } = progress.plan ?? {
      ...this.settingsWithoutPlan(spec, terms, market, now),
      timings: NO_TIMINGS,
      reservations: [],
    };
    const job = schedule.addJob(spec, terms, settings, { taken, spent: progress.spent });
    job.timings = timings;
    job.belief = revised(settings.prior, timings, []);
    schedule.editJob(job, { state: 'confirmed' });
    running.sort((a, b) => a.startedAt - b.startedAt);
    for (const { index, ranges, node, startedAt } of running) {
      const cut = job.queues.findIndex((queue) => queue.holds(index));
      if (cut < 0 || job.attempts.has(index)) continue;
      const saved = savedBefore({ index, startedAt }, progress.plan);
      const task = { cut, index, ranges, saved, requests: progress.requests?.get(index) };
      schedule.images.podFound(spec, node, startedAt);
      const time = schedule.images.waitOn(spec, node, startedAt) + job.taskTime(task, node.spec);
      const end = time === Infinity ? now : Math.max(now, startedAt + time);
      schedule.addAttempt(job, node, { ...task, start: Math.min(now, startedAt), end });
    }
    restoreTasks(job, tracked, stored, progress, schedule);
    this.pending.set(job, spec.isSuspended ? [] : reservations);
    return job;
  }

  /** Does a small part of the work, and returns whether any is left. */
  step(now: Seconds): boolean {
    if (!this.isPending) return false;
    if (this.steps === undefined) (this.steps = this.run()).next();
    if (!this.steps.next(now).done) return true;
    this.steps = undefined;
    this.pending.clear();
    return false;
  }

  /**
   * Reservations go back in the order of their stored starts, each at the first time from then on
   * at which it fits. So none ends later than planned by more than the time that nobody led.
   */
  private *run(): Generator<undefined, undefined, Seconds> {
    let now = yield;
    const all: Restored[] = [];
    for (const [job, stored] of this.pending) {
      this.schedule.jobInHand = job.id;
      const own = stored.flatMap((entry) => this.unpack(job, entry));
      for (const reservation of catchUp(job, own, this.schedule)) all.push(reservation);
    }
    endAsPlanned(all, this.schedule, now);
    for (const reservation of all.sort((a, b) => a.start - b.start)) {
      this.reserve(reservation, now);
      now = yield;
    }
    const jobs = [...this.pending.keys()].sort((a, b) => a.terms.promisedBy - b.terms.promisedBy);
    for (const job of jobs) {
      holdBack(job, this.schedule);
      if (!job.isLate) continue;
      repair(job, { schedule: this.schedule, now });
      now = yield;
    }
  }

  private unpack(job: ScheduledJob, entry: StoredReservations): Restored[] {
    const { cut, start, tasks, taskTime, perNode } = entry;
    const task = job.tracked.of(entry);
    if (cut >= job.queues.length || (entry.tracked !== undefined && !task)) return [];
    return entry.nodes.flatMap((name) => {
      const node = this.nodeFor(entry, name);
      if (node === undefined) return [];
      if (task) return placeOf(task, job, node, start + taskTime, this.schedule) ?? [];
      const restored = (): Restored => ({
        job,
        node,
        cut,
        start,
        tasks,
        taskTime,
        fallbackFor: [],
      });
      return Array.from({ length: perNode }, restored);
    });
  }

  /** A node that had no machine is planned again, if its pool's cap still allows it. */
  private nodeFor(
    { pool: poolName, zone }: StoredReservations,
    name: string,
  ): ScheduledNode | undefined {
    const { fleet } = this.schedule;
    const pool = fleet.pool(poolName);
    const known = fleet.node(`${poolName}/${name}`);
    if (known) return known;
    return pool && pool.nodes.size < pool.size ? fleet.addNode(pool, zone, name) : undefined;
  }

  private reserve(restored: Restored, now: Seconds): void {
    const { schedule } = this;
    const { job, node, tasks, taskTime, after } = restored;
    if (!job.isActive || !node.takesWork || tasks === 0) return;
    // The driver may have reported the end of a task since the restore began.
    if (!isStillWanted(restored)) return;
    const running = after && job.attempts.get(after.index);
    const from = Math.max(restored.start, node.readyAt(now), running?.end ?? now);
    const ahead = { start: from, end: from + FURTHEST };
    const openings = schedule.filters.openings(job.specOf(restored), node, ahead, 1);
    const longEnough = openings.filter(
      ({ start, end }) => end - start >= tasks * taskTime - INSTANT,
    );
    const start = least(longEnough, (opening) => opening.start)?.start;
    if (start === undefined) return;
    const reservation = schedule.reserve(job, node, { ...restored, start, after: running?.index });
    for (const attempt of restored.fallbackFor) {
      if (job.attempts.has(attempt.index)) schedule.keepAsFallback(reservation, attempt);
      else schedule.cancel(reservation);
    }
  }

  private settingsWithoutPlan(job: Job, terms: Terms, market: Market, now: Seconds): PlanSettings {
    const spotOffer = spotOfferFor(job, this.schedule, this.memory.supply);
    const { basis = 'stated', scale = 1 } = terms.estimate ?? {};
    const { doubt, spread, margin } = ownEstimate(job, this.memory, market);
    const otherwise = market.policy === 'priced' && spotOffer ? 'spot' : undefined;
    return {
      prior: { scale, doubt, spread },
      scale,
      tasksPerPod: firstSizes(job, { basis, scale, margin })[0],
      margin,
      aim: terms.promisedBy - SLACK_WITHOUT_PLAN * Math.max(0, terms.promisedBy - now),
      waitsFor: basis === 'none' && !staysWherePlanned(job) ? 'room' : otherwise,
    };
  }
}

/** A tracked task needs a standby while it runs, and any other place while it waits. */
function isStillWanted({ job, tracked, role }: Restored): boolean {
  if (tracked === undefined) return true;
  if (role === 'standby') return job.attempts.has(tracked);
  const task = job.tracked.of({ tracked });
  return task !== undefined && job.tracked.waiting.has(task);
}
