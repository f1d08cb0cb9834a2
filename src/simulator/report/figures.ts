import { fromMicros } from '../../api/money.ts';
import { longestTask } from '../../engine/cost.ts';
import type { Micros } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import { type Comparison, hasValues } from '../comparison.ts';
import { type Scenario, span } from '../scenario.ts';
import type { Promises, Summary } from '../summary.ts';

type Column = readonly [heading: string, cell: (summary: Summary) => string];

/** The comparison as rows of text under their headings, for the terminal and the page alike. */
export function figureRows({ results, bound, bestRevenue, scenario }: Comparison): string[][] {
  const largest = Math.max(...results.map(({ summary }) => summary.cost), bestRevenue);
  const money = (amount: Micros): string =>
    fromMicros(amount)
      .toFixed(largest < 1e6 ? 4 : 2)
      .replace(/^-(?=[0.]+$)/, '');
  const sells = hasValues(scenario);
  const columns: (Column | undefined)[] = [
    ['Policy', (summary) => summary.policy],
    ['Accepted', (summary) => String(summary.accepted)],
    sells ? ['Income', (summary) => money(summary.income)] : undefined,
    ['Rent', (summary) => money(summary.cost)],
    sells ? ['Revenue', (summary) => money(summary.revenue)] : undefined,
    ['Satisfaction', (summary) => percent(summary.satisfaction)],
    bestRevenue > 0 ? ['Objective', (summary) => summary.objective.toFixed(3)] : undefined,
    bound?.revenue
      ? ['Of bound', (summary) => percent(summary.objective / bound.objective)]
      : undefined,
    results.some(({ summary }) => summary.runs)
      ? ['Runs in time', ({ runs }) => `${runs?.deadlinesMet ?? 0} of ${runs?.count ?? 0}`]
      : undefined,
    ['Promises kept', (summary) => shareKept(summary.promises)],
    mayOverrun(scenario)
      ? ['Of those keepable', (summary) => shareKept(summary.keepablePromises)]
      : undefined,
  ];
  const shown = columns.filter((column) => column !== undefined);
  return [
    shown.map(([heading]) => heading),
    ...results.map(({ summary }) => shown.map(([, cell]) => cell(summary))),
  ];
}

export function headline({ scenario: { jobs, pools, market } }: Comparison): string {
  const length = (jobs.at(-1)?.arrival ?? 0) - span(jobs).from;
  const over = length >= 60 ? ` over ${formatDuration(Math.round(length / 60) * 60)}` : '';
  const setting = `revenue weight ${market.revenueWeight}, money in ${market.currency}`;
  return `${counted(jobs.length, 'job')}${over}, ${counted(pools.length, 'pool')}, ${setting}.`;
}

/** What the objective was measured against. */
export function yardstick({ bound, bestRevenue, scenario }: Comparison): string {
  const best = fromMicros(bestRevenue).toFixed(2);
  if (!hasValues(scenario)) return 'The jobs have no values, so compare the rent.';
  if (bestRevenue <= 0) return 'No job is worth more than its cost, so compare the rent.';
  return bound
    ? `No schedule can beat a revenue of ${best}, or an objective of ${bound.objective.toFixed(3)}.`
    : `The objective is measured against an estimated best revenue of ${best}.`;
}

/** Whether any task runs for longer than its estimate. */
function mayOverrun({ jobs, realTimes }: Scenario): boolean {
  return jobs.some((job) => realTimes?.get(job.id)?.some((time) => time > longestTask(job)));
}

/** Rounded down, so that one broken promise never shows as 100%. */
function shareKept({ kept, made }: Promises): string {
  return made === 0 ? 'none made' : percent(Math.floor((1000 * kept) / made) / 1000);
}

function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
