import { indexesIn } from '../../api/completion.ts';
import { countIndexes, formatIndexRanges, parseIndexRanges } from '../../api/index-ranges.ts';
import { hasEnded, type ParallelJobStatus } from '../../api/parallel-job-status.ts';
import type { ParallelJobSpec } from '../../api/parallel-job.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import type { BudgetStanding } from '../../ui/account.ts';
import { facts, indented, showMoney, showTime } from '../output.ts';
import { accountOf } from './account.ts';
import { answerFacts, showForecast, storedAnswer } from './answer.ts';
import { failedTaskLines } from './failed-tasks.ts';
import { planTable, storedPlanTable } from './plan.ts';
import { runLines } from './run.ts';
import {
  deadlineInForce,
  expectedEnd,
  isSuspended,
  leadingCondition,
  noticesOf,
  remedyOf,
} from './standing.ts';
import { isStarting } from './summary.ts';
import type { Surroundings } from './surroundings.ts';
import { orderedNodeLines, timeLines } from './time.ts';

const BAR_WIDTH = 24;

export function describeJob(
  job: ServedJob,
  now: Seconds,
  surroundings: Surroundings = {},
): string[] {
  const { metadata, spec, status = {} } = job;
  const created = parseTimestamp(metadata.creationTimestamp);
  const decided = status.decidedAt ? parseTimestamp(status.decidedAt) : created;
  // The forecast has moved since the answer, so it is shown with the progress.
  const answer = facts({
    ...answerFacts({ ...storedAnswer(status), forecast: undefined, run: undefined }, now),
    ...(hasEnded(status) && status.price === undefined && { Price: undefined }),
    ...(isSuspended(status) && { 'Promised by': 'nothing while it is suspended' }),
  });
  const account = accountOf(job, now, surroundings);
  const starting = surroundings.pods?.filter(isStarting).length;
  return [
    ...facts({
      Name: metadata.name,
      Namespace: metadata.namespace,
      Phase: status.phase ?? 'Pending',
      Now: hasEnded(status) ? undefined : account.summary,
      Work: work({ ...spec, ...(spec.adopted && { tasks: status.tasks ?? spec.tasks }) }),
      Adopted: account.adoption,
      Deadline: showTime(toTimestamp(deadlineInForce(job)), now),
      Value: value(spec, status.currency),
      Budget: account.budget && budgetInWords(account.budget, now),
    }),
    ...section('Answer', answer),
    ...section('Plan at acceptance', planTable(status, decided)),
    ...section('Plan for the tasks yet to start', storedPlanTable(status, decided)),
    ...section('Progress', status.promisedBy ? facts(progressFacts(job, now, starting)) : []),
    ...section('Run', runLines(account.run, status.currency, now)),
    ...section('Where its time went', timeLines(account)),
    ...section('Nodes ordered for it', orderedNodeLines(account)),
    ...section('Failed tasks', failedTaskLines(account.failures)),
  ];
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : ['', title, ...indented(lines)];
}

function work({
  divisible,
  tasks = 0,
  taskDuration = 'unknown length',
  indexes,
  maxParallelism,
}: ParallelJobSpec): string {
  const some = indexes === undefined ? '' : `${countIndexes(parseIndexRanges(indexes))} of `;
  const size = divisible
    ? `${divisible.items} items, ${divisible.work ?? 'an unknown time'} in all, in at most ${divisible.maxTasks} tasks`
    : `${some}${tasks} ${tasks === 1 ? 'task' : 'tasks'} of ${taskDuration}`;
  return maxParallelism === undefined ? size : `${size}, at most ${maxParallelism} at a time`;
}

function value(spec: ParallelJobSpec, currency: string | undefined): string {
  if (spec.value === undefined) return 'none; it pays for the node time that it uses';
  const last = spec.decay?.at(-1);
  const fall = last ? `, falling to ${showMoney(last.value, currency)} after ${last.after}` : '';
  return showMoney(spec.value, currency) + fall;
}

