import { fromMicros } from '../../api/money.ts';
import type { Comparison } from '../comparison.ts';
import type { Saving, Totals } from '../saving.ts';
import type { Summary } from '../summary.ts';
import { shareSaved } from './saving.ts';

/** What `-o json` prints. The first policy's figures also stand at the top level. */
export function toData(comparison: Comparison, skipped: Readonly<Record<string, number>>): object {
  const { scenario, bound, bestRevenue, results, saving } = comparison;
  const policies = results.map(({ summary }) => inCurrency(summary));
  return {
    ...policies[0],
    currency: scenario.market.currency,
    revenueWeight: scenario.market.revenueWeight,
    bestRevenue: fromMicros(bestRevenue),
    ...(bound && { bound: { revenue: fromMicros(bound.revenue), objective: bound.objective } }),
    ...(saving && { saving: savingData(saving) }),
    skipped,
    policies,
  };
}

function savingData(saving: Saving): object {
  const side = ({ rent, deadlinesMet, medianTime, p95Time }: Totals): object => ({
    rent: fromMicros(rent),
    deadlinesMet,
    medianTime,
    p95Time,
  });
  return {
    jobs: saving.jobs,
    share: shareSaved(saving),
    operator: side(saving.operator),
    autoscaler: side(saving.autoscaler),
    packedRent: fromMicros(saving.packedRent),
  };
}

function inCurrency(summary: Summary): Summary {
  return {
    ...summary,
    income: fromMicros(summary.income),
    cost: fromMicros(summary.cost),
    revenue: fromMicros(summary.revenue),
  };
}
