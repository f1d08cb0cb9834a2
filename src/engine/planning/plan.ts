import type { PlanPart } from '../answer.ts';
import { largest, sum } from '../lists.ts';
import type { Micros, Seconds } from '../model.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import type { Span } from '../schedule/records.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { HOUR } from '../time.ts';
import type { PoolFit, Sequence } from './workload.ts';

/** Sequences that start together on one node of the schedule, or alike on each of `nodes` new ones. */
export interface Assignment {
  readonly fit: PoolFit;
  readonly node: ScheduledNode | undefined;
  readonly nodes: number;
  readonly start: Seconds;
  readonly sequences: readonly Sequence[];
  /** The time that it adds to each node's bill. */
  readonly billed: Span;
}

/** Where and when some work would run. Making one reserves nothing. */
export interface Plan {
  readonly assignments: readonly Assignment[];
  readonly finish: Seconds;
  readonly rent: Micros;
}

export function endOf({ start, sequences }: Pick<Assignment, 'start' | 'sequences'>): Seconds {
  return start + largest(sequences, (sequence) => sequence.time);
}

export function rentOf({ fit, nodes, billed }: Assignment): Micros {
  return nodes * fit.pool.rate * (billed.end - billed.start);
}

export function planOf(assignments: readonly Assignment[]): Plan {
  return { assignments, finish: largest(assignments, endOf), rent: sum(assignments, rentOf) };
}

/** Its pods' share of their nodes' time, at some rate for each pool. */
export function podRent({ assignments }: Plan, rate: (pool: NodePool) => Micros): Micros {
  return sum(assignments, ({ fit, nodes, sequences }) => {
    return (nodes * rate(fit.pool) * sum(sequences, (sequence) => sequence.time)) / fit.podsPerNode;
  });
}

/** What its pods should cost at each pool's own price. A margin on a measured time is seldom used. */
export function listRent({ assignments }: Plan): Micros {
  return sum(assignments, ({ fit, nodes, sequences }) => {
    const time = sum(sequences, (sequence) => sequence.time - unusedMargin(fit, sequence));
    return (nodes * (fit.pool.spec.pricePerHour / HOUR) * time) / fit.podsPerNode;
  });
}

function unusedMargin(fit: PoolFit, { tasks, items }: Sequence): Seconds {
  if (fit.measuredItemTime === undefined) return 0;
  return tasks * fit.taskOverhead + items * (fit.itemTime - fit.measuredItemTime);
}

export function startOf({ assignments }: Pick<Plan, 'assignments'>): Seconds {
  return assignments.reduce((first, { start }) => Math.min(first, start), Infinity);
}

/** The plan as its job's owner sees it: a line a pool. */
export function summary({ assignments }: Plan): PlanPart[] {
  const pools = new Set(assignments.map(({ fit }) => fit.pool));
  return [...pools].map((pool) => {
    const own = assignments.filter(({ fit }) => fit.pool === pool);
    const nodes = new Set(own.flatMap(({ node }) => node ?? []));
    return {
      pool: pool.spec.name,
      tasks: sum(
        own,
        ({ nodes, sequences }) => nodes * sum(sequences, (sequence) => sequence.tasks),
      ),
      nodes: nodes.size + sum(own, ({ node, nodes }) => (node ? 0 : nodes)),
      from: startOf({ assignments: own }),
      until: largest(own, endOf),
    };
  });
}
