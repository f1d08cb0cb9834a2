import { toEngineMarket } from '../../api/to-engine.ts';
import { largest } from '../../engine/lists.ts';
import type { Job, Seconds } from '../../engine/model.ts';
import { HOUR } from '../../engine/time.ts';
import type { Order } from '../../input/workload.ts';
import { Random } from '../random.ts';
import { range } from '../range.ts';
import type { Scenario } from '../scenario.ts';
import { scoredPeriodStart } from './market.ts';
import { jobWithNoDuration, perSecondPools } from './unknown.ts';

const DAY: Seconds = 24 * HOUR;
const MOST_TASKS = 600;
const LONGEST_TASK: Seconds = HOUR;
/** No step holds more work than this, so that a few do not decide the whole rent. */
const MOST_WORK: Seconds = 30 * HOUR;

export interface PipelineWorkload {
  readonly pipelines: number;
  /** Of each pipeline, evenly over a day. */
  readonly runs: number;
  /** The log-normal sigmas of a run's number of tasks, and of their times, around the usual. */
  readonly sizeVaries: number;
  readonly timeVaries: number;
  /** How many of a pipeline's steps come in only with one of its later runs. */
  readonly shareOfNewSteps: number;
  /** A run's deadline, from its critical path with a node's start-up before each step. */
  readonly deadline: { readonly times: number; readonly plus: Seconds };
}

export const STEADY_PIPELINES: PipelineWorkload = {
  pipelines: 24,
  runs: 6,
  sizeVaries: 0,
  timeVaries: 0.1,
  shareOfNewSteps: 0,
  deadline: { times: 2, plus: HOUR / 2 },
};

export const CHANGING_PIPELINES: PipelineWorkload = {
  ...STEADY_PIPELINES,
  sizeVaries: 0.5,
  timeVaries: 0.3,
  shareOfNewSteps: 0.1,
};

/** A step as it is in every run. */
interface Stage {
  /** Earlier stages, by index. */
  readonly after: readonly number[];
  readonly times: readonly Seconds[];
  readonly firstRun: number;
}

/** For each stage, the earlier ones that it waits for. */
type Shape = (random: Random) => number[][];

const chain: Shape = (random) => range(random.integer(2, 12)).map((n) => (n > 0 ? [n - 1] : []));

const fanOutAndIn: Shape = (random) => {
  const branches = range(random.integer(2, 6)).map((n) => n + 1);
  return [[], ...branches.map(() => [0]), branches];
};

/** A chain, and steps that nothing waits for. */
const sideBranches: Shape = (random) => {
  const trunk = chain(random);
  const sides = range(random.integer(1, 8)).map(() => [random.integer(0, trunk.length - 1)]);
  return [...trunk, ...sides];
};

const tangle: Shape = (random) =>
  range(random.integer(15, 60)).map((n) =>
    random.sample(range(n).slice(-12), random.integer(1, 2)),
  );

const SHAPES = [chain, fanOutAndIn, sideBranches, tangle];

/** Runs of pipelines of several shapes. No step states a duration, and billing is by the second. */
export function pipelineScenario(workload: PipelineWorkload, seed: number): Scenario {
  const random = new Random(seed);
  const pools = perSecondPools();
  const startup = largest(pools, ({ startupTime }) => startupTime);
  const jobs: Job[] = [];
  const realTimes = new Map<string, readonly Seconds[]>();
  const order = new Map<string, Order>();

  for (const number of range(workload.pipelines)) {
    const pipeline = `pipeline-${number}`;
    const stages = drawStages(SHAPES[number % SHAPES.length] ?? chain, workload, random);
    const offset = random.next();
    for (const count of range(workload.runs)) {
      const run = `${pipeline}-run-${count}`;
      const arrival = scoredPeriodStart(DAY) + Math.floor(((count + offset) * DAY) / workload.runs);
      const steps = drawRun(stages, count, workload, random);
      const { times, plus } = workload.deadline;
      const deadline = arrival + Math.ceil(times * criticalPath(steps, startup) + plus);
      for (const [index, { after, times: own }] of steps.entries()) {
        if (own.length === 0) continue;
        const name = `${pipeline}-step-${index}`;
        const id = `${run}-step-${index}`;
        const step = { run, pipeline, name };
        jobs.push(jobWithNoDuration({ id, arrival, deadline, step, family: name }, own.length));
        realTimes.set(id, own);
        order.set(id, { after: after.map((before) => `${run}-step-${before}`) });
      }
    }
  }
  jobs.sort((a, b) => a.arrival - b.arrival);
  const market = toEngineMarket(undefined, 'cluster');
  return { market, pools, history: [], jobs, realTimes, order };
}

/** Widths and times have heavy tails. The more stages there are, the smaller each is. */
function drawStages(shape: Shape, workload: PipelineWorkload, random: Random): Stage[] {
  const graph = shape(random);
  const [medianTasks, medianTime] = graph.length > 14 ? [5, 15] : [25, 50];
  return graph.map((after, index) => {
    const typical = Math.min(LONGEST_TASK, random.logNormal(medianTime, 1.5));
    const width = random.next() < 0.35 ? 1 : random.logNormal(medianTasks, 1.3);
    const tasks = Math.ceil(Math.min(width, MOST_TASKS, MOST_WORK / typical));
    const stray = Math.min(1.2, random.logNormal(0.3, 0.8));
    const times = range(tasks).map(() => Math.min(LONGEST_TASK, random.logNormal(typical, stray)));
    const isNew = index > 0 && random.next() < workload.shareOfNewSteps;
    return { after, times, firstRun: isNew ? random.integer(1, workload.runs - 1) : 0 };
  });
}

/** A stage that the run lacks has no tasks, and those behind it wait for what it would have. */
function drawRun(
  stages: readonly Stage[],
  count: number,
  workload: PipelineWorkload,
  random: Random,
): Stage[] {
  const size = random.logNormal(1, workload.sizeVaries);
  const pace = random.logNormal(1, workload.timeVaries);
  const present = (index: number): number[] => {
    const { firstRun = 0, after = [] } = stages[index] ?? {};
    return firstRun <= count ? [index] : after.flatMap(present);
  };
  return stages.map(({ after, times, firstRun }) => {
    // A larger run has more tasks in each wide step, and more to do in each single task.
    const [tasks, scale] = times.length > 1 ? [size * times.length, pace] : [1, size * pace];
    const timeOf = (n: number): Seconds =>
      Math.ceil(scale * (times[n % times.length] ?? 0) * random.between(0.9, 1.1));
    return {
      after: [...new Set(after.flatMap(present))],
      times: firstRun <= count ? range(Math.ceil(tasks)).map(timeOf) : [],
      firstRun,
    };
  });
}

function criticalPath(steps: readonly Stage[], startup: Seconds): Seconds {
  const ends: Seconds[] = [];
  for (const { after, times } of steps) {
    const start = largest(after, (index) => ends[index] ?? 0);
    ends.push(times.length > 0 ? start + startup + largest(times, Number) : 0);
  }
  return largest(ends, Number);
}
