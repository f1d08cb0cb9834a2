import type { Job, Pool, Seconds } from '../engine/model.ts';
import { seats } from '../engine/resources.ts';

/** A fixed job has one item a task. */
export function itemCount({ work }: Job): number {
  return work.kind === 'fixed' ? work.tasks : work.items;
}

/** All of a job's items, one after another, at speed 1. */
export function totalWork({ work }: Job): Seconds {
  return work.kind === 'fixed' ? work.tasks * work.taskDuration : work.work;
}

export function speedOn(job: Job, pool: Pool): number {
  return (Object.hasOwn(job.speeds, pool.name) ? job.speeds[pool.name] : undefined) ?? pool.speed;
}

/** How many of the job's tasks one node holds: none on a pool that the job may not use. */
export function seatsOn(job: Job, pool: Pool): number {
  const barred = job.pools?.includes(pool.name) === false;
  if (barred || (pool.capacityType === 'spot' && !job.allowSpot)) return 0;
  return seats(pool.allocatable, job.requests);
}
