import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { REASONS } from '../../api/reasons.ts';
import {
  METRIC_PREFIX,
  METRICS,
  MOST_IDLE_POOLS,
  PROMISE_OUTCOMES,
  PROVIDER_ERRORS,
  TASK_OUTCOMES,
  type LabelsOf,
  type MetricDefinition,
  type MetricName,
} from './definitions.ts';

const DECISION_BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];
const POOL_COUNTERS = ['rent_total', 'paid_node_seconds_total', 'used_node_seconds_total'] as const;

export type SetGauge = <Name extends MetricName<'gauge'>>(
  name: Name,
  labels: LabelsOf<Name>,
  value: number,
) => void;

/** Counters last as long as the process. Gauges are read afresh, from the leader, at each scrape. */
export class Metrics {
  readonly contentType = Registry.PROMETHEUS_CONTENT_TYPE;
  /** Set while this replica leads. */
  readGauges?: (set: SetGauge) => void;
  private readonly registry = new Registry();
  private readonly counters = new Map<string, Counter>();
  private readonly gauges = new Map<string, Gauge>();
  private readonly histograms = new Map<string, Histogram>();
  private pools = new Set<string>();
  private poolsInUse = new Set<string>();
  private readonly poolsWithSeries = new Set<string>();

  constructor() {
    for (const [name, definition] of Object.entries(METRICS)) this.define(name, definition);
    this.startAtZero();
  }

  /** Adds Node's own figures on memory, CPU and the event loop. */
  includeProcess(): void {
    collectDefaultMetrics({ register: this.registry });
  }

  count<Name extends MetricName<'counter'>>(name: Name, labels: LabelsOf<Name>, amount = 1): void {
    const { pool } = labels as { pool?: string };
    if (pool !== undefined && !this.pools.has(pool)) return;
    if (pool !== undefined) this.addSeries(pool);
    this.counters.get(name)?.inc(labels, amount);
  }

  observe(name: MetricName<'histogram'>, value: number): void {
    this.histograms.get(name)?.observe(value);
  }

  /** The pools that exist. A pool has no series once it is deleted. */
  setPools(names: readonly string[]): void {
    this.pools = new Set(names);
    this.reviewSeries();
  }

  setPoolsInUse(names: readonly string[]): void {
    this.poolsInUse = new Set(names);
    this.reviewSeries();
  }

  text(): Promise<string> {
    for (const gauge of this.gauges.values()) {
      gauge.reset();
      // A reset leaves a gauge without labels at 0, which a standby must not report as revenue.
      gauge.remove({});
    }
    const set: SetGauge = (name, labels, value) => this.gauges.get(name)?.set(labels, value);
    set('leader', {}, this.readGauges ? 1 : 0);
    this.readGauges?.(set);
    return this.registry.metrics();
  }

  private define(name: string, { type, help, labels = [] }: MetricDefinition): void {
    const config = {
      name: METRIC_PREFIX + name,
      help,
      labelNames: labels,
      registers: [this.registry],
    };
    if (type === 'counter') this.counters.set(name, new Counter(config));
    else if (type === 'gauge') this.gauges.set(name, new Gauge(config));
    else this.histograms.set(name, new Histogram({ ...config, buckets: DECISION_BUCKETS }));
  }

  /** Prometheus sees no increase in a series that begins at 1. */
  private startAtZero(): void {
    for (const outcome of PROMISE_OUTCOMES) this.count('promises_total', { outcome }, 0);
    for (const outcome of TASK_OUTCOMES) this.count('tasks_total', { outcome }, 0);
    for (const [reason, { occasion }] of Object.entries(REASONS)) {
      if (!['accepted', 'pending', 'rejected'].includes(occasion)) continue;
      const decision = occasion === 'accepted' ? 'accepted' : 'rejected';
      this.count('decisions_total', { decision, reason }, 0);
    }
  }

  private reviewSeries(): void {
    const wanted = this.pools.size > MOST_IDLE_POOLS ? this.poolsInUse : this.pools;
    for (const pool of wanted) if (this.pools.has(pool)) this.addSeries(pool);
    for (const pool of this.poolsWithSeries) {
      if (wanted.has(pool) && this.pools.has(pool)) continue;
      this.poolsWithSeries.delete(pool);
      for (const [counter, labels] of this.seriesOf(pool)) counter?.remove(labels);
    }
  }

  private addSeries(pool: string): void {
    if (this.poolsWithSeries.has(pool)) return;
    this.poolsWithSeries.add(pool);
    for (const [counter, labels] of this.seriesOf(pool)) counter?.inc(labels, 0);
  }

  private seriesOf(pool: string): (readonly [Counter | undefined, Record<string, string>])[] {
    const errors = this.counters.get('provider_errors_total');
    return [
      ...POOL_COUNTERS.map((name) => [this.counters.get(name), { pool }] as const),
      ...PROVIDER_ERRORS.map((reason) => [errors, { pool, reason }] as const),
    ];
  }
}
