import type { Job, Seconds, Terms } from '../engine/model.ts';
import { formatDuration } from '../engine/wording.ts';
import { type Condition, setCondition } from './conditions.ts';
import { optionalFromMicros } from './money.ts';
import type { ParallelJobStatus } from './parallel-job-status.ts';
import { runStatus } from './run-status.ts';
import { toTimestamp } from './timestamp.ts';

/**
 * The deadline, run and limits in force, and the conditions with `Late` among them if the promise
 * is after the job's deadline or its run's.
 */
export function deadlineStatus(
  job: Pick<Job, 'deadline' | 'maxCost' | 'maxParallelism' | 'step'>,
  { promisedBy, run }: Pick<Terms, 'promisedBy' | 'run'>,
  conditions: readonly Condition[] | undefined,
  now: Seconds,
): Pick<ParallelJobStatus, 'deadline' | 'run' | 'ownLimits' | 'conditions'> {
  const { maxCost, maxParallelism, step } = job;
  const deadline = Math.min(job.deadline, run?.deadline ?? Infinity);
  const hasLimits = (maxCost ?? maxParallelism) !== undefined;
  const ownLimits = hasLimits
    ? { maxCost: optionalFromMicros(maxCost), maxParallelism }
    : undefined;
  const inForce = {
    deadline: toTimestamp(job.deadline),
    run: step && run && runStatus(step, run),
    ownLimits,
  };
  const isLate = promisedBy > deadline;
  if (!isLate) {
    return { ...inForce, conditions: conditions?.filter(({ type }) => type !== 'Late') };
  }
  const gap = formatDuration(Math.ceil(promisedBy - deadline));
  const message = `It will miss its deadline: the earliest promise that can be kept is ${toTimestamp(promisedBy)}, ${gap} after it.`;
  const late = { type: 'Late', status: 'True', reason: 'LateFromStart', message } as const;
  return { ...inForce, conditions: setCondition(conditions, late, now) };
}
