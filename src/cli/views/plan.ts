import { planStatus } from '../../api/answer.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { partsOf } from '../../api/stored-plan.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import { table } from '../output.ts';

const TIMELINE_WIDTH = 30;

/** The plan as it is stored now. There is none once every task has started. */
export function storedPlanTable(
  { schedule, promisedBy }: ParallelJobStatus,
  start: Seconds,
): string[] {
  if (!schedule?.reservations.length) return [];
  return planTable({ plan: planStatus(partsOf(schedule)), promisedBy }, start);
}

/** One line for each pool, with a bar on a line that runs from `start` to the promise. */
export function planTable(
  { plan = [], promisedBy }: Pick<ParallelJobStatus, 'plan' | 'promisedBy'>,
  start: Seconds,
): string[] {
  if (promisedBy === undefined) return [];
  const offset = (time: string): Seconds => Math.max(0, Math.round(parseTimestamp(time) - start));
  const column = (time: string): number =>
    Math.min(1, offset(time) / Math.max(1, offset(promisedBy))) * TIMELINE_WIDTH;
  const rows = plan.map(({ pool, tasks, nodes, from, until }) => {
    const first = Math.min(Math.floor(column(from)), TIMELINE_WIDTH - 1);
    const bar = '#'.repeat(Math.max(1, Math.ceil(column(until)) - first));
    const times = [from, until].map((time) => `+${formatDuration(offset(time))}`);
    const timeline = `|${('.'.repeat(first) + bar).padEnd(TIMELINE_WIDTH, '.')}|`;
    return [pool, String(tasks), String(nodes), ...times, timeline];
  });
  const scale = `${'answer'.padEnd(TIMELINE_WIDTH + 2 - 'promise'.length)}promise`;
  return table([['POOL', 'TASKS', 'NODES', 'FROM', 'UNTIL', scale], ...rows]);
}
