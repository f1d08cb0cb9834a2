import { appraisalStatus } from '../../api/answer.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Quote } from '../../engine/answer.ts';
import type { Seconds } from '../../engine/model.ts';
import { facts, indented, showMoney, showTime, table } from '../output.ts';
import { answerFacts, type ShownAnswer } from './answer.ts';
import { planTable } from './plan.ts';

const MOST_OPTIONS = 6;

/** A finish time that was weighed. */
interface QuotedOption {
  /** What the job would be promised with this plan, if it asked for the earliest promise. */
  readonly promisedBy: string;
  readonly value: number;
  readonly capacity: number;
  readonly bonus: number;
  /** Set on the one that an accepted job is planned for. */
  readonly chosen?: true;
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
  const { phase, reason, message, promisedBy, forecast, price, currency, counterOffer } = answer;
  const { appraisal, plannedRent, tasks, plan, maxCost, run } = answer;
  return {
    name,
    phase,
    reason,
    message,
    promisedBy,
    forecast,
    price,
    maxCost,
    currency,
    counterOffer,
    appraisal,
    plannedRent,
    tasks,
    plan,
    run,
    options: optionsOf(answer, weighed),
  };
}

function optionsOf(
  { phase, appraisal }: ParallelJobStatus,
  weighed: Quote['options'],
): QuotedOption[] {
  const options = weighed.map((option) => ({
    promisedBy: toTimestamp(option.promisedBy),
    ...appraisalStatus(option),
  }));
  if (phase !== 'Accepted') return options;
  // The promise may be later than the plan, so the cost tells which it is. All after it cost less.
  const chosen = options.findLast(({ capacity }) => capacity === appraisal?.capacity);
  return options.map((option) => (option === chosen ? { ...option, chosen: true } : option));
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
  const mark = (time: string): string => (time === quote.promisedBy ? '<- promised' : '<- planned');
  const rows = sample(quote).map(({ promisedBy, capacity, value, chosen }) => [
    showTime(promisedBy, now),
    showMoney(capacity),
    ...(hasValue ? [showMoney(value)] : []),
    chosen ? mark(promisedBy) : '',
  ]);
  return table([['FINISH BY', 'COST', ...(hasValue ? ['VALUE'] : [])], ...rows]);
}

/** Evenly spaced options from the first to the last, and the one that was chosen. */
function sample({ options }: QuotedJob): QuotedOption[] {
  const spacing = Math.max(1, (options.length - 1) / (MOST_OPTIONS - 1));
  const shown = Array.from({ length: MOST_OPTIONS }, (_, step) => Math.round(step * spacing));
  return options.filter((option, index) => shown.includes(index) || option.chosen);
}
