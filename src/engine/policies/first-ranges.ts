import { itemTime } from '../cost.ts';
import type { Estimate } from '../estimate.ts';
import type { Job } from '../model.ts';
import type { Situation } from './policy.ts';
import { LENGTH, MOST_TASKS_PER_POD, sizeFor, startupOf } from '../range-sizes.ts';

/** The estimate for each of the job's `firstSizes`. What it says of one task then holds for a pod. */
export function estimatesInPods(
  job: Job,
  estimate: Estimate,
  { memory, market }: Pick<Situation, 'memory' | 'market'>,
): Estimate[] {
  const { basis, scale, allowance } = estimate;
  // A family's times leave out start-up where its jobs run ranges, so its margin cannot cover that.
  const margin = { ...estimate.margin, perTask: memory.margins.margin(job, market).perTask };
  return firstSizes(job, { basis, scale, margin }).map((tasksPerPod) => ({
    ...estimate,
    margin,
    tasksPerPod,
    scale: basis === 'none' ? scale / tasksPerPod : scale,
    allowance: basis === 'history' && allowance ? allowance * tasksPerPod : allowance,
  }));
}

/**
 * The ranges that a new job could start with, the best first. Small ones soon show how long tasks
 * really take, but a tight deadline or value may need fewer start-ups, or more pods side by side.
 */
export function firstSizes(
  job: Job,
  { basis, scale, margin }: Pick<Estimate, 'basis' | 'scale' | 'margin'>,
): number[] {
  const { work, maxParallelism: width = 1 } = job;
  if (work.kind !== 'fixed' || work.tasksPerPod === undefined) return [];
  const { tasks, tasksPerPod } = work;
  if (tasksPerPod !== 'auto') return [Math.min(tasks, tasksPerPod)];
  // With the width fixed, large first pods cost no parallelism: they stop soon, and hand back the rest.
  const evenShare = Math.min(MOST_TASKS_PER_POD, Math.ceil(tasks / width));
  if (basis === 'none') return [job.maxParallelism === undefined ? 1 : evenShare];
  const startup = startupOf(margin.perTask);
  const backlog = { tasks, taskTime: scale * itemTime(job), startup, width };
  const lengths = [LENGTH.first, LENGTH.full, LENGTH.shortest];
  return [...new Set(lengths.map((length) => sizeFor(backlog, length * startup)))];
}
