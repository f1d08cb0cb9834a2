import { bareCost, podRate } from '../../src/engine/cost.ts';
import { sum } from '../../src/engine/lists.ts';
import { HOUR } from '../../src/engine/time.ts';
import { AUTOSCALERS } from '../../src/simulator/policy-names.ts';
import type { SimulationResult } from '../../src/simulator/result.ts';
import { inHindsight } from '../../src/simulator/scenario.ts';
import { totalRent } from '../../src/simulator/settlement.ts';
import { simulate } from '../../src/simulator/simulate.ts';
import type { Named } from './scenarios.ts';

/** The operator's rent over each autoscaler's, and what it pays beyond the bare cost. */
export function baselines(scenarios: readonly Named[]): string[][] {
  const rows = scenarios.map(({ name, scenario }) => {
    const run = simulate(scenario);
    const rent = totalRent(run);
    const overOthers = AUTOSCALERS.map(
      (policy) => rent / totalRent(simulate(scenario, { policy })),
    );
    const figures = [rent / 1e6, ...overOthers, ...excessOverBare(run)];
    return [name, ...figures.map((figure) => figure.toFixed(2))];
  });
  const others = AUTOSCALERS.map((policy) => `Over ${policy}`);
  return [['Workload', 'Rent', ...others, 'Dearer sizes', 'Start-up', 'Idle'], ...rows];
}

/** What smaller nodes, their start-up and their idle room each add, as shares of the bare cost. */
function excessOverBare(run: SimulationResult): number[] {
  const { scenario, outcomes, rentals } = run;
  const bare = sum(inHindsight(scenario).jobs, (job) => bareCost(job, scenario.pools));
  const used = sum(outcomes, ({ job, tasks }) =>
    sum(tasks, ({ rental, start, end }) => podRate(job, rental.pool) * (end - start)),
  );
  const startUp = sum(rentals, ({ pool }) => (pool.pricePerHour * pool.startupTime) / HOUR);
  return [used - bare, startUp, totalRent(run) - used - startUp].map((excess) => excess / bare);
}
