import {
  METRIC_PREFIX,
  METRICS,
  type MetricDefinition,
} from '../../src/operator/metrics/definitions.ts';
import type { GeneratedFile } from './generated-file.ts';
import { code, referencePage, table } from './markdown.ts';

export function metricsReference(): GeneratedFile[] {
  const rows = Object.entries<MetricDefinition>(METRICS).map(([name, metric]) => [
    code(METRIC_PREFIX + name),
    metric.type,
    (metric.labels ?? []).map(code).join(', '),
    metric.help,
  ]);
  const page = referencePage('metrics', 'src/operator/metrics/definitions.ts', [
    '# Metrics',
    "The operator serves these at `/metrics`. Money is in the Market's currency. No label holds " +
      'the name of a job or a node. [Monitoring](../monitoring.md) has the dashboards and alerts.',
    table(['Metric', 'Type', 'Labels', 'Meaning'], rows),
  ]);
  return [page];
}
