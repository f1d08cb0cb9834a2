import { z } from 'zod';
import { largest, sum } from '../engine/lists.ts';
import type { PlanPart, StoredPlan } from '../engine/model.ts';
import { count } from './fields.ts';
import { formatIndexRanges, mergeRanges, parseIndexRanges } from './index-ranges.ts';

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
});

export const schedule = z.strictObject({
  reservations: z.array(reservations).describe('The tasks that have yet to start.'),
  aim: z.number().describe('When new plans try to end, in seconds from the Unix epoch.'),
  scale: z.number().describe('As `estimate.scale`, corrected by the tasks that have run.'),
  isSteady: z.boolean().describe('Whether task times are sure enough for each to have its place.'),
  marginSeconds: z.number().describe('What plans add to every task.'),
  marginShare: z.number().describe("What they add as a share of the task's duration."),
  waitsForSpot: z.boolean().describe('Whether the reservations are a fallback for spot nodes.'),
  waitsInQueue: z.boolean().describe('Whether they are a fallback for the queue on shared nodes.'),
  firstWait: z.number().optional().describe('The seconds within which the first tasks start.'),
  tasksPerPod: count
    .optional()
    .describe('How many tasks the next pods get. Where it is set, plans count pods as tasks.'),
  maxPerNode: count.optional().describe('The most pods that the scheduler has put on one node.'),
});

export type ScheduleStatus = z.output<typeof schedule>;
type ReservationsStatus = z.output<typeof reservations>;

export function toScheduleStatus({ margin, ...plan }: StoredPlan): ScheduleStatus {
  return {
    ...plan,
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
  const { marginSeconds, marginShare, ...plan } = status;
  return {
    ...plan,
    margin: { perTask: marginSeconds, share: marginShare },
    reservations: plan.reservations.map((entry) => {
      const { pool, zone, perNode, cut, start, tasks, taskSeconds: taskTime } = entry;
      return { pool, zone, nodes: nodeNamesOf(entry), perNode, cut, start, tasks, taskTime };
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
