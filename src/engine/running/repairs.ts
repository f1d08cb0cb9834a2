import type { Fleet } from '../fleet/fleet.ts';
import type { Seconds } from '../model.ts';
import type { Lane } from './lane.ts';
import { replan } from './replan.ts';
import type { Run } from './run.ts';

/** The runs whose bookings need mending. */
export class Repairs {
  /** Runs to plan again and to check against their promise. */
  readonly upset = new Set<Run>();
  /** Runs with tasks for which no place was found. */
  readonly stranded = new Set<Run>();

  constructor(private readonly fleet: Fleet) {}

  /** Takes a lane off its berth. Its tasks are planned again before anything else is. */
  displace(lane: Lane): void {
    lane.cancel();
    this.upset.add(lane.run);
  }

  /** Room may have come for the runs that found none. */
  retryStranded(): void {
    for (const run of this.stranded) this.upset.add(run);
  }

  /** Books again what earlier promises have lost, so that no later job is sold that room. */
  planUpsetRuns(now: Seconds, dealtAfresh: ReadonlySet<Run> = new Set()): void {
    for (const run of this.unplannedRuns()) this.plan(run, now, !dealtAfresh.has(run));
  }

  /** Earliest promise first. */
  unplannedRuns(): Run[] {
    return [...this.upset]
      .filter(needsPlan)
      .sort((a, b) => a.terms.promisedBy - b.terms.promisedBy);
  }

  plan(run: Run, now: Seconds, mayDealAfresh = true): void {
    if (!needsPlan(run)) return;
    replan(run, this.fleet, now);
    if (run.isAtRisk || !mayDealAfresh || !run.isLate()) return;
    // Its other lanes may have time to spare: deal all its tasks out afresh.
    for (const lane of [...run.lanes]) lane.cancel();
    replan(run, this.fleet, now);
  }

  forget(run: Run): void {
    this.upset.delete(run);
    this.stranded.delete(run);
  }
}

function needsPlan(run: Run): boolean {
  return run.state !== 'withdrawn' && run.hasUnplannedTasks;
}
