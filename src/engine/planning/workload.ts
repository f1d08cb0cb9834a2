import { speedOn, widest } from '../cost.ts';
import type { Basis, Job, Labels, Margin, Seconds } from '../model.ts';
import { labelsOfNewNode, zonesFor } from '../placement/selectors.ts';
import { type Topology, topologyOf } from '../placement/topology.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { INSTANT } from '../time.ts';
import { reliablePools } from './pools.ts';
import { isGivenUpOn, noPurchases, type Purchases } from './vacancies.ts';

/** Work still to be placed, the most tasks to cut it into, and the most pods at one time. */
export interface Budget {
  readonly items: number;
  readonly tasks: number;
  readonly width: number;
}

/** How a job's work goes on one pool, in one zone if the job needs that told. */
export interface PoolFit {
  readonly pool: NodePool;
  readonly zone: string | undefined;
  /** These three are about new nodes. */
  readonly labels: Labels | undefined;
  readonly mostNodes: number;
  readonly notBefore: Seconds;
  readonly podsPerNode: number;
  /** What the first task of each sequence waits for its images, on a node that lacks them. */
  readonly setup: Seconds;
  /** One item, with its share of the margin. */
  readonly itemTime: Seconds;
  readonly taskOverhead: Seconds;
  /** One item with no margin, where earlier jobs have measured that, their pods' start included. */
  readonly measuredItemTime: Seconds | undefined;
  readonly itemsPerTask: number;
  /** How far one task's time strays from the mean. */
  readonly spread: number;
  /** How many pods other jobs run. */
  readonly otherPods: number;
}

/** What is known of the tasks' times. */
export interface Timing {
  readonly margin: Margin;
  readonly spread: number;
  readonly basis?: Basis;
  readonly tasksPerPod?: number;
  readonly isFallback?: boolean;
}

/** Work to place. A task that cannot be cut is one item, so one planner serves every job. */
export interface Workload {
  readonly job: Job;
  readonly schedule: Schedule;
  readonly budget: Budget;
  readonly fits: readonly PoolFit[];
  readonly topology: Topology | undefined;
  /** A late plan is seldom needed, so it may count on other tasks ending on time. */
  readonly isFallback: boolean;
  /** Where the task that this work follows is running. That node is always weighed. */
  readonly home?: ScheduledNode;
  /** Other parts of the same plan add to these. */
  readonly purchases: Purchases;
}

/** Tasks of one size that run back to back, after any set-up: a reservation that is only proposed. */
export interface Sequence {
  readonly tasks: number;
  readonly items: number;
  readonly time: Seconds;
}

/** A whole job, as it arrives. */
export function workloadOf(
  job: Job,
  schedule: Schedule,
  timing: Timing,
  pools = reliablePools(job, schedule),
): Workload {
  const { work } = job;
  const width = widest(job);
  const context = { job, schedule, timing, pools };
  if (work.kind === 'fixed') {
    const budget = { items: work.tasks, tasks: work.tasks, width };
    return workloadFrom(context, budget, { work: work.taskDuration, perTask: 1 });
  }
  const budget = { items: work.items, tasks: Math.min(work.maxTasks, work.items), width };
  return workloadFrom(context, budget, { work: work.work / work.items, perTask: work.items });
}

/** Tasks that are already cut, each of `work` at speed 1. */
export function tasksOf(
  job: Job,
  { tasks, work, width }: { tasks: number; work: Seconds; width: number },
  schedule: Schedule,
  timing: Timing,
): Workload {
  const context = { job, schedule, timing, pools: reliablePools(job, schedule) };
  return workloadFrom(context, { items: tasks, tasks, width }, { work, perTask: 1 });
}

interface Context {
  readonly job: Job;
  readonly schedule: Schedule;
  readonly timing: Timing;
  readonly pools: readonly NodePool[];
}

/** One item's work at speed 1, and the most items in a task. */
interface Items {
  readonly work: Seconds;
  readonly perTask: number;
}

