import { mayRunOn, speedOn, widest } from '../cost.ts';
import type { Berth } from '../fleet/berth.ts';
import type { Stock } from '../fleet/stock.ts';
import type { Job, Margin, Seconds } from '../model.ts';
import { seats } from '../resources.ts';
import { INSTANT } from '../time.ts';

/** Work still to be placed, and what may be spent on it. A lane is one task at a time. */
export interface Budget {
  readonly items: number;
  readonly tasks: number;
  readonly lanes: number;
}

/** How a job's work goes on one pool. */
export interface Pace {
  readonly stock: Stock;
  readonly seats: number;
  /** One item, with its share of the margin. */
  readonly itemTime: Seconds;
  readonly taskOverhead: Seconds;
  readonly itemsPerTask: number;
}

/** Work to place. A task that cannot be cut is one item, so one planner serves every job. */
export interface Workload {
  readonly job: Job;
  readonly budget: Budget;
  readonly paces: readonly Pace[];
  /** Where the task that this work follows is running. Its seat is always weighed. */
  readonly home?: Berth;
}

/** Tasks of one size that run back to back on one seat. */
export interface Stint {
  readonly tasks: number;
  readonly items: number;
  readonly time: Seconds;
}

/** The pools that a promise may rest on: spot ones only where the job has no others. */
export function firmStocks(job: Job, stocks: readonly Stock[]): Stock[] {
  const able = stocks.filter((stock) => mayRunOn(job, stock.pool));
  const firm = able.filter((stock) => stock.pool.capacityType !== 'spot');
  return firm.length > 0 ? firm : able;
}

/** A whole job, as it arrives. */
export function workloadOf(job: Job, stocks: readonly Stock[], margin: Margin): Workload {
  const { work } = job;
  const lanes = widest(job);
  if (work.kind === 'fixed') {
    return tasksOf(job, { tasks: work.tasks, work: work.taskDuration, lanes }, stocks, margin);
  }
  const budget = { items: work.items, tasks: Math.min(work.maxTasks, work.items), lanes };
  return { job, budget, paces: pacesOf(job, work.work / work.items, work.items, stocks, margin) };
}

/** Tasks that are already cut, each of `work` at speed 1. */
export function tasksOf(
  job: Job,
  { tasks, work, lanes }: { tasks: number; work: Seconds; lanes: number },
  stocks: readonly Stock[],
  margin: Margin,
): Workload {
  const budget = { items: tasks, tasks, lanes };
  return { job, budget, paces: pacesOf(job, work, 1, stocks, margin) };
}

function pacesOf(
  job: Job,
  itemWork: Seconds,
  mostItems: number,
  stocks: readonly Stock[],
  margin: Margin,
): Pace[] {
  const longestTask = job.work.kind === 'divisible' ? job.work.maxTaskDuration : undefined;
  const paces = stocks.map((stock) => {
    const estimate = itemWork / speedOn(job, stock.pool);
    const allowed = Math.floor(((longestTask ?? Infinity) + INSTANT / 2) / estimate);
    return {
      stock,
      seats: seats(stock.pool.allocatable, job.requests),
      itemTime: estimate * (1 + margin.share),
      taskOverhead: margin.perTask,
      itemsPerTask: Math.min(mostItems, allowed),
    };
  });
  return paces.filter((pace) => pace.itemsPerTask > 0);
}

export function taskTime(pace: Pace, items: number): Seconds {
  return items * pace.itemTime + pace.taskOverhead;
}

/** Decides whether a stint may be taken out of a budget. */
export type Rule = (budget: Budget, stint: Stint) => boolean;

/** The stint carries at least the mean load of the lanes and of the tasks that are left. */
export const pullsItsWeight: Rule = (budget, stint) =>
  stint.items * budget.lanes >= budget.items &&
  stint.items * budget.tasks >= budget.items * stint.tasks;

/** The largest stint, of at most `wanted` items, that fits `window` and that `rule` allows. */
export function stintWithin(
  pace: Pace,
  window: Seconds,
  budget: Budget,
  rule: Rule,
  wanted = budget.items,
): Stint | undefined {
  if (budget.lanes < 1) return undefined;
  const room = window + INSTANT / 2;
  const fullTasks = Math.min(budget.tasks, Math.floor(room / taskTime(pace, pace.itemsPerTask)));
  for (
    let count = Math.min(budget.tasks, fullTasks + 1);
    count >= Math.max(1, fullTasks);
    count--
  ) {
    const fitting = Math.floor((room / count - pace.taskOverhead) / pace.itemTime);
    const size = Math.min(pace.itemsPerTask, fitting);
    const addsNothing = count > fullTasks && count * size <= fullTasks * pace.itemsPerTask;
    if (size < 1 || addsNothing) continue;
    const items = Math.min(wanted, count * size);
    const tasks = Math.ceil(items / size);
    const stint = { tasks, items, time: tasks * taskTime(pace, Math.ceil(items / tasks)) };
    if (rule(budget, stint)) return stint;
  }
  return undefined;
}

export function spend(budget: Budget, stint: Stint, lanes = 1): Budget {
  return {
    items: budget.items - lanes * stint.items,
    tasks: budget.tasks - lanes * stint.tasks,
    lanes: budget.lanes - lanes,
  };
}
