import { mostTasks, speedOn, totalWork } from '../cost.ts';
import type { Estimate } from '../estimate.ts';
import { ORDINARY_START } from '../learning/setups.ts';
import type { Job } from '../model.ts';
import type { Schedule } from '../schedule/schedule.ts';
import { reliablePools } from './pools.ts';

/** Starting a job's tasks should take no more than this share of their time. */
const SHARE_FOR_STARTS = 0.1;

/**
 * A divisible job with lower bounds on its tasks than its own, to be tried first. The first is as
 * fine as is worth the starts, and each after it allows twice the tasks, for a deadline that is near.
 */
export function coarseCuts(job: Job, estimate: Estimate, schedule: Schedule): Job[] {
  const { work } = job;
  if (work.kind === 'fixed' || estimate.basis === 'none') return [];
  const podStart = Math.min(ORDINARY_START, estimate.margin.perTask);
  const worthwhile = reliablePools(job, schedule).map(({ spec }) => {
    const time = (estimate.scale * totalWork(job)) / speedOn(job, spec);
    return (SHARE_FOR_STARTS * time) / (podStart + schedule.images.onNewNode(job, spec.name));
  });
  const cuts: Job[] = [];
  const fewest = Math.max(1, Math.floor(Math.min(...worthwhile)));
  for (let maxTasks = fewest; maxTasks < mostTasks(job); maxTasks *= 2) {
    cuts.push({ ...job, work: { ...work, maxTasks } });
  }
  return cuts;
}