function workloadFrom(context: Context, budget: Budget, items: Items): Workload {
  const { job, schedule, pools } = context;
  const { isFallback = false } = context.timing;
  const fits = pools.flatMap((pool) => fitsOn(pool, context, items));
  const topology = topologyOf(job);
  const width = topology?.kind === 'serial' ? 1 : budget.width;
  const purchases = noPurchases(schedule.fleet.limits.planned);
  return { job, schedule, budget: { ...budget, width }, fits, topology, isFallback, purchases };
}

function fitsOn(
  pool: NodePool,
  { job, schedule, timing, pools }: Context,
  items: Items,
): PoolFit[] {
  const { margin, spread } = timing;
  const { spec } = pool;
  const { filters } = schedule;
  const longestTask = job.work.kind === 'divisible' ? job.work.maxTaskDuration : undefined;
  const estimate = items.work / speedOn(job, spec);
  const allowed = Math.floor(((longestTask ?? Infinity) + INSTANT / 2) / estimate);
  if (allowed < 1) return [];
  // The measured time of a range leaves out its pod's start.
  const isMeasured = timing.basis === 'history' && timing.tasksPerPod === undefined;
  return (spec.existing ? [undefined] : zonesFor(job, spec)).map((zone) => {
    const labels = labelsOfNewNode(spec, zone);
    return {
      pool,
      zone,
      labels,
      mostNodes: filters.mayRentFrom(job, spec.name) && !isGivenUpOn(pool, pools) ? Infinity : 0,
      notBefore: filters.newNodeFreeAt(job, { labels }),
      podsPerNode: filters.podsOnNewNode(job, spec),
      setup: schedule.images.onNewNode(job, spec.name),
      itemTime: estimate * (1 + margin.share),
      taskOverhead: margin.perTask,
      measuredItemTime: isMeasured ? estimate : undefined,
      itemsPerTask: Math.min(items.perTask, allowed),
      spread,
      otherPods: schedule.jobs.podsBeside(job),
    };
  });
}

export function taskTime(fit: PoolFit, items: number): Seconds {
  return items * fit.itemTime + fit.taskOverhead;
}

/** From the purchase of a node until its first task begins. */
export function timeToStart({ pool, setup }: PoolFit): Seconds {
  return pool.spec.startupTime + setup;
}

/** How long a task of one item takes on the fastest pool. */
export function shortestTaskIn({ fits }: Workload): Seconds {
  return Math.min(...fits.map((fit) => taskTime(fit, 1)));
}

/** Decides whether a sequence may be taken out of a budget. */
export type SequenceRule = (budget: Budget, sequence: Sequence) => boolean;

/** The sequence does at least an even share of the items left, by width and by tasks. */
export const carriesItsShare: SequenceRule = (budget, sequence) =>
  sequence.items * budget.width >= budget.items &&
  sequence.items * budget.tasks >= budget.items * sequence.tasks;

/** The longest sequence, of at most `wanted` items, that fits `window` and that `rule` allows. */
export function longestSequence(
  fit: PoolFit,
  window: Seconds,
  budget: Budget,
  rule: SequenceRule,
  wanted = budget.items,
): Sequence | undefined {
  if (budget.width < 1) return undefined;
  const room = Math.max(0, window - fit.setup) + INSTANT / 2;
  const fullTasks = Math.min(budget.tasks, Math.floor(room / taskTime(fit, fit.itemsPerTask)));
  for (
    let count = Math.min(budget.tasks, fullTasks + 1);
    count >= Math.max(1, fullTasks);
    count--
  ) {
    const fitting = Math.floor((room / count - fit.taskOverhead) / fit.itemTime);
    const size = Math.min(fit.itemsPerTask, fitting);
    const addsNothing = count > fullTasks && count * size <= fullTasks * fit.itemsPerTask;
    if (size < 1 || addsNothing) continue;
    const items = Math.min(wanted, count * size);
    const tasks = Math.ceil(items / size);
    const time = fit.setup + tasks * taskTime(fit, Math.ceil(items / tasks));
    const sequence = { tasks, items, time };
    if (rule(budget, sequence)) return sequence;
  }
  return undefined;
}

export function spend(budget: Budget, sequence: Sequence, times = 1): Budget {
  return {
    items: budget.items - times * sequence.items,
    tasks: budget.tasks - times * sequence.tasks,
    width: budget.width - times,
  };
}
