import { longestRun, mayRunOn, widest } from '../engine/cost.ts';
import type { Job, Pool, Seconds } from '../engine/model.ts';
import { podsPerNode } from '../engine/resources.ts';

/** At speed 1, running as wide as it may. */
export function shortestRun(job: Job): Seconds {
  return longestRun(job, widest(job));
}

/** How many of the job's tasks one node holds: none on a pool that the job may not use. */
export function podsOn(job: Job, pool: Pool): number {
  return mayRunOn(job, pool) ? podsPerNode(pool.allocatable, job.requests) : 0;
}
