import { withoutTimes } from '../../api/answer.ts';
import { findCondition } from '../../api/conditions.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { explainReason } from '../../api/reasons.ts';
import type { RunStatus } from '../../api/run-status.ts';
import type { Seconds } from '../../engine/model.ts';
import { showMoney, showTime } from '../output.ts';

const UNKNOWN_PRICE = 'unknown, since nothing says how long a task takes';

/** An answer as a job's status or a quote holds it. */
export interface ShownAnswer extends Pick<
  ParallelJobStatus,
  'promisedBy' | 'forecast' | 'price' | 'currency' | 'counterOffer' | 'run'
> {
  readonly reason?: string;
  readonly message?: string;
}

export function storedAnswer(status: ParallelJobStatus = {}): ParallelJobStatus & ShownAnswer {
  const { reason, message } = findCondition(status.conditions, 'Accepted') ?? {};
  return { ...status, reason, message };
}

/** The labelled lines that `quote`, `run` and `describe` share. */
export function answerFacts(answer: ShownAnswer, now: Seconds): Record<string, string | undefined> {
  const { promisedBy, forecast, price, currency, counterOffer, reason = '', message } = answer;
  const offer = [
    counterOffer?.value !== undefined && `value: ${showMoney(counterOffer.value)}`,
    counterOffer?.deadline !== undefined && `deadline: ${counterOffer.deadline}`,
  ]
    .filter(Boolean)
    .join(', ');
  return {
    'Promised by': promisedBy && showTime(promisedBy, now),
    'Expected by': forecast && showForecast(forecast, now),
    Price: price === undefined ? promisedBy && UNKNOWN_PRICE : showMoney(price, currency),
    Run: answer.run && showRun(answer.run, currency, now),
    Reason: promisedBy ? undefined : reason,
    Why: message && withoutTimes(message),
    'Would accept': promisedBy ? undefined : offer,
    'What to do': offer ? undefined : explainReason(reason)?.remedy,
  };
}

function showRun(run: RunStatus, currency: string | undefined, now: Seconds): string {
  const { name, step, dueBy, forecast } = run;
  const due = `${name}, in which its step ${step} is due by ${showTime(dueBy, now)}.`;
  if (!forecast) return due;
  return `${due} The run should end by ${showTime(forecast.finish, now)}, for ${showMoney(forecast.cost, currency)}.`;
}

export function showForecast(
  { finish, cost }: NonNullable<ShownAnswer['forecast']>,
  now: Seconds,
): string {
  return showTime(finish, now) + (cost === undefined ? ', a guess until tasks have run' : '');
}
