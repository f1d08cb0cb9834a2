import { fromMicros } from '../../api/money.ts';
import type { Comparison } from '../comparison.ts';
import type { Summary } from '../summary.ts';

/** What `-o json` prints. The first policy's figures also stand at the top level. */
export function toData(comparison: Comparison, skipped: Readonly<Record<string, number>>): object {
  const { scenario, bound, bestRevenue, results } = comparison;
  const policies = results.map(({ summary }) => inCurrency(summary));
  return {
    ...policies[0],
    currency: scenario.market.currency,
    revenueWeight: scenario.market.revenueWeight,
    bestRevenue: fromMicros(bestRevenue),
    ...(bound && { bound: { revenue: fromMicros(bound.revenue), objective: bound.objective } }),
    skipped,
    policies,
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
