// Metric names are checked by the compiler against the operator's own table.
import { METRIC_PREFIX, type MetricName } from '../../src/operator/metrics/definitions.ts';

function grouped(labels: string[]): string {
  return labels.length === 0 ? '' : ` by (${labels.join(', ')}) `;
}

/** `max`, never `sum`: around a failover, both the old and the new leader have a recent sample. */
export function gauge(name: MetricName<'gauge'>, ...by: string[]): string {
  return `max${grouped(by)}(${METRIC_PREFIX}${name})`;
}

interface CounterQuery {
  over?: string;
  where?: string;
  by?: string[];
}

/** Summed over replicas, each of which counts only what it did as leader. */
function counter(operation: string, name: string, query: CounterQuery): string {
  const { over = '$__rate_interval', where, by = [] } = query;
  const series = `${METRIC_PREFIX}${name}${where === undefined ? '' : `{${where}}`}`;
  return `sum${grouped(by)}(${operation}(${series}[${over}]))`;
}

export function rate(name: MetricName<'counter'>, query: CounterQuery = {}): string {
  return counter('rate', name, query);
}

export function increase(name: MetricName<'counter'>, query: CounterQuery = {}): string {
  return counter('increase', name, query);
}

export function perHour(name: MetricName<'counter'>, ...by: string[]): string {
  return `3600 * ${rate(name, { by })}`;
}

export function quantile(share: number, name: MetricName<'histogram'>): string {
  return `histogram_quantile(${share}, ${counter('rate', `${name}_bucket`, { by: ['le'] })})`;
}
