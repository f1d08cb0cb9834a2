import { writeFileSync } from 'node:fs';
import { bareCost } from '../../src/engine/cost.ts';
import { quantile, sum } from '../../src/engine/lists.ts';
import { HOUR } from '../../src/engine/time.ts';
import { COLOURS } from '../../src/simulator/report/plot.ts';
import { inHindsight, type Scenario, withMarket } from '../../src/simulator/scenario.ts';
import { simulate } from '../../src/simulator/simulate.ts';
import { summarise } from '../../src/simulator/summary.ts';
import {
  BUSY_CLUSTER,
  QUIET_GRID,
  unknownScenario,
} from '../../src/simulator/workloads/unknown.ts';
import { figure, type Line } from '../experiments/figure.ts';
import type { Named } from './scenarios.ts';

const PLOT = new URL('../../docs/plots/queue-time.svg', import.meta.url);
const QUEUE_HOURS = [0, 0.25, 0.5, 1, 2, 3, 4];
const WORKLOADS = { 'Busy cluster': BUSY_CLUSTER, 'Quiet grid': QUIET_GRID };

/** How a workload of unknown durations went. */
export interface Measures {
  readonly deadlinesMet: number;
  readonly promisesKept: number;
  /** Bare is all task time at the cheapest price, with nothing idle. */
  readonly rentOverBare: number;
  readonly medianMinutes: number;
  readonly paidOverRent: number;
}

export function measure(scenario: Scenario): Measures {
  const run = simulate(scenario);
  const { satisfaction, promises, cost, income } = summarise(run);
  const minutes = run.outcomes.map(({ job, finishedAt }) => (finishedAt - job.arrival) / 60);
  const bare = sum(inHindsight(scenario).jobs, (job) => bareCost(job, scenario.pools));
  return {
    deadlinesMet: satisfaction,
    promisesKept: promises.kept / promises.made,
    rentOverBare: cost / bare,
    medianMinutes: quantile(minutes, 0.5),
    paidOverRent: income / cost,
  };
}

export function generatedUnknown(): Named[] {
  return Object.entries(WORKLOADS).map(([name, workload]) => ({
    name,
    scenario: unknownScenario(workload, 1),
  }));
}

export function measuresTable(scenarios: readonly Named[]): string[][] {
  const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
  const rows = scenarios.map(({ name, scenario }) => {
    const found = measure(scenario);
    return [
      name,
      percent(found.deadlinesMet),
      percent(found.promisesKept),
      found.rentOverBare.toFixed(3),
      found.medianMinutes.toFixed(0),
      found.paidOverRent.toFixed(2),
    ];
  });
  const header = [
    'Deadlines met',
    'Promises kept',
    'Rent over bare',
    'Median minutes',
    'Paid over rent',
  ];
  return [['Workload', ...header], ...rows];
}

/** Draws rent against the time to finish, for a range of the Market's `queueTime`. */
export function plotQueueTimes(): void {
  const curves = generatedUnknown().map(({ name, scenario }, index) => {
    const found = QUEUE_HOURS.map((hours) => ({
      hours,
      ...measure(withMarket(scenario, { queueTime: hours * HOUR })),
    }));
    return { name, colour: COLOURS[index] ?? '', found };
  });
  const lines = (y: keyof Measures): Line[] =>
    curves.map(({ found, ...line }) => ({ ...line, points: found.map((at) => [at.hours, at[y]]) }));
  const x = 'queueTime, in hours';
  const panels = [
    { title: 'Rent', x, y: 'Rent over bare cost', lines: lines('rentOverBare') },
    { title: 'Time to finish', x, y: 'Median, in minutes', lines: lines('medianMinutes') },
  ];
  writeFileSync(PLOT, figure(panels, 2));
}
