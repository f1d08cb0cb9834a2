import { z } from 'zod';
import { itemTime } from './cost.ts';
import type { Basis, Job } from './model.ts';
import type { Timings } from './plan.ts';
import { tasksPerPodOf } from './range-sizes.ts';
import { Runs, runsState } from './runs/runs.ts';
import { Arrivals, arrivalsState } from './learning/arrivals.ts';
import { Bids, bidsState } from './learning/bids.ts';
import { Claims, claimsState } from './learning/claims.ts';
import { Families, familiesState } from './learning/families.ts';
import { Margins, marginsState } from './learning/margins.ts';
import { Periods, periodsState } from './learning/periods.ts';
import { Setups, setupsState } from './learning/setups.ts';
import { SlowestTasks, slowestTasksState } from './learning/slowest-tasks.ts';
import { Supply, supplyState } from './learning/supply.ts';

const stored = z.object({
  version: z.literal(1),
  periods: periodsState,
  arrivals: arrivalsState,
  bids: bidsState,
  claims: claimsState.optional(),
  // An earlier release kept one `margins` for all tenants together, which is not read.
  namespaceMargins: marginsState.optional(),
  families: familiesState.optional(),
  setups: setupsState.optional(),
  slowestTasks: slowestTasksState.optional(),
  runs: runsState.optional(),
  /** The pools' supply, under the name that it was first stored by. */
  interruptions: supplyState,
});

/** All that the engine has learned. The rest of its state follows from jobs, nodes and tasks. */
export class Memory {
  readonly periods: Periods;
  readonly arrivals: Arrivals;
  readonly bids: Bids;
  readonly claims: Claims;
  readonly margins: Margins;
  readonly families: Families;
  readonly setups: Setups;
  readonly slowestTasks: SlowestTasks;
  readonly runs: Runs;
  readonly supply: Supply;

  /** Throws if `text` is not what `toString` wrote. */
  constructor(text?: string) {
    const state = text === undefined ? undefined : stored.parse(JSON.parse(text));
    this.periods = new Periods(state?.periods);
    this.arrivals = new Arrivals(state?.arrivals);
    this.bids = new Bids(state?.bids);
    this.claims = new Claims(state?.claims);
    this.margins = new Margins(state?.namespaceMargins);
    this.families = new Families(state?.families);
    this.setups = new Setups(state?.setups);
    this.slowestTasks = new SlowestTasks(state?.slowestTasks);
    this.runs = new Runs(state?.runs);
    this.supply = new Supply(state?.interruptions);
  }

  /** Learns from a job that has ended, and was planned on that `basis`. */
  recordTimings(job: Job, basis: Basis, timings: Timings): void {
    if (timings.tasks === 0) return;
    // A range's time leaves out its pod's start-up, which margins are there to cover.
    if (basis === 'stated' && !tasksPerPodOf(job)) this.margins.record(job, timings);
    const { tasks, worstRatio } = timings;
    if (job.hasNoDuration) {
      const ratio = Math.max(worstRatio, timings.stoppedRatio);
      this.slowestTasks.record(job, (ratio * timings.stated) / tasks);
    }
    const meanRatio = timings.taken / timings.stated;
    this.families.record(job, {
      itemTime: meanRatio * itemTime(job),
      slowest: tasks > 1 ? Math.max(1, worstRatio / meanRatio) : undefined,
      error: job.hasNoDuration ? undefined : meanRatio,
    });
  }

  /** A value counts towards prices and the bonus only as far as it was paid. */
  settle(jobId: string, paidShare: number): void {
    const claim = this.claims.take(jobId);
    if (claim === undefined || paidShare >= 1) return;
    const { at, bestRevenue, bid, load } = claim;
    const unpaid = 1 - paidShare;
    this.periods.retract(unpaid * bestRevenue, at);
    if (bid) this.bids.retract(bid, at, unpaid);
    if (load) this.arrivals.retract(load, at, unpaid);
  }

  toString(): string {
    const state: z.infer<typeof stored> = {
      version: 1,
      periods: this.periods.state,
      arrivals: this.arrivals.state,
      bids: this.bids.state,
      claims: this.claims.state,
      namespaceMargins: this.margins.state,
      families: this.families.state,
      setups: this.setups.state,
      slowestTasks: this.slowestTasks.state,
      runs: this.runs.state,
      interruptions: this.supply.state,
    };
    return JSON.stringify(state);
  }
}
