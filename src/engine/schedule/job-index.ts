import type { ScheduledJob } from './scheduled-job.ts';

/** The schedule's jobs, filed by what each is waiting for. `refile` keeps every set true. */
export class JobIndex {
  readonly byId = new Map<string, ScheduledJob>();
  /** Those with tasks that have no reservation. */
  readonly unplanned = new Set<ScheduledJob>();
  /** Those that could use idle paid time. The one that was offered it last stands last. */
  readonly backfill = new Set<ScheduledJob>();
  readonly waitingForSpot = new Set<ScheduledJob>();
  /** Those with tasks that wait in the queue for room on shared nodes. */
  readonly queued = new Set<ScheduledJob>();
  /** Those that the dispatcher has yet to look at. It takes them out. */
  readonly changed = new Set<ScheduledJob>();
  /** Those whose stored plan no longer tells where their work is. It takes these out too. */
  readonly moved = new Set<ScheduledJob>();

  refile(job: ScheduledJob): void {
    include(this.unplanned, job, job.state !== 'withdrawn' && job.hasUnplannedTasks);
    include(this.backfill, job, job.mayStartEarly);
    include(this.waitingForSpot, job, job.isActive && job.settings.waitsForSpot);
    const isWaiting = job.isActive && job.reservations.size > 0 && !job.hasStartProblem;
    include(this.queued, job, isWaiting && job.settings.waitsInQueue);
  }

  markChanged(job: ScheduledJob): void {
    this.refile(job);
    this.changed.add(job);
  }

  remove(job: ScheduledJob): void {
    this.byId.delete(job.id);
    const { unplanned, backfill, waitingForSpot, queued, changed, moved } = this;
    for (const set of [unplanned, backfill, waitingForSpot, queued, changed, moved])
      set.delete(job);
  }

  takeTurn(job: ScheduledJob): void {
    if (this.backfill.delete(job)) this.backfill.add(job);
  }
}

export function include<T>(set: Set<T>, item: T, belongs: boolean): void {
  if (belongs) set.add(item);
  else set.delete(item);
}
