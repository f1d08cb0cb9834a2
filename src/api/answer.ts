import type { Answer, Appraisal, CounterOffer, PlanPart } from '../engine/answer.ts';
import type { Forecast } from '../engine/forecast.ts';
import type { Micros, Seconds, SellerTerms, Terms } from '../engine/model.ts';
import { markedUp, withoutMarkup } from '../engine/seller-terms.ts';
import { formatDuration } from '../engine/wording.ts';
import { fromMicros, optionalFromMicros, optionalToMicros, toMicros } from './money.ts';
import type { ParallelJobStatus } from './parallel-job-status.ts';
import { storedRunTerms } from './run-status.ts';
import { parseTimestamp, toTimestamp } from './timestamp.ts';

/** The fields of a job's status that record the engine's answer. None shows a seller's cost. */
export function answerStatus(answer: Answer): ParallelJobStatus {
  const appraisal = answer.appraisal && appraisalStatus(answer.appraisal);
  if (!answer.accepted) {
    const counterOffer = answer.counterOffer && counterOfferStatus(answer.counterOffer);
    return { phase: 'Rejected', appraisal, counterOffer };
  }
  const { promisedBy, price, cuts, estimate, maxCost, seller } = answer.terms;
  const cost = shownCost(estimate?.cost, seller);
  return {
    phase: 'Accepted',
    promisedBy: toTimestamp(promisedBy),
    forecast: { finish: finishOf(answer.forecast), cost },
    price: optionalFromMicros(price),
    maxCost: shownCost(maxCost, seller),
    estimate: estimate && { ...estimate, cost },
    ...(!seller && { appraisal, plannedRent: fromMicros(answer.plannedRent) }),
    plan: planStatus(answer.plan),
    cuts: cuts.map(({ tasks, items }) => ({ tasks, items })),
    tasks: cuts.reduce((total, cut) => total + cut.tasks, 0),
  };
}

/** The cost of some node time, as its job's status has it. */
export function shownCost(
  cost: Micros | undefined,
  seller: SellerTerms | undefined,
): number | undefined {
  return cost === undefined ? undefined : fromMicros(markedUp(cost, seller));
}

/** The status with each amount of node time converted, such as to or from a seller's prices. */
export function withCostsAs(
  status: ParallelJobStatus,
  convert: (amount: Micros) => Micros,
): ParallelJobStatus {
  const { cost, costByPool, existingRent, estimate, forecast } = status;
  const one = (amount: number): number => fromMicros(convert(toMicros(amount)));
  const optional = (amount?: number): number | undefined => amount && one(amount);
  const each = (amounts: Record<string, number>): Record<string, number> =>
    Object.fromEntries(Object.entries(amounts).map(([pool, amount]) => [pool, one(amount)]));
  return {
    ...status,
    cost: optional(cost),
    costByPool: costByPool && each(costByPool),
    existingRent: existingRent && each(existingRent),
    ...(estimate && { estimate: { ...estimate, cost: optional(estimate.cost) } }),
    ...(forecast && { forecast: { ...forecast, cost: optional(forecast.cost) } }),
  };
}

/** The message of the `Accepted` condition. It names both times, since a plain Job shows no more. */
export function answerMessage(answer: Answer, notes: readonly string[]): string {
  const why = [answer.explanation, ...notes].join(' ');
  if (!answer.accepted) return why;
  const promisedBy = toTimestamp(answer.terms.promisedBy);
  return `Promised by ${promisedBy}. Expected by ${finishOf(answer.forecast)}. ${why}`;
}

/** That message, for a place that shows the times by themselves. */
export function withoutTimes(message: string): string {
  return message.replace(/^Promised by \S+ (Expected by \S+ )?/, '');
}

/** That message after an edit. What was expected at acceptance goes with the old promise. */
export function withPromise(message: string, promisedBy: string): string {
  const promise = `Promised by ${promisedBy}. `;
  return message.startsWith(promise) ? message : promise + withoutTimes(message);
}

export function planStatus(parts: readonly PlanPart[]): ParallelJobStatus['plan'] {
  return parts.map(({ from, until, ...part }) => ({
    ...part,
    from: toTimestamp(Math.floor(from)),
    until: toTimestamp(Math.ceil(until)),
  }));
}

export function forecastStatus(
  { finish, cost }: Forecast,
  seller: SellerTerms | undefined,
): ParallelJobStatus['forecast'] {
  return { finish: finishOf(finish), cost: shownCost(cost, seller) };
}

function finishOf(time: Seconds): string {
  return toTimestamp(Math.ceil(time));
}

export function appraisalStatus(appraisal: Appraisal): Record<keyof Appraisal, number> {
  return {
    value: fromMicros(appraisal.value),
    capacity: fromMicros(appraisal.capacity),
    bonus: fromMicros(appraisal.bonus),
  };
}

export function counterOfferStatus({
  value,
  deadline,
}: CounterOffer): ParallelJobStatus['counterOffer'] {
  return {
    value: optionalFromMicros(value),
    deadline: deadline === undefined ? undefined : formatDuration(Math.ceil(deadline)),
  };
}

/** What a job was promised, if it was accepted. */
export function storedTerms(
  status: ParallelJobStatus | undefined,
  seller?: SellerTerms,
): Terms | undefined {
  const { promisedBy, price, cuts, estimate, maxCost, schedule, run } = status ?? {};
  if (promisedBy === undefined || cuts === undefined) return undefined;
  const atCost = (amount?: number): Micros | undefined =>
    amount === undefined ? undefined : withoutMarkup(toMicros(amount), seller);
  return {
    promisedBy: parseTimestamp(promisedBy),
    price: optionalToMicros(price),
    cuts,
    estimate: estimate && { ...estimate, cost: atCost(estimate.cost) },
    maxCost: atCost(maxCost),
    margin: schedule && { perTask: schedule.marginSeconds, share: schedule.marginShare },
    seller,
    run: run && storedRunTerms(run),
  };
}
