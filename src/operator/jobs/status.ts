import { withCostsAs } from '../../api/answer.ts';
import { type NewCondition, setCondition } from '../../api/conditions.ts';
import { countIndexes } from '../../api/index-ranges.ts';
import { toCostStatus } from '../../api/meter-reading.ts';
import { fromMicros } from '../../api/money.ts';
import type { ParallelJobStatus, Phase } from '../../api/parallel-job-status.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import { itemCount } from '../../engine/cost.ts';
import type { Micros, Seconds } from '../../engine/model.ts';
import { type Ending, itemsIn, payment } from '../../engine/payment.ts';
import { markedUp } from '../../engine/seller-terms.ts';
import { formatDuration, formatMoney } from '../../engine/wording.ts';
import type { End, FailureReason } from '../execution/end.ts';
import type { Execution } from '../execution/execution.ts';
import { delayOf } from './delay.ts';
import { withTerms } from './edits.ts';

/** These say how a job is doing, and go when it ends. */
const WHILE_LIVE = ['AtRisk', 'RunAtRisk', 'HeldUp', 'NearMaxCost', 'EditRefused', 'Suspended'];

/** Any other failure is the doing of the job's tasks, or of its owner. */
const ENDINGS: Partial<Record<FailureReason, Ending['how']>> = {
  DeadlineExceeded: 'overdue',
  SchedulingFailed: 'dropped',
};

/** The status of an accepted job: what was stored, with its terms and its progress laid over it. */
export function statusOf(
  execution: Execution,
  stored: ParallelJobStatus,
  now: Seconds,
): ParallelJobStatus {
  const status = { ...withTerms(execution, stored, now), ...progressOf(execution) };
  return execution.end
    ? { ...status, ...settlementOf(execution, execution.end, status, now) }
    : status;
}

function phaseOf({ job, startedAt }: Execution): Phase {
  if (job.isSuspended) return 'Suspended';
  return startedAt === undefined ? 'Accepted' : 'Running';
}

function progressOf(execution: Execution): ParallelJobStatus {
  const tally = execution.tally.toStatus();
  const costs = toCostStatus(execution.meter.read(execution.refreshedAt));
  return {
    phase: phaseOf(execution),
    startTime: execution.startedAt === undefined ? undefined : toTimestamp(execution.startedAt),
    progress: `${tally.succeeded ?? 0}/${execution.tasks}`,
    active: execution.active.size,
    ...tally,
    taskTimes: execution.taskTimes,
    ...withCostsAs(costs, (cost) => markedUp(cost, execution.terms.seller)),
  };
}

function settlementOf(
  execution: Execution,
  end: End,
  stored: ParallelJobStatus,
  now: Seconds,
): ParallelJobStatus {
  const paid = paymentFor(execution, end);
  const charged = `Charged ${formatMoney(paid, stored.currency ?? '')}.`;
  const { type, reason, message } = verdictOn(execution, end);
  const others = stored.conditions?.filter((condition) => !WHILE_LIVE.includes(condition.type));
  const ended = { type, status: 'True', reason, message: `${message} ${charged}` } as const;
  return {
    phase: end.fault ? 'Failed' : 'Succeeded',
    conditions: setCondition(others, ended, now),
    completionTime: toTimestamp(end.at),
    paid: fromMicros(paid),
    active: 0,
    stopped: execution.stopped || undefined,
    timeSpent: execution.timeSplit.toStatus(),
    delay: isLate(execution, end) ? delayOf(execution, stored) : undefined,
    counterOffer: undefined,
    expectedBy: undefined,
    forecast: undefined,
    schedule: undefined,
    meter: undefined,
  };
}

function isLate({ job, terms }: Execution, { at }: End): boolean {
  return at > terms.promisedBy && !job.isSuspended;
}

function paymentFor(execution: Execution, { at, fault }: End): Micros {
  const { job, terms, meter, tally, taskTimes } = execution;
  return payment(job, terms, {
    how: fault ? (ENDINGS[fault] ?? 'abandoned') : 'finished',
    at,
    used: meter.read().cost,
    finishedShare: itemsIn(terms.cuts, tally.done) / itemCount(job),
    overrun: taskTimes?.evicted ? Infinity : (taskTimes?.overrunSeconds ?? 0),
  });
}

function verdictOn(
  { terms, tasks, tally, isAdopted }: Execution,
  end: End,
): Omit<NewCondition, 'status'> {
  if (end.fault) return { type: 'Failed', reason: end.fault, message: end.message };
  const kept = end.at <= terms.promisedBy;
  const gap = formatDuration(Math.ceil(Math.abs(terms.promisedBy - end.at)));
  const done = countIndexes(tally.done);
  const all = tasks === 1 ? 'The task' : `All ${tasks} tasks`;
  const pods = done === 1 ? 'One pod' : `${done} pods`;
  const some = isAdopted ? pods : `Enough tasks, ${done} of ${tasks},`;
  const subject = done < tasks ? some : all;
  const message = `${subject} finished ${gap} ${kept ? 'before' : 'after'} the promised time.`;
  return { type: 'Complete', reason: kept ? 'PromiseKept' : 'FinishedLate', message };
}
