import { fromMicros } from '../../api/money.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import { limitOf } from '../admission/spending.ts';
import type { Books } from '../books/books.ts';
import type { Jobs } from '../jobs/jobs.ts';
import { priceOf } from '../rentals/meter.ts';
import type { Rentals } from '../rentals/rentals.ts';
import { statusOf } from '../rentals/rented-node.ts';
import type { Tasks } from '../tasks/tasks.ts';
import type { World } from '../world.ts';
import { NODE_STATES, type NodeState } from './definitions.ts';
import type { SetGauge } from './metrics.ts';

const PHASES = ['Pending', 'Rejected', 'Accepted', 'Running', 'Succeeded', 'Failed'];
const OVERDUE: Seconds = 600;

export interface Observed {
  readonly world: World;
  readonly books: Books;
  readonly jobs: Jobs;
  readonly tasks: Tasks;
  readonly rentals: Rentals;
}

export function readGauges(parts: Observed, set: SetGauge): void {
  readJobs(parts, set);
  readNodes(parts, set);
  readRent(parts, set);
  readPeriod(parts, set);
  readSpending(parts, set);
}

function readJobs({ world, jobs, tasks }: Observed, set: SetGauge): void {
  const phases = world.caches.jobs.list().map(({ status }) => status?.phase ?? 'Pending');
  for (const phase of PHASES)
    set('jobs', { phase }, phases.filter((each) => each === phase).length);
  set(
    'promises_at_risk',
    {},
    [...jobs.runs()].filter(({ risk, end }) => risk?.atRisk && !end).length,
  );
  set('tasks_active', {}, tasks.all().length);
}

function readNodes({ world, tasks, rentals }: Observed, set: SetGauge): void {
  const busy = new Set(tasks.all().map(({ site }) => site.id));
  const nodes = new Map<string, { pool: string; state: NodeState }>();
  for (const { id, pool } of world.sites.all()) {
    nodes.set(id, { pool: pool.name, state: busy.has(id) ? 'busy' : 'idle' });
  }
  for (const node of rentals.held()) {
    const { pool } = node.spec;
    if (node.ending || statusOf(node).phase === 'Releasing')
      nodes.set(node.name, { pool, state: 'releasing' });
    else if (!nodes.has(node.name)) nodes.set(node.name, { pool, state: 'starting' });
  }
  for (const { metadata, spec } of world.caches.pools.list()) {
    const pool = metadata.name;
    const states = [...nodes.values()]
      .filter((node) => node.pool === pool)
      .map(({ state }) => state);
    set('pool_max_nodes', { pool }, spec.maxNodes);
    for (const state of NODE_STATES)
      set('nodes', { pool, state }, states.filter((each) => each === state).length);
  }
}

function readRent({ world, rentals }: Observed, set: SetGauge): void {
  const held = rentals.held();
  const overdue = held
    .flatMap((node) => statusOf(node).releasingAt ?? [])
    .filter((releasingAt) => world.now() - parseTimestamp(releasingAt) > OVERDUE);
  set('nodes_overdue', {}, overdue.length);
  set(
    'spend_rate_per_hour',
    {},
    held.reduce((sum, node) => sum + priceOf(node.spec, statusOf(node)), 0),
  );
}

function readPeriod({ books }: Observed, set: SetGauge): void {
  const figures = books.openFigures();
  set('period_income', {}, figures.income ?? 0);
  set('period_rent', {}, figures.rent ?? 0);
  set('revenue', {}, figures.revenue ?? 0);
  set('revenue_bound', {}, figures.bestRevenue ?? 0);
  set('satisfaction_ratio', {}, figures.satisfaction ?? 0);
  set('objective', {}, figures.objective ?? 0);
}

function readSpending({ world, books }: Observed, set: SetGauge): void {
  const ledger = books.openLedger();
  const standing = (namespace?: string): { spend: number; limit: number } => ({
    spend: ledger.committed(namespace),
    limit: limitOf(world.settings, namespace) ?? Infinity,
  });
  const [nearest] = Object.keys(books.openFigures().namespaces ?? {})
    .map(standing)
    .sort((a, b) => b.spend / b.limit - a.spend / a.limit || b.spend - a.spend);
  for (const [scope, figures] of [
    ['cluster', standing()],
    ['namespace', nearest],
  ] as const) {
    set('spend', { scope }, fromMicros(figures?.spend ?? 0));
    if (figures && figures.limit < Infinity)
      set('spend_limit', { scope }, fromMicros(figures.limit));
  }
}
