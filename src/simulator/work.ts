import { longestRun, mayRunOn, widest } from '../engine/cost.ts';
import type { Job, Pool, Seconds } from '../engine/model.ts';
import { seats } from '../engine/resources.ts';

/** A fixed job has one item a task. */
export function itemCount({ work }: Job): number {
  return work.kind === 'fixed' ? work.tasks : work.items;
}

export function mostTasks({ work }: Job): number {
  return work.kind === 'fixed' ? work.tasks : work.maxTasks;
}

/** At speed 1, running as wide as it may. */
export function shortestRun(job: Job): Seconds {
  return longestRun(job, widest(job));
}

/** How many of the job's tasks one node holds: none on a pool that the job may not use. */
export function seatsOn(job: Job, pool: Pool): number {
  return mayRunOn(job, pool) ? seats(pool.allocatable, job.requests) : 0;
}
