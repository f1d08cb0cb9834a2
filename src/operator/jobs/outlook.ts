// The parts of a status that change with the clock alone.
import { forecastStatus } from '../../api/answer.ts';
import { type Condition, findCondition, isTrue, setCondition } from '../../api/conditions.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Forecast } from '../../engine/forecast.ts';
import type { Micros, Seconds } from '../../engine/model.ts';
import { markedUp } from '../../engine/seller-terms.ts';
import { formatDuration, formatMoney } from '../../engine/wording.ts';
import type { Execution } from '../execution/execution.ts';
import { asSentence, delayOf } from './delay.ts';

/** No forecast foresees a task that runs on and on, so this much of the limit is a warning too. */
const MOST_OF_LIMIT = 0.75;
/** A warning ends only this far below where it began, so that it does not come and go. */
const RELIEF = 0.9;

/** The status of a job that has not ended, with all that it says of the future brought up to date. */
export function withOutlook(
  execution: Execution,
  stored: ParallelJobStatus,
  forecast: Forecast | undefined,
  now: Seconds,
): ParallelJobStatus {
  const isPlanless = execution.job.isSuspended === true || execution.isAtRisk;
  const status = {
    ...stored,
    forecast: forecast
      ? forecastStatus(forecast, execution.terms.seller)
      : isPlanless
        ? undefined
        : stored.forecast,
    timeSpent: execution.timeSplit.toStatus(),
    conditions: withCostWarning(execution, stored, forecast, now),
  };
  return { ...status, ...riskOf(execution, status, forecast, now) };
}

/** Whether the stored conditions no longer say how the job stands. It is cheap to ask. */
export function isOutlookWrong(
  execution: Execution,
  { conditions }: ParallelJobStatus,
  now: Seconds,
): boolean {
  const heldUp = isTrue(conditions, 'HeldUp') ? findCondition(conditions, 'HeldUp') : undefined;
  return (
    execution.isAtRisk !== isTrue(conditions, 'AtRisk') ||
    execution.holdUp?.reason !== heldUp?.reason ||
    (hasSpentMost(execution, now) && !isTrue(conditions, 'NearMaxCost'))
  );
}

function riskInWords(expectedBy: Seconds | undefined, promisedBy: Seconds): string {
  if (expectedBy === undefined) return 'No pool can take the remaining tasks now.';
  const delay = formatDuration(Math.max(1, Math.ceil(expectedBy - promisedBy)));
  return `It may end ${delay} after the promised ${toTimestamp(promisedBy)}.`;
}

/** A job gets `AtRisk` and `HeldUp` only once they have been true. */
function riskOf(
  execution: Execution,
  status: ParallelJobStatus,
  forecast: Forecast | undefined,
  now: Seconds,
): ParallelJobStatus {
  const { holdUp, terms, job } = execution;
  const conditions = withHoldUp(execution, status.conditions, now);
  if (!execution.isAtRisk) {
    const message = job.isSuspended
      ? 'It is promised anew when it is resumed.'
      : `The plan ends by ${toTimestamp(terms.promisedBy)} again.`;
    const safe = { type: 'AtRisk', status: 'False', reason: 'OnSchedule', message } as const;
    return {
      conditions: findCondition(conditions, 'AtRisk')
        ? setCondition(conditions, safe, now)
        : conditions,
      expectedBy: undefined,
      delay: undefined,
    };
  }
  const delay = delayOf(execution, status);
  // Nobody knows when a hold-up will pass.
  const expectedBy = holdUp ? undefined : expectedEnd(execution, forecast, now);
  const message = holdUp
    ? 'It is held up, and may miss its promise.'
    : riskInWords(expectedBy, terms.promisedBy);
  const reason = holdUp?.reason ?? 'BehindSchedule';
  return {
    conditions: setCondition(conditions, { type: 'AtRisk', status: 'True', reason, message }, now),
    expectedBy: expectedBy === undefined ? undefined : toTimestamp(Math.ceil(expectedBy)),
    delay,
  };
}

/** A job can be at risk through its margins alone, and then the plan's end is the one to show. */
function expectedEnd(
  { risk, terms }: Execution,
  forecast: Forecast | undefined,
  now: Seconds,
): Seconds | undefined {
  if (forecast && forecast.finish > terms.promisedBy) return forecast.finish;
  const planned = risk?.expectedBy ?? forecast?.finish;
  return planned === undefined ? undefined : Math.max(now, planned);
}

function withHoldUp(
  { holdUp }: Execution,
  conditions: Condition[] | undefined,
  now: Seconds,
): Condition[] | undefined {
  const type = 'HeldUp';
  if (holdUp) {
    const message = asSentence(holdUp.message);
    return setCondition(conditions, { type, status: 'True', reason: holdUp.reason, message }, now);
  }
  if (!isTrue(conditions, type)) return conditions;
  const message = 'Nothing holds it up any more.';
  return setCondition(
    conditions,
    { type, status: 'False', reason: 'NoLongerHeldUp', message },
    now,
  );
}

function withCostWarning(
  execution: Execution,
  { conditions, currency = '' }: ParallelJobStatus,
  forecast: Forecast | undefined,
  now: Seconds,
): Condition[] | undefined {
  const { terms, tally, meter } = execution;
  const { maxCost = Infinity, estimate } = terms;
  const type = 'NearMaxCost';
  const money = (amount: Micros): string => formatMoney(markedUp(amount, terms.seller), currency);
  // With no duration and no finished task, the forecast is only a unit of measure.
  const expected =
    estimate?.basis === 'none' && tally.done.length === 0 ? 0 : (forecast?.cost ?? 0);
  const wasNear = isTrue(conditions, type);
  const warning = (
    reason: 'ForecastOverMaxCost' | 'MostOfMaxCostSpent',
    fact: string,
  ): Condition[] => {
    const message = `${fact}, and is stopped at its maxCost of ${money(maxCost)}.`;
    return setCondition(conditions, { type, status: 'True', reason, message }, now);
  };
  if (expected > maxCost * (wasNear ? RELIEF : 1)) {
    return warning('ForecastOverMaxCost', `It is expected to cost ${money(expected)}`);
  }
  if (hasSpentMost(execution, now)) {
    return warning('MostOfMaxCostSpent', `It has cost ${money(meter.costAt(now))}`);
  }
  if (!wasNear) return conditions;
  const message = 'It is no longer expected to reach its maxCost.';
  return setCondition(conditions, { type, status: 'False', reason: 'WithinMaxCost', message }, now);
}

function hasSpentMost({ meter, terms: { maxCost = Infinity } }: Execution, now: Seconds): boolean {
  return meter.costAt(now) > MOST_OF_LIMIT * maxCost;
}
