import { appraisalStatus } from '../../api/answer.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Quote, Seconds } from '../../engine/model.ts';
import { facts, indented, showMoney, showTime, table } from '../output.ts';
import { answerFacts, type ShownAnswer } from './answer.ts';
import { planTable } from './plan.ts';

const MOST_OPTIONS = 6;

interface QuotedOption {
  readonly promisedBy: string;
  readonly value: number;
  readonly capacity: number;
  readonly bonus: number;
}

/** What `quote -o json` prints for a job. The shared fields are named as in a job's status. */
export interface QuotedJob
  extends
    ShownAnswer,
    Pick<ParallelJobStatus, 'appraisal' | 'plan' | 'phase' | 'plannedRent' | 'tasks' | 'maxCost'> {
  readonly name: string;
  readonly options: readonly QuotedOption[];
}

export function quotedJob(
  name: string,
  answer: ParallelJobStatus & ShownAnswer,
  weighed: Quote['options'] = [],
): QuotedJob {
  const { phase, reason, message, promisedBy, price, currency, counterOffer } = answer;
  const { appraisal, plannedRent, tasks, plan, maxCost } = answer;
  const options = weighed.map((option) => ({
    promisedBy: toTimestamp(option.promisedBy),
    ...appraisalStatus(option),
  }));
  return {
    name,
    phase,
    reason,
    message,
    promisedBy,
    price,
    maxCost,
    currency,
    counterOffer,
    appraisal,
    plannedRent,
    tasks,
    plan,
    options,
  };
}

export function describeQuote(quote: QuotedJob, now: Seconds): string[] {
  const parts = [facts(answerFacts(quote, now)), planTable(quote, now), optionTable(quote, now)];
  const verdict = quote.phase === 'Pending' ? 'kept waiting' : (quote.phase ?? '').toLowerCase();
  return [
    `${quote.name} would be ${verdict}.`,
    ...parts.filter((lines) => lines.length > 0).flatMap((lines) => ['', ...indented(lines)]),
  ];
}

function optionTable(quote: QuotedJob, now: Seconds): string[] {
  const isCostUnknown = quote.phase === 'Accepted' && quote.price === undefined;
  if (quote.options.length === 0 || isCostUnknown) return [];
  const hasValue = quote.options.some(({ value }) => value > 0);
  const rows = sample(quote).map(({ promisedBy, capacity, value }) => [
    showTime(promisedBy, now),
    showMoney(capacity),
    ...(hasValue ? [showMoney(value)] : []),
    promisedBy === quote.promisedBy ? '<- promised' : '',
  ]);
  return table([['FINISH BY', 'COST', ...(hasValue ? ['VALUE'] : [])], ...rows]);
}

/** Evenly spaced options from the first to the last, and the one that was chosen. */
function sample({ options, promisedBy }: QuotedJob): QuotedOption[] {
  const spacing = Math.max(1, (options.length - 1) / (MOST_OPTIONS - 1));
  const shown = Array.from({ length: MOST_OPTIONS }, (_, step) => Math.round(step * spacing));
  return options.filter(
    (option, index) => shown.includes(index) || option.promisedBy === promisedBy,
  );
}
