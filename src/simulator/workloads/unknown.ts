import { toEngineMarket } from '../../api/to-engine.ts';
import type { Job, Pool, Seconds } from '../../engine/model.ts';
import { HOUR } from '../../engine/time.ts';
import { Random } from '../random.ts';
import { range } from '../range.ts';
import type { Scenario } from '../scenario.ts';
import { scoredPeriodStart, sharedNodePools } from './market.ts';

const DEADLINE: Seconds = 6 * HOUR;
const GAP_IN_A_BURST: Seconds = 300;
const LONGEST_TASK: Seconds = 2 * HOUR;

export interface UnknownWorkload {
  readonly hours: number;
  readonly jobsPerHour: number;
  /** How many jobs a user submits in a row, as a mean. */
  readonly burst: number;
  readonly shareOfSingleTasks: number;
  /** Of the other jobs. */
  readonly medianTasks: number;
  readonly mostTasks: number;
  /** The median, over jobs, of the log-normal sigma of their tasks' times. */
  readonly stray: number;
  /** How many users submit the jobs, each with a family of their own. Unset, no job has a family. */
  readonly users?: number;
}

/** Like a company's cluster: many jobs, some of them wide, whose tasks take alike. */
export const BUSY_CLUSTER: UnknownWorkload = {
  hours: 2,
  jobsPerHour: 400,
  burst: 1,
  shareOfSingleTasks: 0.75,
  medianTasks: 25,
  mostTasks: 1000,
  stray: 0.08,
};

/** Like a research grid: a few small jobs an hour, whose tasks differ widely. */
export const QUIET_GRID: UnknownWorkload = {
  hours: 48,
  jobsPerHour: 20,
  burst: 6,
  shareOfSingleTasks: 0.55,
  medianTasks: 6,
  mostTasks: 300,
  stray: 0.45,
  users: 20,
};

/** Jobs with no duration and no value, on nodes that are billed by the second. */
export function unknownScenario(workload: UnknownWorkload, seed: number): Scenario {
  const random = new Random(seed);
  const period = workload.hours * HOUR;
  const start = scoredPeriodStart(period);
  const usualTimes = range(workload.users ?? 0).map(() => random.logNormal(400, 1.2));
  const jobs: Job[] = [];
  const realTimes = new Map<string, Seconds[]>();
  const gap = (): Seconds => random.exponential((HOUR * workload.burst) / workload.jobsPerHour);
  for (let elapsed = gap(); elapsed < period; elapsed += gap()) {
    const user = Math.floor(random.next() ** 2 * usualTimes.length);
    const family = workload.users === undefined ? undefined : `user-${user}`;
    let arrival = start + elapsed;
    do {
      const times = drawTimes(workload, usualTimes[user], random);
      const at = Math.floor(arrival);
      const own = { id: `job-${jobs.length}`, arrival: at, deadline: at + DEADLINE, family };
      const job = jobWithNoDuration(own, times.length);
      jobs.push(job);
      realTimes.set(job.id, times);
      arrival += random.exponential(GAP_IN_A_BURST);
    } while (random.next() > 1 / workload.burst);
  }
  jobs.sort((a, b) => a.arrival - b.arrival);
  const market = { ...toEngineMarket(undefined, 'cluster'), accountingPeriod: period };
  return { market, pools: perSecondPools(), history: [], jobs, realTimes };
}

export function jobWithNoDuration(
  own: Pick<Job, 'id' | 'arrival' | 'deadline' | 'family' | 'step'>,
  tasks: number,
): Job {
  return {
    ...own,
    work: { kind: 'fixed', tasks, taskDuration: 60 },
    hasNoDuration: true,
    requests: { cpu: 1 },
    decay: [],
    speeds: {},
    allowSpot: true,
  };
}

function drawTimes(
  workload: UnknownWorkload,
  usual: Seconds | undefined,
  random: Random,
): Seconds[] {
  const isSingle = random.next() < workload.shareOfSingleTasks;
  const size = isSingle
    ? 1
    : random.logNormal(workload.medianTasks, Math.log(workload.mostTasks) / 4.5);
  const typical = usual === undefined ? random.logNormal(200, 1.4) : random.logNormal(usual, 0.9);
  const stray = Math.min(1.5, random.logNormal(workload.stray, 0.8));
  return range(Math.min(Math.ceil(size), workload.mostTasks)).map(() =>
    Math.min(LONGEST_TASK, Math.ceil(random.logNormal(typical, stray))),
  );
}

/** Each node keeps one core for the system, so a larger one is cheaper for each task. */
export function perSecondPools(): Pool[] {
  const billing = { increment: 1, minimum: 60 };
  return sharedNodePools({ billing, startupTime: 60 }).map((pool) => {
    const { cpu = 0 } = pool.allocatable;
    const allocatable = { ...pool.allocatable, cpu: 2 * cpu - 1 };
    return { ...pool, pricePerHour: 2 * pool.pricePerHour, allocatable };
  });
}
