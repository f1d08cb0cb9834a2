import { deadlineProblem, parseDeadline } from '../api/deadline.ts';
import { parseDuration } from '../api/duration.ts';
import { isLocalTime } from '../api/local-time.ts';
import { parseMoney } from '../api/money.ts';
import { bareCost, mostTasks } from '../engine/cost.ts';
import { largest } from '../engine/lists.ts';
import type { Job, Pool, Seconds } from '../engine/model.ts';
import { runKeyOf } from '../engine/runs/key.ts';
import { HOUR } from '../engine/time.ts';
import { inOrderOfWaiting } from '../input/order.ts';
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

/** A step's deadline goes by the length of its whole run. */
export function fillGaps(
  draft: JobDraft,
  gaps: Gaps,
  pools: readonly Pool[],
  runLengths?: ReadonlyMap<string, Seconds>,
): Job {
  const { deadline = USUAL_DEADLINE, value } = gaps;
  // No policy may see what a job waits for, or when it really ended.
  const job = { ...draft, deadline: 0, order: undefined, endedAt: undefined };
  if (gaps.maxParallelism) job.maxParallelism ??= Math.min(gaps.maxParallelism, mostTasks(job));
  const length = (job.step && runLengths?.get(runKeyOf(job))) ?? shortestRun(job);
  job.deadline = draft.deadline ?? deadlineBy(deadline, job.arrival, length);
  if (value) job.value ??= apply(value, bareCost(job, pools));
  return job;
}

/** How long each run takes, by its key, if every step starts at once and runs as wide as it may. */
export function shortestRuns(drafts: readonly JobDraft[]): Map<string, Seconds> {
  const ends = new Map<string, Seconds>();
  const starts = new Map<string, Seconds>();
  const lengths = new Map<string, Seconds>();
  for (const draft of inOrderOfWaiting(drafts.filter(({ step }) => step))) {
    const { after = [], delay = 0 } = draft.order ?? {};
    const arrival = largest(after, (id) => (ends.get(id) ?? 0) + delay, draft.arrival);
    const end = arrival + shortestRun({ ...draft, deadline: 0 });
    const run = runKeyOf(draft);
    const start = starts.get(run) ?? arrival;
    ends.set(draft.id, end);
    starts.set(run, start);
    lengths.set(run, Math.max(lengths.get(run) ?? 0, end - start));
  }
  return lengths;
}

function deadlineBy(rule: Formula | string, arrival: Seconds, length: Seconds): Seconds {
  if (typeof rule === 'string') return parseDeadline(rule, arrival);
  return arrival + apply(rule, length);
}

function apply({ times, plus }: Formula, measure: number): number {
  return Math.ceil(times * measure + plus);
}
