import type { ParallelJob } from '../api/parallel-job.ts';
import { hasEnded, type ParallelJobStatus } from '../api/parallel-job-status.ts';
import { toTimestamp } from '../api/timestamp.ts';
import type { Quote } from '../engine/answer.ts';
import { Client } from '../kube/client.ts';
import { Providers } from '../providers/providers.ts';
import { answered, putOff, spendingObstacle } from './admission/answers.ts';
import { dryRun, flawOf } from './admission/dry-run.ts';
import { screen } from './admission/screen.ts';
import { holdOn } from './admission/waiting.ts';
import { Budgets } from './books/budgets.ts';
import { expenseOf } from './books/spending.ts';
import { readBooks, type StoredBooks } from './books/stored-books.ts';
import { Caches } from './caches.ts';
import { ClusterState } from './cluster-state.ts';
import type { Execution } from './execution/execution.ts';
import { byArrival } from './job-watch.ts';
import { commitmentOf } from './jobs/entries.ts';
import { executionOf } from './jobs/record.ts';
import { isObstacle } from './obstacle.ts';

export interface ClusterQuote {
  /** The status that the job would be given: Accepted, Rejected or Pending, with its condition. */
  readonly status: ParallelJobStatus;
  /** The finish times that were weighed. None if the job did not get as far as the engine. */
  readonly options: Quote['options'];
}

/** Answers for one job, with its own deadline or with another. */
export type Quoter = (deadline?: string) => ClusterQuote;

/** The answers that a job would get now, from the code and the objects that the operator uses. */
export async function quoterFor(client: Client, job: ParallelJob): Promise<Quoter> {
  const now = Date.now() / 1000;
  const { name, namespace = 'default', labels, annotations } = job.metadata;
  const creationTimestamp = toTimestamp(Math.floor(now));
  const metadata = { name, namespace, labels, annotations, creationTimestamp };
  const books = await readBooks(client, now);
  const cluster = await snapshot(client, books, now);
  const executions = restore(cluster);
  const budgets = await budgetsOf(client, cluster, books, executions, now);
  const neighbours = executions.filter(
    (execution) => execution.object.metadata.namespace === namespace,
  );
  const pod = await dryRun(client, { ...job, metadata }, cluster.settings.runnerImage);

  return (deadline = job.spec.deadline) => {
    const object = { ...job, metadata, spec: { ...job.spec, deadline } };
    const finding = flawOf(object, now) ?? pod;
    const screened =
      holdOn(object, cluster.settings) ?? screen({ object, finding, neighbours }, cluster);
    if (isObstacle(screened)) {
      return { status: putOff(object, {}, screened, cluster).status, options: [] };
    }
    const { answer, options } = cluster.engine.quote(screened.job, now);
    const status = answered(object, screened, answer, cluster);
    const excess = spendingObstacle(object, status, budgets, cluster);
    return { status: excess ? putOff(object, {}, excess, cluster).status : status, options };
  };
}

/** Lists everything once. Unlike the operator, it gives up at the first failure. */
async function snapshot(
  { transport }: Client,
  books: StoredBooks,
  now: number,
): Promise<ClusterState> {
  const client = new Client({
    send: (request) => transport.send(request),
    watch: () => new Promise(() => undefined),
  });
  let onError: (error: unknown) => void = () => undefined;
  const failure = new Promise<never>((_, reject) => (onError = reject));
  const caches = new Caches(client, onError);
  let cluster: ClusterState | undefined;
  try {
    await Promise.race([caches.start(), failure]);
    const ignore = (): void => undefined;
    cluster = new ClusterState(caches, books, {
      client,
      onError,
      readOnly: true,
      onNews: ignore,
      now: () => now,
      spendOf: () => 0,
      providers: new Providers(client, { namespace: '' }),
      events: { normal: ignore, warning: ignore },
    });
    await Promise.race([cluster.start(), failure]);
    return cluster;
  } finally {
    caches.stop();
    await cluster?.stop();
  }
}

function restore(cluster: ClusterState): Execution[] {
  const { rentals, jobs } = cluster.caches;
  for (const rental of rentals.list()) cluster.restoreRental(rental);
  const executions = jobs
    .list()
    .sort(byArrival)
    .flatMap((object) => {
      const { status = {} } = object;
      return hasEnded(status) ? [] : (executionOf(object, status, cluster.settings) ?? []);
    });
  for (const execution of executions) cluster.restoreRun(execution);
  cluster.finishRestoring();
  cluster.engine.repair(cluster.now());
  return executions;
}

async function budgetsOf(
  client: Client,
  { settings }: ClusterState,
  { budgetSpan }: StoredBooks,
  executions: readonly Execution[],
  now: number,
): Promise<Budgets> {
  const budgets = new Budgets({ now: () => now, settings: () => settings }, budgetSpan);
  if (!settings.hasLimits) return budgets;
  for (const { object, job } of executions) {
    budgets.put(job.id, expenseOf(commitmentOf(object, object.status ?? {}, settings)));
  }
  await budgets.count(client);
  return budgets;
}
