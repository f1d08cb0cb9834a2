import { rentFor } from '../../engine/billing.ts';
import type { Job, Pool, Seconds } from '../../engine/model.ts';
import { HOUR } from '../../engine/time.ts';
import { Random } from '../random.ts';
import type { Scenario } from '../scenario.ts';
import { range } from '../range.ts';
import { marketOf, scoredPeriodStart, sharedNodePools, SLOT, SMALLEST } from './market.ts';
import { drawValue, type Margins } from './values.ts';

const SHARE_OF_SINGLE_TASKS = 0.55;
const LONGEST_TASK: Seconds = 2 * HOUR;

export interface BatchWorkload {
  readonly seed: number;
  readonly hours: number;
  readonly jobsPerHour: number;
  readonly mostTasks: number;
  readonly medianTaskDuration: Seconds;
  readonly margins: Margins;
  /** The log-normal sigma of a task's real time around its estimate. Zero makes estimates exact. */
  readonly stray: number;
  /** Made to every pool: billing, start-up time, cap. */
  readonly poolChanges: Partial<Pool>;
}

const DEFAULTS: BatchWorkload = {
  seed: 1,
  hours: 6,
  jobsPerHour: 200,
  mostTasks: 3000,
  medianTaskDuration: 180,
  margins: 'thin',
  stray: 0,
  poolChanges: {},
};

/** Like a cluster's log: fixed jobs of one-core tasks, at any instant, with heavy-tailed sizes. */
export function batchScenario(changes: Partial<BatchWorkload> = {}): Scenario {
  const workload = { ...DEFAULTS, ...changes };
  const random = new Random(workload.seed);
  const period = workload.hours * HOUR;
  const start = scoredPeriodStart(period);
  const history = drawPeriod(workload, random, start - period, 'past');
  const jobs = drawPeriod(workload, random, start, 'job');
  const scenario = {
    market: { ...marketOf(period), learnMargin: workload.stray > 0 },
    pools: sharedNodePools(workload.poolChanges),
    history,
    jobs,
  };
  if (workload.stray === 0) return scenario;
  const realTimes = new Map(jobs.map((job) => [job.id, drawTimes(job, workload.stray, random)]));
  return { ...scenario, realTimes };
}

function drawPeriod(workload: BatchWorkload, random: Random, from: Seconds, name: string): Job[] {
  const jobs: Job[] = [];
  const gap = (): Seconds => random.exponential(HOUR / workload.jobsPerHour);
  for (let elapsed = gap(); elapsed < workload.hours * HOUR; elapsed += gap()) {
    jobs.push(drawJob(workload, random, `${name}-${jobs.length}`, from + Math.floor(elapsed)));
  }
  return jobs;
}

function drawJob(workload: BatchWorkload, random: Random, id: string, arrival: Seconds): Job {
  const size = random.next() < SHARE_OF_SINGLE_TASKS ? 1 : random.logNormal(10, 1.5);
  const tasks = Math.min(Math.ceil(size), workload.mostTasks);
  const length = random.logNormal(workload.medianTaskDuration, 1.2);
  const taskDuration = Math.min(Math.ceil(length), LONGEST_TASK);
  const maxParallelism = Math.min(tasks, Math.max(random.integer(5, 30), Math.ceil(tasks / 10)));
  const fastest = Math.ceil(tasks / maxParallelism) * taskDuration;
  const endsAfter = fastest + HOUR;
  const cost = rentFor(SMALLEST.pricePerHour / SMALLEST.cpu, tasks * taskDuration);
  return {
    id,
    arrival,
    deadline: arrival + endsAfter,
    work: { kind: 'fixed', tasks, taskDuration },
    requests: { cpu: 1 },
    maxParallelism,
    ...drawValue(random, workload.margins, { cost, holdsFor: fastest + SLOT, endsAfter }),
    speeds: {},
    allowSpot: true,
  };
}

function drawTimes({ work }: Job, stray: number, random: Random): Seconds[] {
  if (work.kind !== 'fixed') return [];
  return range(work.tasks).map(() => random.logNormal(work.taskDuration, stray));
}
