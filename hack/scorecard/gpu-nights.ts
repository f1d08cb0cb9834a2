import { sum } from '../../src/engine/lists.ts';
import { INSTANT } from '../../src/engine/time.ts';
import { range } from '../../src/simulator/range.ts';
import type { Outcome } from '../../src/simulator/result.ts';
import type { Scenario } from '../../src/simulator/scenario.ts';
import { totalRent } from '../../src/simulator/settlement.ts';
import {
  DAY,
  FIRST_NIGHT,
  GPU_NIGHTS,
  gpuNightsScenario,
} from '../../src/simulator/workloads/gpu-nights.ts';
import { contestOn } from './random.ts';

/** The first two nights are there to learn from. */
const THIRD_NIGHT = FIRST_NIGHT + 2 * DAY;

export interface NightScore {
  readonly jobs: number;
  readonly deadlinesMet: { readonly ours: number; readonly theirs: number };
  readonly unfinished: number;
  readonly rentOverTheirs: number;
  /** From the third night on. */
  readonly promises: { readonly made: number; readonly kept: number };
}

/** The operator beside the `autoscaler` policy, over all of the scenarios together. */
export function scoreNights(scenarios: readonly Scenario[]): NightScore {
  const contests = scenarios.map((scenario) => contestOn(scenario));
  const ours = contests.flatMap((contest) => contest.ours.outcomes);
  const theirs = contests.flatMap((contest) => contest.theirs.outcomes);
  const promised = ours.filter(
    ({ job, verdict }) => job.arrival >= THIRD_NIGHT && verdict.accepted,
  );
  return {
    jobs: ours.length,
    deadlinesMet: { ours: ours.filter(isInTime).length, theirs: theirs.filter(isInTime).length },
    unfinished: ours.filter(({ finishedAt }) => finishedAt === Infinity).length,
    rentOverTheirs:
      sum(contests, (each) => totalRent(each.ours)) /
      sum(contests, (each) => totalRent(each.theirs)),
    promises: { made: promised.length, kept: promised.filter(isPromiseKept).length },
  };
}

export function gpuNights(firstSeed: number, count: number): string[][] {
  const rows = Object.entries(GPU_NIGHTS).map(([name, workload]) => {
    const scenarios = range(count).map((n) => gpuNightsScenario(workload, firstSeed + n));
    const { jobs, deadlinesMet, unfinished, rentOverTheirs, promises } = scoreNights(scenarios);
    return [
      name,
      `${deadlinesMet.ours} of ${jobs}`,
      `${deadlinesMet.theirs}`,
      `${unfinished}`,
      rentOverTheirs.toFixed(3),
      `${promises.kept} of ${promises.made}`,
    ];
  });
  const header = [
    'Deadlines met',
    'By autoscaler',
    'Not run',
    'Rent over its',
    'Kept from night 3',
  ];
  return [['GPU nights', ...header], ...rows];
}

function isInTime({ job, finishedAt }: Outcome): boolean {
  return finishedAt - INSTANT <= job.deadline;
}

function isPromiseKept({ verdict, finishedAt }: Outcome): boolean {
  return verdict.accepted && finishedAt - INSTANT <= (verdict.terms?.promisedBy ?? 0);
}
