import { deadlineProblem, parseDeadline } from '../api/deadline.ts';
import { parseDuration } from '../api/duration.ts';
import { isLocalTime } from '../api/local-time.ts';
import { parseMoney } from '../api/money.ts';
import { bareCost, mostTasks } from '../engine/cost.ts';
import type { Job, Pool } from '../engine/model.ts';
import { HOUR } from '../engine/time.ts';
import type { JobDraft } from '../input/workload.ts';
import { shortestRun } from './work.ts';

/** `times` some measure of the job, `plus` a fixed amount. */
export interface Formula {
  readonly times: number;
  readonly plus: number;
}

/** What to assume where a file says nothing. */
export interface Gaps {
  /** Of the job's shortest run, or a local time. */
  readonly deadline?: Formula | string;
  /** Of the job's bare cost. Without it, jobs are charged at cost. */
  readonly value?: Formula;
  readonly maxParallelism?: number;
}

export const USUAL_DEADLINE: Formula = { times: 2, plus: HOUR };

/** `4h`, `3x`, `2x+1h` or `06:00 Europe/Berlin`. */
export function parseDeadlineFormula(text: string): Formula | string {
  if (!isLocalTime(text)) return parseFormula(text, parseDuration);
  const problem = deadlineProblem(text);
  if (problem) throw new Error(`"${text}" ${problem}`);
  return text;
}

/** `12`, `1.8x` or `2x+0.5`. */
export function parseValueFormula(text: string): Formula {
  return parseFormula(text, parseMoney);
}

function parseFormula(text: string, parseAmount: (text: string) => number): Formula {
  const [, times, plus = '0'] = /^(\d{1,6}(?:\.\d+)?)x(?:\+(.+))?$/.exec(text) ?? [];
  if (times === undefined) return { times: 0, plus: parseAmount(text) };
  return { times: Number(times), plus: parseAmount(plus) };
}

export function fillGaps(
  { order, endedAt, ...draft }: JobDraft,
  gaps: Gaps,
  pools: readonly Pool[],
): Job {
  const { deadline = USUAL_DEADLINE, value } = gaps;
  const job = { ...draft, deadline: 0 };
  if (gaps.maxParallelism) job.maxParallelism ??= Math.min(gaps.maxParallelism, mostTasks(job));
  job.deadline = draft.deadline ?? deadlineBy(deadline, job);
  if (value) job.value ??= apply(value, bareCost(job, pools));
  return job;
}

function deadlineBy(rule: Formula | string, job: Job): number {
  if (typeof rule === 'string') return parseDeadline(rule, job.arrival);
  return job.arrival + apply(rule, shortestRun(job));
}

function apply({ times, plus }: Formula, measure: number): number {
  return Math.ceil(times * measure + plus);
}
