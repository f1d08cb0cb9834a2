import { indexesIn } from '../../api/completion.ts';
import { findCondition, isTrue, type Condition } from '../../api/conditions.ts';
import { countIndexes, formatIndexRanges, parseIndexRanges } from '../../api/index-ranges.ts';
import { hasEnded, type ParallelJobStatus } from '../../api/parallel-job-status.ts';
import type { ParallelJobSpec } from '../../api/parallel-job.ts';
import { explainReason } from '../../api/reasons.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import { deadlineOf } from '../../api/to-engine.ts';
import type { Seconds } from '../../engine/model.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import { facts, indented, showMoney, showTime } from '../output.ts';
import { answerFacts, showForecast, storedAnswer } from './answer.ts';
import { failedTaskLines } from './failed-tasks.ts';
import { planTable, storedPlanTable } from './plan.ts';

const BAR_WIDTH = 24;

export function describeJob(job: ServedJob, now: Seconds): string[] {
  const { metadata, spec, status = {} } = job;
  const created = parseTimestamp(metadata.creationTimestamp);
  const decided = status.decidedAt ? parseTimestamp(status.decidedAt) : created;
  // The forecast has moved since the answer, so it is shown with the progress.
  const answer = facts(answerFacts({ ...storedAnswer(status), forecast: undefined }, now));
  return [
    ...facts({
      Name: metadata.name,
      Namespace: metadata.namespace,
      Phase: status.phase ?? 'Pending',
      Work: work(spec),
      Deadline: showTime(toTimestamp(deadlineOf(spec, created)), now),
      Value: value(spec, status.currency),
    }),
    ...section(
      'Answer',
      answer.length > 0 ? answer : ['None yet. If none comes, run "pjob doctor".'],
    ),
    ...section('Plan at acceptance', planTable(status, decided)),
    ...section('Plan for the tasks yet to start', storedPlanTable(status, decided)),
    ...section('Progress', status.promisedBy ? facts(progressFacts(job, now)) : []),
    ...section('Failed tasks', failedTaskLines(status.failedTasks)),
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

export function progressFacts(job: ServedJob, now: Seconds): Record<string, string | undefined> {
  const { status = {} } = job;
  const { conditions, startTime, completionTime, forecast, cost, paid, currency } = status;
  const { expectedBy } = status;
  const holding = (type: string): Condition | undefined =>
    isTrue(conditions, type) ? findCondition(conditions, type) : undefined;
  const ending = holding('Complete') ?? holding('Failed');
  const risk = ending ? undefined : holding('AtRisk');
  return {
    Tasks: progressLine(status),
    'Failed indexes': formatIndexRanges(indexesIn(job, status.failedIndexes)),
    Started: startTime && showTime(startTime, now),
    'At risk': risk?.message,
    Expected: forecast ? showForecast(forecast, now) : expectedBy && showTime(expectedBy, now),
    Ended: completionTime && showTime(completionTime, now),
    Result: ending && `${ending.reason}: ${ending.message}`,
    'What to do': explainReason((ending ?? risk)?.reason ?? '')?.remedy,
    [hasEnded(status) ? 'Cost' : 'Cost so far']: `${showMoney(cost ?? 0, currency)} of node time`,
    'Expected cost': forecast?.cost === undefined ? undefined : showMoney(forecast.cost, currency),
    Paid: paid === undefined ? undefined : showMoney(paid, currency),
  };
}

export function progressLine(status: ParallelJobStatus): string {
  const { tasks = 0, succeeded = 0, active = 0, failed = 0 } = status;
  const bar = '#'.repeat(Math.floor((BAR_WIDTH * succeeded) / Math.max(1, tasks)));
  const counts = [
    `${succeeded}/${tasks} done`,
    active > 0 && `${active} running`,
    failed > 0 && `${failed} failed ${failed === 1 ? 'attempt' : 'attempts'}`,
  ];
  return `[${bar.padEnd(BAR_WIDTH, '.')}] ${counts.filter(Boolean).join(', ')}`;
}
