import type { Answer, Appraisal, CounterOffer, Terms } from '../engine/model.ts';
import { formatDuration } from '../engine/wording.ts';
import { fromMicros, toMicros } from './money.ts';
import type { ParallelJobStatus } from './parallel-job-status.ts';
import { parseTimestamp, toTimestamp } from './timestamp.ts';

/** The fields of a job's status that record the engine's answer. */
export function answerStatus(answer: Answer): ParallelJobStatus {
  const appraisal = answer.appraisal && appraisalStatus(answer.appraisal);
  if (!answer.accepted) {
    const counterOffer = answer.counterOffer && counterOfferStatus(answer.counterOffer);
    return { phase: 'Rejected', appraisal, counterOffer };
  }
  const { promisedBy, price, cuts } = answer.terms;
  return {
    phase: 'Accepted',
    promisedBy: toTimestamp(promisedBy),
    price: fromMicros(price),
    appraisal,
    plannedRent: fromMicros(answer.plannedRent),
    plan: answer.plan.map(({ pool, tasks, nodes, from, until }) => ({
      pool,
      tasks,
      nodes,
      from: toTimestamp(Math.floor(from)),
      until: toTimestamp(Math.ceil(until)),
    })),
    cuts: cuts.map(({ tasks, items }) => ({ tasks, items })),
    tasks: cuts.reduce((total, cut) => total + cut.tasks, 0),
  };
}

export function appraisalStatus(appraisal: Appraisal): Record<keyof Appraisal, number> {
  return {
    value: fromMicros(appraisal.value),
    capacity: fromMicros(appraisal.capacity),
    bonus: fromMicros(appraisal.bonus),
  };
}

function counterOfferStatus({ value, deadline }: CounterOffer): ParallelJobStatus['counterOffer'] {
  return {
    value: value === undefined ? undefined : fromMicros(value),
    deadline: deadline === undefined ? undefined : formatDuration(Math.ceil(deadline)),
  };
}

/** What a job was promised, if it was accepted. */
export function storedTerms(status: ParallelJobStatus | undefined): Terms | undefined {
  const { promisedBy, price, cuts } = status ?? {};
  if (promisedBy === undefined || price === undefined || cuts === undefined) return undefined;
  return { promisedBy: parseTimestamp(promisedBy), price: toMicros(price), cuts };
}
