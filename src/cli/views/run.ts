import type { RunStatus } from '../../api/run-status.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import { least } from '../../engine/lists.ts';
import type { Seconds } from '../../engine/model.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import type { Run } from '../../ui/account.ts';
import { roughly } from '../../ui/wording.ts';
import { facts, showMoney, showTime, showTimeLeft, table } from '../output.ts';

/** What a job's status says of its run is frozen when the job ends, so the latest report is taken. */
export function runOf(job: ServedJob, others: readonly ServedJob[] = []): Run | undefined {
  const own = job.status?.run;
  if (!own) return undefined;
  const reports = others
    .flatMap(({ status }) => status?.run ?? [])
    .filter(({ name, startTime }) => name === own.name && startTime === own.startTime);
  const age = ({ updatedAt, startTime }: RunStatus): number =>
    -parseTimestamp(updatedAt ?? startTime);
  const latest = least([own, ...reports], age) ?? own;
  const { name, pipeline, deadline, forecast, completionTime, cost, steps = [] } = latest;
  const finish = completionTime ?? forecast?.finish;
  return {
    name,
    pipeline,
    step: own.step,
    dueBy: parseTimestamp(own.dueBy),
    deadline: parseTimestamp(deadline),
    summary: summaryOf(latest),
    isAtRisk: latest.atRisk === true && completionTime === undefined,
    hasEnded: completionTime !== undefined,
    finish: finish === undefined ? undefined : parseTimestamp(finish),
    cost,
    expectedCost: forecast?.cost,
    steps: steps.map(({ name, state, startTime, endTime, critical = false }) => ({
      name,
      state,
      from: parseTimestamp(startTime),
      until: parseTimestamp(endTime),
      isCritical: critical,
    })),
    unlistedSteps: latest.moreSteps ?? 0,
  };
}

function summaryOf(run: RunStatus): string {
  const { pipeline, deadline, forecast, completionTime, atRisk, steps } = run;
  const against = (time: string): string => {
    const late = parseTimestamp(time) - parseTimestamp(deadline);
    return `${roughly(late)} ${late > 0 ? 'after' : 'before'} its deadline`;
  };
  if (completionTime) return `The run ended ${against(completionTime)}.`;
  const risk = atRisk ? 'The run is at risk. ' : '';
  if (forecast)
    return `${risk}${atRisk ? 'It' : 'The run'} should end ${against(forecast.finish)}.`;
  if (!steps) return 'The run has no forecast yet.';
  const isActive = steps.some(({ state }) => state === 'Active');
  const rest = isActive ? 'so its end cannot be foreseen' : 'and no step is active';
  const cause = pipeline ? "This is its pipeline's first run" : 'The run belongs to no pipeline';
  return `${risk}${cause}, ${rest}.`;
}

export function runLines(
  run: Run | undefined,
  currency: string | undefined,
  now: Seconds,
): string[] {
  if (!run) return [];
  const { name, pipeline, step, summary, finish, hasEnded, steps, unlistedSteps } = run;
  const time = (at?: Seconds): string | undefined =>
    at === undefined ? undefined : showTime(toTimestamp(at), now);
  const money = (amount?: number): string | undefined =>
    amount === undefined ? undefined : showMoney(amount, currency);
  const rows = steps.map(({ name, state, from, until, isCritical }) => [
    name,
    state,
    ...[from, until].map((at) => showTimeLeft(toTimestamp(at), now)),
    isCritical ? '<- critical path' : '',
  ]);
  return [
    ...facts({
      Name: name,
      Pipeline: pipeline,
      Now: summary,
      Deadline: time(run.deadline),
      [hasEnded ? 'Ended' : 'Expected']: time(finish),
      [hasEnded ? 'Cost' : 'Cost so far']: money(run.cost),
      'Expected cost': money(run.expectedCost),
      'This step': `${step}, due by ${showTime(toTimestamp(run.dueBy), now)}`,
    }),
    ...(rows.length > 0 ? table([['STEP', 'STATE', 'START', 'END'], ...rows]) : []),
    ...(unlistedSteps > 0 ? [`and ${unlistedSteps} more`] : []),
  ];
}
