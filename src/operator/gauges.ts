import { fromMicros } from '../api/money.ts';
import { parallelJobStatus } from '../api/parallel-job-status.ts';
import type { HeldNamespaces } from '../kube/held-namespaces.ts';
import type { Adoption } from './adoption/adoption.ts';
import type { Books } from './books/books.ts';
import type { Jobs } from './jobs/jobs.ts';
import type { ServedPool } from './kinds.ts';
import { isOverdue } from './rentals/failures.ts';
import { priceOf } from './rentals/meter.ts';
import type { Rentals } from './rentals/rentals.ts';
import { statusOf } from './rentals/rented-node.ts';
import type { Tasks } from './tasks/tasks.ts';
import type { ClusterState } from './cluster-state.ts';
import { MOST_IDLE_POOLS, NODE_STATES, type NodeState } from './metrics/definitions.ts';
import type { SetGauge } from './metrics/metrics.ts';
import { setIncomeByNamespace } from './metrics/income.ts';
import { NamespaceGauges } from './metrics/namespaces.ts';

const PHASES = parallelJobStatus.shape.phase.unwrap().options;

export interface GaugeSources {
  readonly cluster: ClusterState;
  readonly adoption: Adoption;
  readonly books: Books;
  readonly jobs: Jobs;
  readonly tasks: Tasks;
  readonly rentals: Rentals;
}

/** Returns what reads every gauge at a scrape. */
export function gaugeReader(
  parts: GaugeSources,
  held: Pick<HeldNamespaces, 'list'>,
): (set: SetGauge) => void {
  const { cluster } = parts;
  const heldUp = (): string[] => held.list().map(({ namespace }) => namespace);
  const namespaces = new NamespaceGauges(cluster.caches.jobs, heldUp, () => cluster.now());
  return (set) => {
    readJobs(parts, set);
    namespaces.read(set);
    readNodes(parts, set);
    readRent(parts, set);
    readPeriod(parts, set);
    readSpending(parts, set);
  };
}

function readJobs({ adoption, cluster, jobs, tasks }: GaugeSources, set: SetGauge): void {
  const phases = cluster.caches.jobs.list().map(({ status }) => status?.phase ?? 'Pending');
  for (const phase of PHASES)
    set('jobs', { phase }, phases.filter((each) => each === phase).length);
  set('promises_at_risk', {}, [...jobs.executions()].filter(({ isAtRisk }) => isAtRisk).length);
  set('tasks_active', {}, tasks.all().length);
  set('gated_pods', {}, adoption.gatedPods);
}

function readNodes({ cluster, tasks, rentals }: GaugeSources, set: SetGauge): void {
  const busy = new Set(tasks.all().map(({ node }) => node.id));
  const nodes = new Map<string, { pool: string; state: NodeState }>();
  for (const { id, pool } of cluster.taskNodes.all()) {
    nodes.set(id, { pool: pool.name, state: busy.has(id) ? 'busy' : 'idle' });
  }
  for (const node of rentals.held()) {
    const { pool } = node.spec;
    if (node.ending || statusOf(node).phase === 'Releasing')
      nodes.set(node.name, { pool, state: 'releasing' });
    else if (!nodes.has(node.name)) nodes.set(node.name, { pool, state: 'starting' });
  }
  const counts = tally([...nodes.values()].map(({ pool, state }) => `${pool} ${state}`));
  for (const { metadata, spec } of poolsWithSeries(cluster)) {
    const pool = metadata.name;
    set('pool_max_nodes', { pool }, spec.maxNodes);
    for (const state of NODE_STATES)
      set('nodes', { pool, state }, counts.get(`${pool} ${state}`) ?? 0);
    const faults = tally(cluster.pools.faults.of(pool).map(({ reason }) => reason));
    for (const [reason, count] of faults) set('pool_degraded', { pool, reason }, count);
  }
}

function poolsWithSeries({ caches, pools }: ClusterState): ServedPool[] {
  if (caches.pools.size <= MOST_IDLE_POOLS) return caches.pools.list();
  return [...pools.inUse()].flatMap((name) => pools.get(name) ?? []);
}

function tally(keys: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return counts;
}

function readRent({ cluster, rentals }: GaugeSources, set: SetGauge): void {
  const held = rentals.held();
  const overdue = held.filter((node) =>
    isOverdue(node, cluster.pools.get(node.spec.pool)?.spec, cluster.now()),
  );
  set('nodes_overdue', {}, overdue.length);
  set(
    'spend_rate_per_hour',
    {},
    held.reduce((sum, node) => sum + priceOf(node.spec, statusOf(node)), 0),
  );
}

function readPeriod({ books }: GaugeSources, set: SetGauge): void {
  const figures = books.openFigures();
  set('period_income', {}, figures.income ?? 0);
  set('period_rent', {}, figures.rent ?? 0);
  set('revenue', {}, figures.revenue ?? 0);
  set('revenue_bound', {}, figures.bestRevenue ?? 0);
  set('satisfaction_ratio', {}, figures.satisfaction ?? 0);
  if (figures.objective !== undefined) set('objective', {}, figures.objective);
  setIncomeByNamespace(figures.namespaces ?? {}, set);
}

function readSpending({ books: { budgets } }: GaugeSources, set: SetGauge): void {
  const [nearest] = budgets
    .spenders()
    .map((namespace) => budgets.standing(namespace))
    .sort((a, b) => b.spent / b.limit - a.spent / a.limit || b.spent - a.spent);
  for (const [scope, figures] of [
    ['cluster', budgets.standing()],
    ['namespace', nearest],
    ['rent', budgets.rentStanding()],
  ] as const) {
    set('spend', { scope }, fromMicros(figures?.spent ?? 0));
    if (figures && figures.limit < Infinity)
      set('spend_limit', { scope }, fromMicros(figures.limit));
  }
}