function budgetInWords({ left, limit, currency, end }: BudgetStanding, now: Seconds): string {
  const until = showTime(toTimestamp(end), now);
  return `its namespace has ${showMoney(left)} of ${showMoney(limit, currency)} left until ${until}`;
}

type Facts = Record<string, string | undefined>;

export function progressFacts(job: ServedJob, now: Seconds, starting = 0): Facts {
  const { status = {} } = job;
  const { startTime, completionTime, forecast, cost, paid, currency } = status;
  const money = (amount: number | undefined): string | undefined =>
    amount === undefined ? undefined : showMoney(amount, currency);
  return {
    Tasks: progressLine(status, starting),
    'Failed indexes': formatIndexRanges(indexesIn(job, status.failedIndexes)),
    Started: startTime && showTime(startTime, now),
    Expected: expectation(status, now),
    Ended: completionTime && showTime(completionTime, now),
    ...standingFacts(job),
    [hasEnded(status) ? 'Cost' : 'Cost so far']: `${showMoney(cost ?? 0, currency)} of node time`,
    'Expected cost': hasEnded(status) ? undefined : money(forecast?.cost),
    'Cost limit': hasEnded(status) ? undefined : money(status.maxCost),
    Paid: money(paid),
  };
}

/** What an edit can change, as it is in force. */
export function termsFacts(job: ServedJob, now: Seconds): Facts {
  const { spec, status = {} } = job;
  const { promisedBy, maxCost = spec.maxCost, currency } = status;
  if (promisedBy === undefined) return answerFacts(storedAnswer(status), now);
  if (hasEnded(status)) return progressFacts(job, now);
  return {
    Tasks: progressLine(status),
    Deadline: showTime(toTimestamp(deadlineInForce(job)), now),
    'Promised by': isSuspended(status) ? undefined : showTime(promisedBy, now),
    Expected: expectation(status, now),
    'Cost limit': maxCost === undefined ? undefined : showMoney(maxCost, currency),
    'Most pods at once': spec.maxParallelism?.toString(),
    ...standingFacts(job),
  };
}

function expectation(status: ParallelJobStatus, now: Seconds): string | undefined {
  if (hasEnded(status) || isSuspended(status)) return undefined;
  const finish = expectedEnd(status, now);
  if (finish === undefined) return 'unknown';
  return status.forecast
    ? showForecast({ ...status.forecast, finish }, now)
    : showTime(finish, now);
}

/** How the job ended, or else what its owner should know, with the remedies. */
function standingFacts(job: ServedJob): Facts {
  const { status = {} } = job;
  const ending = hasEnded(status) ? leadingCondition(status) : undefined;
  if (ending) {
    const { reason, message } = ending;
    return { Result: `${reason}: ${message}`, 'What to do': remedyOf(job) };
  }
  const notices = noticesOf(status);
  return {
    ...Object.fromEntries(notices.map(({ label, text }) => [label, text])),
    'What to do': notices.flatMap(({ remedy }) => remedy ?? []).join(' '),
  };
}

/** Of the active tasks, only the pods show how many are still `starting`. */
export function progressLine(status: ParallelJobStatus, starting = 0): string {
  const { tasks = 0, succeeded = 0, active = 0, failed = 0 } = status;
  const dropped = countIndexes(parseIndexRanges(status.droppedIndexes));
  const bar = '#'.repeat(Math.floor((BAR_WIDTH * succeeded) / Math.max(1, tasks)));
  const counts = [
    `${succeeded}/${tasks} done`,
    active > starting && `${active - starting} running`,
    starting > 0 && `${starting} starting`,
    failed > 0 && `${failed} failed ${failed === 1 ? 'attempt' : 'attempts'}`,
    dropped > 0 && `${dropped} deleted or moved`,
  ];
  return `[${bar.padEnd(BAR_WIDTH, '.')}] ${counts.filter(Boolean).join(', ')}`;
}
