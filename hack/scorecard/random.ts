import { largest, sum } from '../../src/engine/lists.ts';
import { causeOf } from '../../src/input/error.ts';
import type { Rental } from '../../src/simulator/cloud.ts';
import type { Policy } from '../../src/simulator/policy-names.ts';
import { range } from '../../src/simulator/range.ts';
import type { Outcome, SimulationResult } from '../../src/simulator/result.ts';
import type { Scenario } from '../../src/simulator/scenario.ts';
import { totalRent } from '../../src/simulator/settlement.ts';
import { simulate } from '../../src/simulator/simulate.ts';
import { mixedScenario } from '../../src/simulator/workloads/mixed.ts';

const DEARER = 1.05;
const SEEDS_LISTED = 20;
const FAILURE = 'The engine failed';

/** One workload, run by the operator and by an autoscaler. */
export interface Contest {
  readonly ours: SimulationResult;
  readonly theirs: SimulationResult;
}

const LOSSES: Record<string, (contest: Contest) => boolean> = {
  'Over 5% dearer than the autoscaler': ({ ours, theirs }) =>
    totalRent(ours) > DEARER * totalRent(theirs),
  'An accepted job missed a deadline that the autoscaler met': (contest) =>
    onlyTheyServed(contest).some(({ verdict }) => verdict.accepted),
  'The same, though no task of that job took half of its time': (contest) =>
    onlyTheyServed(contest).some((outcome) => outcome.verdict.accepted && !hasLongTask(outcome)),
  'A job was rejected whose deadline the autoscaler met': (contest) =>
    onlyTheyServed(contest).some(({ verdict }) => !verdict.accepted),
  'Jobs were charged more than the rent': ({ ours }) =>
    sum(ours.outcomes, ({ meter }) => meter.read().cost) >
    totalRent(ours) + ours.rentals.length + 1000,
  'A node ran no task': ({ ours }) => unusedNodes(ours).length > 0,
};

/** Runs seeded workloads beside an autoscaler's policy, and lists the seeds on which we lose. */
export function randomWorkloads(firstSeed: number, count: number, policy: Policy): string[][] {
  const seeds = new Map<string, number[]>([FAILURE, ...Object.keys(LOSSES)].map((it) => [it, []]));
  const rent = { ours: 0, theirs: 0, unused: 0 };
  for (const seed of range(count).map((n) => firstSeed + n)) {
    try {
      const contest = contestOn(mixedScenario(seed), policy);
      for (const [loss, holds] of Object.entries(LOSSES)) {
        if (holds(contest)) seeds.get(loss)?.push(seed);
      }
      rent.ours += totalRent(contest.ours);
      rent.unused += totalRent({ ...contest.ours, rentals: unusedNodes(contest.ours) });
      rent.theirs += totalRent(contest.theirs);
    } catch (error) {
      console.error(`Seed ${seed}: ${causeOf(error)}`);
      seeds.get(FAILURE)?.push(seed);
    }
  }
  return [
    [`Of ${count} random workloads`, 'Result', 'First seeds'],
    ...[...seeds].map(([loss, all]) => [
      loss,
      `${all.length}`,
      all.slice(0, SEEDS_LISTED).join(' '),
    ]),
    ["All rent over the autoscaler's", (rent.ours / rent.theirs).toFixed(3), ''],
    ['Share of all rent on nodes that ran no task', (rent.unused / rent.ours).toFixed(4), ''],
  ];
}

export function contestOn(scenario: Scenario, policy: Policy = 'autoscaler'): Contest {
  return { ours: simulate(scenario), theirs: simulate(scenario, { policy }) };
}

/** A spot node that was taken back may have had no time for a task. */
function unusedNodes({ outcomes, rentals }: SimulationResult): Rental[] {
  const used = new Set(outcomes.flatMap(({ tasks }) => tasks.map(({ rental }) => rental)));
  return rentals.filter((rental) => !used.has(rental) && !rental.lost);
}

/** Only starting every task at once, with no thought of rent, is sure to get such a job done. */
function hasLongTask({ job, tasks }: Outcome): boolean {
  return largest(tasks, ({ start, end }) => end - start) > (job.deadline - job.arrival) / 2;
}

function onlyTheyServed({ ours, theirs }: Contest): Outcome[] {
  const isServed = (outcome?: Outcome): boolean =>
    outcome !== undefined && outcome.finishedAt <= outcome.job.deadline;
  return ours.outcomes.filter((own, n) => !isServed(own) && isServed(theirs.outcomes[n]));
}
