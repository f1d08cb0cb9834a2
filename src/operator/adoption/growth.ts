// How many of a step's waiting pods one of its jobs takes, and when that job ends.
import { countIndexes } from '../../api/index-ranges.ts';
import { LIMITS } from '../../api/limits.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import type { Seconds } from '../../engine/model.ts';
import { overspending } from '../admission/spending.ts';
import type { Budgets } from '../books/budgets.ts';
import type { End } from '../execution/end.ts';
import type { Execution } from '../execution/execution.ts';
import { expectedCost } from '../jobs/entries.ts';
import type { Settings } from '../settings.ts';

/** A job takes new pods for this share of its time, so that each has the rest, or else for this long. */
const OPEN_FOR = { share: 0.5, least: 60 };
/** Of `max-wait`, this share is left for a node that is slow to come, but no more than this. */
const SPARE = { share: 0.5, most: 120 };

/** The job's tasks that have no pod yet. */
export function unstartedTasksOf({ remaining, active }: Execution): number {
  return remaining - active.size;
}

/** How many pods could wait for the job, be they counted in it already or new. */
export function roomIn(execution: Execution, now: Seconds): number {
  const { arrival, deadline } = execution.job;
  const isOpen = now < arrival + Math.max(OPEN_FOR.least, OPEN_FOR.share * (deadline - arrival));
  return unstartedTasksOf(execution) + (isOpen ? LIMITS.adoptedTasks - execution.tasks : 0);
}

/** Whether the spending limits, which count the job as its status has it, allow it so many tasks. */
export function isAffordable(
  { object, tasks: present }: Execution,
  status: ParallelJobStatus,
  tasks: number,
  { budgets, settings }: { budgets: Budgets; settings: Settings },
): boolean {
  if (!settings.hasLimits) return true;
  // A new leader has yet to read what was spent.
  if (!budgets.isCounted) return tasks <= present;
  const growth = Math.max(0, tasks / (status.tasks ?? tasks) - 1);
  const amount = Math.round(growth * expectedCost(status));
  const { namespace = '' } = object.metadata;
  return overspending({ namespace, amount, rent: amount }, budgets, settings, true) === undefined;
}

/** When a pod that has waited since then is planned to start at the latest. */
export function startByOf(since: Seconds, maxWait: Seconds): Seconds | undefined {
  if (maxWait === Infinity) return undefined;
  return since + maxWait - Math.min(SPARE.most, SPARE.share * maxWait);
}

export function endOfStep({ tally, lastFinish }: Execution, now: Seconds): End {
  const at = lastFinish || now;
  if (tally.failedAttempts > 0) {
    const ended = tally.failedAttempts + countIndexes(tally.done);
    const message = `${tally.failedAttempts} of ${ended} pods failed. Any retry is up to their tool.`;
    return { at, fault: 'TasksFailed', message };
  }
  if (tally.done.length > 0) return { at };
  return { at, fault: 'Cancelled', message: 'Its pods were deleted, held or let through.' };
}
