import type { Seconds } from '../model.ts';
import type { StoredPlan, StoredReservations } from '../plan.ts';
import type { Reservation } from '../schedule/records.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { roundDown } from '../time.ts';
import { storedTasksOf } from './stored-tasks.ts';

/** A plan with more entries than this is stored with its start times rounded down, to merge them. */
const MOST_EXACT = 256;
const ROUNDINGS: readonly Seconds[] = [1, 4, 16];
/** Whatever is past these is left out, and is planned anew after a restart. */
const MOST_ENTRIES = 1000;
const MOST_NODES = 20_000;

type Tasks = Pick<Reservation, 'job' | 'node' | 'cut' | 'start' | 'tasks' | 'taskTime' | 'tracked'>;

/**
 * The job's part of the schedule. The `unconfirmed` tasks have been started, but might not be found
 * running after a crash, so they are stored as if they had yet to start.
 */
export function storedPlanOf(
  job: ScheduledJob,
  schedule: Schedule,
  unconfirmed: readonly number[],
): StoredPlan {
  const tasks = withUnconfirmed(job, unconfirmed);
  let entries = entriesOf(tasks, schedule);
  for (const step of ROUNDINGS) {
    if (entries.length <= MOST_EXACT) break;
    const rounded = tasks.map((each) => ({ ...each, start: roundDown(each.start, step) }));
    const merged = entriesOf(rounded, schedule);
    if (merged.length < entries.length) entries = merged;
  }
  let nodes = 0;
  const isKept = (entry: StoredReservations, position: number): boolean =>
    position < MOST_ENTRIES && (nodes += entry.nodes.length) <= MOST_NODES;
  const tracked = storedTasksOf(job).slice(0, MOST_ENTRIES);
  const reservations = entries.filter(isKept);
  return {
    ...job.settings,
    timings: job.timings,
    reservations,
    ...(tracked.length > 0 && { tracked }),
  };
}

function withUnconfirmed(job: ScheduledJob, unconfirmed: readonly number[]): Tasks[] {
  // A move is planned again after a restart.
  const kept = [...job.reservations].filter(({ role }) => role !== 'move');
  const tasks = new Map<object, Tasks>(kept.map((each) => [each, each]));
  for (const index of unconfirmed) {
    const attempt = job.attempts.get(index);
    if (attempt === undefined || job.fallbacks.has(index)) continue;
    const next = job.successors.get(index);
    const task = job.tracked.byIndex.get(index);
    const alone = { ...attempt, tasks: 1, taskTime: attempt.end - attempt.start };
    if (task) {
      if (task.place === undefined) tasks.set(attempt, { ...alone, tracked: index });
    } else if (next?.cut === attempt.cut && next.tracked === undefined) {
      tasks.set(next, { ...next, start: next.start - next.taskTime, tasks: next.tasks + 1 });
    } else if (next === undefined) {
      tasks.set(attempt, alone);
    }
  }
  return [...tasks.values()];
}

/** In an order that depends on nothing but the reservations, so an unchanged plan is no write. */
function entriesOf(all: readonly Tasks[], schedule: Schedule): StoredReservations[] {
  const perNode = new Map<string, { tasks: Tasks; count: number }>();
  for (const tasks of all) {
    const key = `${tasks.node} ${shapeOf(tasks)}`;
    perNode.set(key, { tasks, count: (perNode.get(key)?.count ?? 0) + 1 });
  }
  const entries = new Map<string, StoredReservations & { nodes: string[] }>();
  for (const { tasks: of, count } of perNode.values()) {
    const { spec, zone, name } = schedule.nodeOf(of);
    const { cut, start, tasks, taskTime, tracked } = of;
    const key = `${shapeOf(of)} ${count} ${spec.name} ${zone ?? ''}`;
    const alike = { pool: spec.name, zone, perNode: count, cut, start, tasks, taskTime };
    const entry = entries.get(key) ?? {
      ...alike,
      ...(tracked !== undefined && { tracked }),
      nodes: [],
    };
    entry.nodes.push(name);
    entries.set(key, entry);
  }
  return [...entries]
    .sort(([keyA, a], [keyB, b]) => a.start - b.start || (keyA < keyB ? -1 : 1))
    .map(([, entry]) => ({ ...entry, nodes: entry.nodes.sort() }));
}

function shapeOf({ cut, start, tasks, taskTime, tracked }: Tasks): string {
  return `${cut} ${start} ${tasks} ${taskTime} ${tracked ?? ''}`;
}
