import { rentFor } from '../../src/engine/billing.ts';
import { HOUR } from '../../src/engine/time.ts';
import { solveBound } from '../../src/simulator/bound/bound.ts';
import { type Scenario, withMarket } from '../../src/simulator/scenario.ts';
import { simulate } from '../../src/simulator/simulate.ts';
import { summarise } from '../../src/simulator/summary.ts';
import { batchScenario } from '../../src/simulator/workloads/batch.ts';
import { GPU_NIGHTS, gpuNightsScenario } from '../../src/simulator/workloads/gpu-nights.ts';
import {
  generatedWindow,
  LONG_TASK,
  longTaskScenario,
  SPOT,
} from '../../src/simulator/workloads/long-task.ts';
import { paperScenario } from '../../src/simulator/workloads/paper.ts';
import {
  BUSY_CLUSTER,
  QUIET_GRID,
  unknownScenario,
} from '../../src/simulator/workloads/unknown.ts';
import { scoreNights } from './gpu-nights.ts';
import { summaryOf } from './scenarios.ts';
import { TWIN_PRICE, type TwinSupply, withSpotTwins } from './twins.ts';
import { measure } from './unknown.ts';

/** One workload's share moves by about 0.01 with any change, so each row is a mean over these. */
const SEEDS = [1, 2, 3];

interface Row {
  readonly name: string;
  readonly generate: (seed: number) => Scenario;
  /** Unset means `shareOfBound`. */
  readonly score?: (scenario: Scenario) => number;
  /** Just under what the default policy earns. Raise it when the policy gets better. */
  readonly floor: number;
}

const THIN = { slots: 36, jobsPerSlot: 5, margins: 'thin' } as const;
const BATCH = { hours: 2, jobsPerHour: 100, mostTasks: 200 };
const BY_THE_SECOND = { billing: { increment: 1, minimum: 60 }, startupTime: 60 };

const ROWS: readonly Row[] = [
  {
    name: 'Wide margins',
    generate: (seed) => paperScenario({ ...THIN, seed, margins: 'wide' }),
    floor: 0.975,
  },
  { name: 'Thin margins', generate: (seed) => paperScenario({ ...THIN, seed }), floor: 0.875 },
  {
    name: 'Thin margins, in bursts',
    generate: (seed) => paperScenario({ ...THIN, seed, arrivals: 'bursts' }),
    floor: 0.8,
  },
  {
    name: 'Thin margins, three nodes a pool',
    generate: (seed) => paperScenario({ ...THIN, seed, maxNodes: 3 }),
    floor: 0.828,
  },
  {
    name: 'Shared nodes, billed by the hour',
    generate: (seed) => batchScenario({ ...BATCH, seed }),
    floor: 0.822,
  },
  {
    name: 'Shared nodes, billed by the second',
    generate: (seed) => batchScenario({ ...BATCH, seed, poolChanges: BY_THE_SECOND }),
    floor: 0.945,
  },
  {
    name: 'No durations, on a busy cluster',
    generate: (seed) => unknownScenario({ ...BUSY_CLUSTER, hours: 1, jobsPerHour: 200 }, seed),
    score: shareOfRentUsed,
    floor: 0.88,
  },
  {
    name: 'No durations, on a quiet grid',
    generate: (seed) => unknownScenario({ ...QUIET_GRID, hours: 12 }, seed),
    score: shareOfRentUsed,
    floor: 0.765,
  },
  {
    name: 'Spot twins that always have nodes',
    generate: (seed) => unknownScenario({ ...QUIET_GRID, hours: 6 }, seed),
    score: (scenario) => shareOfTwinSaving(scenario, 'always'),
    floor: 0.78,
  },
  {
    name: 'Spot twins that never have any',
    generate: (seed) => unknownScenario({ ...QUIET_GRID, hours: 6 }, seed),
    score: (scenario) => shareOfTwinSaving(scenario, 'never'),
    floor: 0.98,
  },
  {
    name: 'Spot for a long task that resumes',
    generate: (seed) => longTaskScenario(generatedWindow(seed, 70 * HOUR), 70 * HOUR),
    score: shareOfSpotPrice,
    floor: 0.43,
  },
  {
    name: 'GPU nights, beside the autoscaler',
    generate: (seed) => gpuNightsScenario({ ...GPU_NIGHTS['Shortages of hours'], nights: 3 }, seed),
    score: worstOfNights,
    floor: 0.98,
  },
];

export interface Score {
  readonly name: string;
  readonly share: number;
  readonly floor: number;
}

/** Scores the default policy on the generated workloads whose names hold `text`. */
export async function quickScores(text = ''): Promise<Score[]> {
  const rows = ROWS.filter(({ name }) => name.includes(text));
  if (rows.length === 0) throw new Error(`No workload has "${text}" in its name.`);
  const scores: Score[] = [];
  for (const { name, generate, score = shareOfBound, floor } of rows) {
    let total = 0;
    for (const seed of SEEDS) total += await score(generate(seed));
    scores.push({ name, share: total / SEEDS.length, floor });
  }
  return scores;
}

/** Revenue over the most that hindsight could have earned. */
async function shareOfBound(generated: Scenario): Promise<number> {
  const scenario = withMarket(generated, { revenueWeight: 1 });
  const bound = await solveBound(scenario);
  return summarise(simulate(scenario)).revenue / bound.revenue;
}

/** Jobs without a value are bounded by their bare cost. A saving counts only if they end in time. */
function shareOfRentUsed(scenario: Scenario): number {
  const { rentOverBare, promisesKept } = measure(scenario);
  return promisesKept < 0.99 ? 0 : 1 / rentOverBare;
}

/** At best, the rent without twins falls to their price, or stays as it is if they give nothing. */
function shareOfTwinSaving(scenario: Scenario, supply: TwinSupply): number {
  const [without, twinned] = [summaryOf(scenario), summaryOf(withSpotTwins(scenario, supply))];
  const best = without.cost * (supply === 'always' ? TWIN_PRICE : 1);
  return twinned.satisfaction < without.satisfaction ? 0 : best / twinned.cost;
}

/** At best, all of the task runs on one spot node. */
function shareOfSpotPrice(scenario: Scenario): number {
  const { cost, satisfaction } = summaryOf(scenario);
  return (satisfaction * rentFor(SPOT.pricePerHour, LONG_TASK)) / cost;
}

/** Its deadlines over the autoscaler's, that one's rent over its own, or its share of promises kept. */
function worstOfNights(scenario: Scenario): number {
  const { deadlinesMet, rentOverTheirs, promises } = scoreNights([scenario]);
  const deadlines = deadlinesMet.ours / deadlinesMet.theirs;
  return Math.min(deadlines, 1 / rentOverTheirs, promises.kept / promises.made);
}
