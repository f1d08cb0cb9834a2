import { z } from 'zod';
import type { PlanPart } from '../engine/answer.ts';
import { largest, sum } from '../engine/lists.ts';
import type { StoredPlan } from '../engine/plan.ts';
import { count } from './fields.ts';
import { formatIndexRanges, mergeRanges, parseIndexRanges } from './index-ranges.ts';
import { taskTimeIn } from './migrations.ts';

const NUMBER = /^(0|[1-9]\d{0,8})$/;

const reservations = z.strictObject({
  pool: z.string().describe("The pool's name."),
  zone: z.string().optional().describe('The zone of the nodes, where the pool spans several.'),
  nodes: z.string().optional().describe("Nodes by their Rental's `plannedNode`, such as 0-11,14."),
  nodeNames: z.array(z.string()).optional().describe('Nodes that have no such number.'),
  perNode: count.describe('How many such reservations each of those nodes has.'),
  cut: count.describe('Which of `cuts` the tasks belong to, from 0.'),
  start: z.number().describe('When the first task starts, in seconds from the Unix epoch.'),
  tasks: count.describe('How many tasks run back to back in each reservation.'),
  taskSeconds: z.number().describe('The time reserved for one task.'),
  tracked: count.optional().describe('The index of its one task, if that is planned by itself.'),
});

const trackedTask = z.strictObject({
  index: count.describe("The task's index."),
  saved: z.number().describe('The seconds of work, at speed 1, that it is believed to have saved.'),
  savedAt: z.number().describe('As of when, in seconds from the Unix epoch.'),
  savedBefore: z.number().describe('The part of it from pods that had ended by then.'),
});

const prior = z.strictObject({
  scale: z.number().describe('As `estimate.scale`.'),
  doubt: z.number().describe('How far off that may be, as the deviation of its logarithm.'),
  spread: z.number().describe('How far one task strays from the mean, in the same measure.'),
});

const timings = z.strictObject({
  tasks: count.describe('How many have finished.'),
  stated: z.number().describe("Their seconds together, by the job's own duration."),
  taken: z.number().describe('The seconds that they took together.'),
  squares: z.number().describe("The sum of each one's real time squared, over its stated time."),
  worstRatio: z.number().describe('The most that one took, over its stated time.'),
  stoppedRatio: z.number().describe('The same for a task that was stopped before its end.'),
});

/** It keeps the fields that it does not name, or the API server would drop those of earlier releases. */
export const schedule = z.looseObject({
  reservations: z.array(reservations).describe('The tasks that have yet to start.'),
  tracked: z.array(trackedTask).optional().describe('How far the tasks that resume have come.'),
  aim: z.number().describe('When new plans try to end, in seconds from the Unix epoch.'),
  prior: prior.optional().describe("What was believed of the tasks' time before any ran."),
  timings: timings.optional().describe("What the job's own tasks have shown since."),
  scale: z.number().describe("The multiple of the job's own durations that is reserved."),
  marginSeconds: z.number().describe('What plans add to every task.'),
  marginShare: z.number().describe("What they add as a share of the task's duration."),
  waitsFor: z
    .enum(['room', 'spot'])
    .optional()
    .describe(
      'Set if the reservations are the fallback for shared nodes, or for spot nodes alone.',
    ),
  tasksPerPod: count
    .optional()
    .describe('How many tasks the next pods get. Where it is set, plans count pods as tasks.'),
  maxPerNode: count.optional().describe('The most pods that the scheduler has put on one node.'),
});

export type ScheduleStatus = z.output<typeof schedule>;
type ReservationsStatus = z.output<typeof reservations>;

export function toScheduleStatus({ margin, tracked, ...plan }: StoredPlan): ScheduleStatus {
  return {
    ...plan,
    ...(tracked && { tracked: [...tracked] }),
    marginSeconds: margin.perTask,
    marginShare: margin.share,
    reservations: plan.reservations.map(({ nodes, taskTime, ...rest }) => {
      const numbers = nodes.filter((name) => NUMBER.test(name)).map(Number);
      const names = nodes.filter((name) => !NUMBER.test(name));
      return {
        ...rest,
        nodes: formatIndexRanges(mergeRanges(numbers.map((n) => [n, n]))) || undefined,
        nodeNames: names.length > 0 ? names : undefined,
        taskSeconds: taskTime,
      };
    }),
  };
}

export function toStoredPlan(status: ScheduleStatus): StoredPlan {
  const { aim, scale, marginSeconds, marginShare, tasksPerPod, maxPerNode, tracked } = status;
  return {
    aim,
    scale,
    tasksPerPod,
    maxPerNode,
    tracked,
    ...taskTimeIn(status),
    margin: { perTask: marginSeconds, share: marginShare },
    reservations: status.reservations.map((entry) => {
      const { pool, zone, perNode, cut, start, tasks, taskSeconds: taskTime, tracked } = entry;
      return {
        pool,
        zone,
        nodes: nodeNamesOf(entry),
        perNode,
        cut,
        start,
        tasks,
        taskTime,
        tracked,
      };
    }),
  };
}

/** Every node that has a reservation, as `pool/name`. */
export function nodesIn(status: ScheduleStatus | undefined): string[] {
  return (status?.reservations ?? []).flatMap((entry) =>
    nodeNamesOf(entry).map((name) => `${entry.pool}/${name}`),
  );
}

/** The plan as its job's owner sees it: a line a pool. */
export function partsOf({ reservations: all }: ScheduleStatus): PlanPart[] {
  return [...new Set(all.map(({ pool }) => pool))].map((pool) => {
    const own = all.filter((entry) => entry.pool === pool);
    return {
      pool,
      tasks: sum(own, (entry) => nodeNamesOf(entry).length * entry.perNode * entry.tasks),
      nodes: new Set(own.flatMap(nodeNamesOf)).size,
      from: Math.min(...own.map(({ start }) => start)),
      until: largest(own, ({ start, tasks, taskSeconds }) => start + tasks * taskSeconds),
    };
  });
}

function nodeNamesOf({ nodes, nodeNames = [] }: ReservationsStatus): string[] {
  const numbers = parseIndexRanges(nodes).flatMap(([first, last]) =>
    Array.from({ length: last - first + 1 }, (_, i) => String(first + i)),
  );
  return [...numbers, ...nodeNames];
}
