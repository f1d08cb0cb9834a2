import { include } from '../lists.ts';
import type { Job, Seconds } from '../model.ts';
import type { ScheduledJob } from './scheduled-job.ts';
import { SortedIndex } from './sorted-index.ts';

/** A waiting job that runs nothing counts as due after this share of its time. */
const FIRST_START_SHARE = 1 / 8;

/** The schedule's jobs, filed by what each is waiting for. `refile` keeps every set true. */
export class JobIndex {
  readonly byId = new Map<string, ScheduledJob>();
  /** Those with tasks that have no reservation. */
  readonly unplanned = new Set<ScheduledJob>();
  /** Those with a task that could start now, the most urgent first. */
  readonly ready = new SortedIndex<ScheduledJob>();
  /** Those with tasks that wait for shared nodes. */
  readonly waiting = new Set<ScheduledJob>();
  /** Those that the dispatcher has yet to look at. It takes them out. */
  readonly changed = new Set<ScheduledJob>();
  /** Those whose stored plan no longer tells where their work is. It takes these out too. */
  readonly moved = new Set<ScheduledJob>();
  /** How many pods they run together. */
  pods = 0;

  podsBeside({ id }: Job): number {
    return this.pods - (this.byId.get(id)?.attempts.size ?? 0);
  }

  refile(job: ScheduledJob): void {
    include(this.unplanned, job, job.state !== 'withdrawn' && job.hasUnplannedTasks);
    this.ready.set(job, job.mayStartEarly ? urgencyOf(job) : undefined);
    const isWaiting = job.isActive && job.open.size > 0 && !job.hasStartProblem;
    include(this.waiting, job, isWaiting && job.settings.waitsFor !== undefined);
  }

  markChanged(job: ScheduledJob): void {
    this.refile(job);
    this.changed.add(job);
  }

  remove(job: ScheduledJob): void {
    this.byId.delete(job.id);
    this.ready.set(job, undefined);
    for (const set of [this.unplanned, this.waiting, this.changed, this.moved]) set.delete(job);
  }
}

/** Nothing is learned of a job until a task runs, and small jobs should not wait behind large ones. */
export function urgencyOf({ spec, settings, attempts }: ScheduledJob): Seconds {
  if (attempts.size > 0 || settings.waitsFor !== 'room') return settings.aim;
  return spec.arrival + FIRST_START_SHARE * (settings.aim - spec.arrival);
}
