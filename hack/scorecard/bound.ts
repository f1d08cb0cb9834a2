import { fromMicros } from '../../src/api/money.ts';
import { solveBound } from '../../src/simulator/bound/bound.ts';
import { withMarket } from '../../src/simulator/scenario.ts';
import { simulate } from '../../src/simulator/simulate.ts';
import type { Scored } from './scenarios.ts';

const WEIGHT = 0.5;

/** Our linear program against each scenario's own bounds, and against the time that `paper` takes. */
export async function bound(all: readonly Scored[]): Promise<string[][]> {
  const rows = [['Scenario', 'REV*', 'OBJ', 'Program', 'Decisions', 'Ratio']];
  for (const scored of all.filter(({ name }) => /^(paper|thin)-/.test(name))) {
    rows.push(await compare(scored));
  }
  return rows;
}

async function compare({ name, scenario: own, bounds }: Scored): Promise<string[]> {
  const scenario = withMarket(own, { revenueWeight: WEIGHT });
  let deciding = 0;
  simulate(scenario, { policy: 'paper', onDecision: (_job, _verdict, time) => (deciding += time) });

  const began = performance.now();
  let solving = 0;
  const ours = await solveBound(scenario, () => (solving = performance.now() - began));
  return [
    name,
    (fromMicros(ours.revenue) / bounds.revenue).toFixed(4),
    (ours.objective / (bounds.objective[WEIGHT] ?? NaN)).toFixed(4),
    `${(solving / 1000).toFixed(1)} s`,
    `${(deciding / 1000).toFixed(2)} s`,
    (solving / deciding).toFixed(0),
  ];
}
