// The limits at which a job is ended before its tasks are done.
import type { Market, Seconds } from '../../engine/model.ts';
import { markedUp } from '../../engine/seller-terms.ts';
import { runsIfLate } from '../../engine/value.ts';
import { formatDuration, formatMoney } from '../../engine/wording.ts';
import type { End } from '../execution/end.ts';
import type { Execution } from '../execution/execution.ts';
import type { Settings } from '../settings.ts';

/** The end of a job that is long past its deadline, so that none runs for ever. */
export function endIfOverdue(
  { job, terms, remaining, tasks }: Execution,
  { market, timeouts: { overdue } }: Settings,
  now: Seconds,
): End | undefined {
  // A job that has asked to run late is bounded by its cost instead.
  const isBoundByCost = runsIfLate(job, market) && terms.maxCost !== undefined;
  if (isBoundByCost || job.isSuspended || job.isAdopted) return undefined;
  // A resumption or an edit can move the promise past the deadline.
  if (now < Math.max(job.deadline, terms.promisedBy) + overdue) return undefined;
  const limit = terms.promisedBy > job.deadline ? 'promised time' : 'deadline';
  const message = `${remaining} of ${tasks} tasks were unfinished ${formatDuration(overdue)} after the ${limit}.`;
  return { at: now, fault: 'DeadlineExceeded', message };
}

export function endAtMaxCost(
  { terms, remaining, tasks }: Execution,
  { currency }: Market,
  now: Seconds,
): End {
  const limit = formatMoney(markedUp(terms.maxCost ?? 0, terms.seller), currency);
  const message = `Its node time reached the limit of ${limit}, with ${remaining} of ${tasks} tasks unfinished.`;
  return { at: now, fault: 'MaxCostReached', message };
}

export function endAtSpendingLimit(now: Seconds): End {
  const message = 'It used more node time than it was accepted for, past a spending limit.';
  return { at: now, fault: 'SpendingLimitPassed', message };
}
