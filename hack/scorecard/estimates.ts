import { join } from 'node:path';
import { formatMoney } from '../../src/engine/wording.ts';
import { loadScenario } from '../../src/simulator/load.ts';
import { inHindsight, type Scenario, withMarket } from '../../src/simulator/scenario.ts';
import type { Promises } from '../../src/simulator/summary.ts';
import { summaryOf } from './scenarios.ts';

/** The Google trace with each task's real time, while the policy sees only the job's mean. */
export async function estimates(
  scenarios: string,
  traces: string | undefined,
): Promise<string[][]> {
  if (traces === undefined) throw new Error('This part needs --traces.');
  const real = await loadScenario({
    config: join(scenarios, 'google-hourly', 'market.json'),
    jobs: join(traces, 'google-2011.tr.gz'),
    realTimes: true,
    value: { times: 1.8, plus: 0 },
    maxParallelism: 100,
  });
  const row = (label: string, scenario: Scenario, learnMargin: boolean): string[] => {
    const summary = summaryOf(withMarket(scenario, { learnMargin }));
    const revenue = formatMoney(Math.round(summary.revenue / 1e4) * 1e4, scenario.market.currency);
    return [label, kept(summary.keepablePromises), kept(summary.promises), revenue];
  };
  return [
    ['Task times', 'Kept, of those that could be', 'Kept, of all', 'Revenue'],
    row('Exactly as estimated', inHindsight(real), false),
    row('Real, with no margin', real, false),
    row('Real, with the learned margin', real, true),
  ];
}

function kept(promises: Promises): string {
  return `${((100 * promises.kept) / promises.made).toFixed(2)}% of ${promises.made}`;
}
