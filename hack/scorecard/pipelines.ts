import { simulate } from '../../src/simulator/simulate.ts';
import { summarise } from '../../src/simulator/summary.ts';
import {
  CHANGING_PIPELINES,
  pipelineScenario,
  STEADY_PIPELINES,
} from '../../src/simulator/workloads/pipelines.ts';
import type { Named } from './scenarios.ts';

const WORKLOADS = {
  'Steady runs': STEADY_PIPELINES,
  'Changing runs': CHANGING_PIPELINES,
  'Tight deadlines': { ...STEADY_PIPELINES, deadline: { times: 1.5, plus: 600 } },
};

export function generatedPipelines(seed: number): Named[] {
  return Object.entries(WORKLOADS).map(([name, workload]) => ({
    name,
    scenario: pipelineScenario(workload, seed),
  }));
}

export function pipelinesTable(scenarios: readonly Named[]): string[][] {
  const rows = scenarios.map(({ name, scenario }) => {
    const { runs, cost } = summarise(simulate(scenario));
    if (runs === undefined) throw new Error(`No job of ${name} is part of a run.`);
    const autoscaler = summarise(simulate(scenario, { policy: 'autoscaler' }));
    return [
      name,
      `${runs.deadlinesMet} of ${runs.count}`,
      (cost / autoscaler.cost).toFixed(3),
      runs.forecastError === undefined ? '' : `${(100 * runs.forecastError).toFixed(1)}%`,
    ];
  });
  return [['Workload', 'Runs in time', "Rent over autoscaler's", 'Median forecast error'], ...rows];
}
