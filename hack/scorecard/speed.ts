import { quantile, sum } from '../../src/engine/lists.ts';
import type { Job } from '../../src/engine/model.ts';
import { HOUR } from '../../src/engine/time.ts';
import { Random } from '../../src/simulator/random.ts';
import { range } from '../../src/simulator/range.ts';
import { type Scenario } from '../../src/simulator/scenario.ts';
import { simulate } from '../../src/simulator/simulate.ts';
import { BUSY_CLUSTER, unknownScenario } from '../../src/simulator/workloads/unknown.ts';
import { named, type Scored } from './scenarios.ts';

const CROWDING = 10;
const HUGE = 100_000;

export function speed(all: readonly Scored[]): string[][] {
  const { scenario } = named(all, 'google-hourly');
  const usual = timed(scenario);
  const crowded = timed(multiplied(scenario));
  const [unknown, moreUnknown] = [timed(withNoDurations(1)), timed(withNoDurations(CROWDING))];
  const ms = (time: number): string => `${time.toFixed(2)} ms`;
  const times = (ratio: number): string => `${ratio.toFixed(1)} times`;
  return [
    ['Speed on google-hourly', 'Result'],
    ['Median decision', ms(quantile(usual.decisions, 0.5))],
    ['99th percentile', ms(quantile(usual.decisions, 0.99))],
    [
      'Ten times the jobs: all decisions',
      times(sum(crowded.decisions, Number) / sum(usual.decisions, Number)),
    ],
    ['Ten times the jobs: the whole run', times(crowded.whole / usual.whole)],
    ['The same for generated jobs with no duration', times(moreUnknown.whole / unknown.whole)],
    ['100,000 tasks, 1,000 at a time', ms(hugeDecision(scenario, 1000))],
    ['100,000 tasks, no bound on parallelism', ms(hugeDecision(scenario, undefined))],
  ];
}

function timed(scenario: Scenario): { decisions: number[]; whole: number } {
  const decisions: number[] = [];
  const began = performance.now();
  simulate(scenario, { onDecision: (_job, _verdict, time) => decisions.push(time) });
  return { decisions, whole: performance.now() - began };
}

function withNoDurations(crowding: number): Scenario {
  return unknownScenario({ ...BUSY_CLUSTER, jobsPerHour: crowding * BUSY_CLUSTER.jobsPerHour }, 1);
}

/** Ten copies of each job, each up to ten minutes later, and ten times the caps. */
function multiplied(scenario: Scenario): Scenario {
  const random = new Random(1);
  const copyOf = (job: Job, copy: number): Job => {
    const delay = random.integer(0, 600);
    return {
      ...job,
      id: `${job.id}-${copy}`,
      arrival: job.arrival + delay,
      deadline: job.deadline + delay,
    };
  };
  const jobs = scenario.jobs.flatMap((job) => range(CROWDING).map((copy) => copyOf(job, copy)));
  return {
    ...scenario,
    jobs: jobs.sort((a, b) => a.arrival - b.arrival),
    pools: scenario.pools.map((pool) => ({ ...pool, maxNodes: CROWDING * pool.maxNodes })),
  };
}

/** The time to accept one huge job that arrives after a thousand ordinary ones. */
function hugeDecision(scenario: Scenario, maxParallelism: number | undefined): number {
  const before = scenario.jobs.slice(0, 1000);
  const last = before.at(-1);
  if (last === undefined) throw new Error('The scenario has no jobs.');
  const huge: Job = {
    ...last,
    id: 'huge',
    work: { kind: 'fixed', tasks: HUGE, taskDuration: 240 },
    deadline: last.arrival + 12 * HOUR,
    maxParallelism,
    value: undefined,
    decay: [],
  };
  return timed({ ...scenario, jobs: [...before, huge] }).decisions.at(-1) ?? NaN;
}
