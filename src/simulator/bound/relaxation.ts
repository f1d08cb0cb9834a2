import { bareCost, speedOn, totalWork, widest } from '../../engine/cost.ts';
import { sum } from '../../engine/lists.ts';
import type { Job, Seconds } from '../../engine/model.ts';
import { INSTANT } from '../../engine/time.ts';
import { valueAt } from '../../engine/value.ts';
import type { Scenario } from '../scenario.ts';
import { range } from '../range.ts';
import { podsOn, shortestRun } from '../work.ts';
import { Capacity } from './capacity.ts';
import { Program, scaled, type Coefficient } from './program.ts';

/** The paper's integer program with hindsight, fractional jobs and fractional nodes. */
export interface Relaxation {
  readonly program: Program;
  /** Payments less rent. */
  readonly revenue: readonly Coefficient[];
  /** The number of jobs done by their deadline. */
  readonly satisfied: readonly Coefficient[];
}

/** A job's variables for one slot. */
interface Step {
  readonly end: Seconds;
  /** The share of the job that is promised for this slot's end. Unset where that is too soon. */
  readonly promise: number | undefined;
  /** Task-slots on each pool, with the job's speed there. */
  readonly runs: readonly Coefficient[];
}

/** The job-slot-pool triples, which the program's size and solving time follow. */
export function relaxationSize({ jobs, pools, market }: Scenario): number {
  return sum(jobs, (job) => slotsOf(job, market.slot).count) * pools.length;
}

export function relax({ jobs, pools, market }: Scenario): Relaxation {
  const program = new Program();
  const capacities = pools.map((pool) => new Capacity(pool, program, market.slot));
  const payments: Coefficient[] = [];
  for (const job of jobs) {
    if (market.requireValue && job.value === undefined) continue;
    const usable = capacities.filter(({ pool }) => podsOn(job, pool) > 0);
    for (const { promise, end } of addJob(program, job, usable, market.slot)) {
      if (promise === undefined) continue;
      payments.push([promise, job.value === undefined ? bareCost(job, pools) : valueAt(job, end)]);
    }
  }
  const rent = capacities.flatMap((capacity) => capacity.cover(jobs));
  const satisfied = payments.map(([promise]): Coefficient => [promise, 1]);
  return { program, revenue: [...payments, ...rent], satisfied };
}

function slotsOf(job: Job, slot: Seconds): { first: number; count: number } {
  const first = Math.floor(job.arrival / slot);
  return { first, count: Math.max(0, Math.floor(job.deadline / slot) - first) };
}

function addJob(program: Program, job: Job, usable: readonly Capacity[], slot: Seconds): Step[] {
  if (usable.length === 0) return [];
  const topSpeed = Math.max(...usable.map(({ pool }) => speedOn(job, pool)));
  const earliest = job.arrival + shortestRun(job) / topSpeed - INSTANT;
  const { first, count } = slotsOf(job, slot);
  const steps = range(count).map((offset) => {
    const t = first + offset;
    const end = (t + 1) * slot;
    const runs = usable.map((on): Coefficient => [on.use(job, t), speedOn(job, on.pool)]);
    return { end, promise: end >= earliest ? program.variable(1) : undefined, runs };
  });
  const accepted = steps.flatMap(promised);
  program.atMost(accepted, 1);
  requireWork(program, steps, totalWork(job) / slot);
  limitTaskCount(program, job, steps, slot);
  limitParallelism(program, job, steps, slot);
  return steps;
}

function promised({ promise }: Step): Coefficient[] {
  return promise === undefined ? [] : [[promise, 1]];
}

function taskSlots({ runs }: Step): Coefficient[] {
  return runs.map(([column]) => [column, 1]);
}

/** By the end of each slot, the work done covers the share that was promised by then. */
function requireWork(program: Program, steps: readonly Step[], demand: number): void {
  let ahead: Coefficient[] = [];
  for (const step of steps) {
    ahead = [[program.total([...ahead, ...step.runs, ...scaled(promised(step), -demand)]), 1]];
  }
}

/** The paper's k: a divisible job's tasks, each of bounded length, hold only so much time. */
function limitTaskCount(program: Program, job: Job, steps: readonly Step[], slot: Seconds): void {
  const { work } = job;
  if (work.kind === 'fixed' || work.maxTaskDuration === undefined) return;
  const most = (work.maxTasks * work.maxTaskDuration) / slot;
  program.atMost([...steps.flatMap(taskSlots), ...scaled(steps.flatMap(promised), -most)], 0);
}

/** In each slot, only the share of the job that is not yet due may run, and only so wide. */
function limitParallelism(program: Program, job: Job, steps: readonly Step[], slot: Seconds): void {
  if (job.work.kind === 'divisible' && job.maxParallelism === undefined) return;
  let notYetDue: Coefficient[] = [];
  for (const step of steps.toReversed()) {
    notYetDue = [[program.total([...notYetDue, ...promised(step)]), 1]];
    const width = widest(job) * Math.min(1, (step.end - job.arrival) / slot);
    program.atMost([...taskSlots(step), ...scaled(notYetDue, -width)], 0);
  }
}
