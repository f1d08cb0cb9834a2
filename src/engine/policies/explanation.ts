import { ANY_PRICE } from '../learning/periods.ts';
import type { Appraisal, Job } from '../model.ts';
import { formatMoney } from '../wording.ts';
import type { Proposal } from './policy.ts';

export function explainSum(appraisal: Appraisal, verb: string, currency: string): string {
  const value = formatMoney(appraisal.value, currency);
  const bonus =
    appraisal.bonus >= ANY_PRICE ? 'without limit' : formatMoney(appraisal.bonus, currency);
  const capacity = formatMoney(appraisal.capacity, currency);
  return `value ${value} plus satisfaction bonus ${bonus} ${verb} the price of the capacity, ${capacity}`;
}

export function explainAcceptance(job: Job, proposal: Proposal, currency: string): string {
  const { appraisal, cost, plan, waitsForSpot } = proposal;
  const sentences = [
    job.value === undefined
      ? `It has no value, so it gets the cheapest plan and pays its cost, ${formatMoney(cost, currency)}.`
      : `Its ${explainSum(appraisal, 'covers', currency)}.`,
  ];
  if (job.value !== undefined && appraisal.value < appraisal.capacity) {
    sentences.push('It is taken at a loss, for the sake of satisfaction.');
  }
  if (waitsForSpot) sentences.push('It runs on spot nodes while there is time to fall back.');
  const kinds = plan.placements.map(({ pace }) => pace.stock.pool);
  if (kinds.some((pool) => pool.existing)) {
    sentences.push('The promise is only as good as the room that others leave on existing nodes.');
  }
  if (kinds.some((pool) => pool.capacityType === 'spot')) {
    sentences.push('It has only spot nodes to run on, so an interruption may break the promise.');
  }
  return sentences.join(' ');
}
