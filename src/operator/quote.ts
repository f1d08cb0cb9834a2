import { storedTerms } from '../api/answer.ts';
import type { ParallelJob } from '../api/parallel-job.ts';
import { hasEnded, type ParallelJobStatus } from '../api/parallel-job-status.ts';
import { toTimestamp } from '../api/timestamp.ts';
import type { Quote } from '../engine/model.ts';
import { Client } from '../kube/client.ts';
import { Providers } from '../providers/providers.ts';
import { answered, pending, refused } from './admission/answers.ts';
import { dryRun, flawOf } from './admission/dry-run.ts';
import { isObstacle } from './admission/obstacle.ts';
import { screen } from './admission/screen.ts';
import { Ledger, unsettled } from './books/ledger.ts';
import { periodAt } from './books/period.ts';
import { Caches } from './caches.ts';
import { byArrival } from './intake.ts';
import { commitmentOf } from './jobs/entries.ts';
import { Run } from './jobs/run.ts';
import { PERIODS, type ServedPeriod } from './kinds.ts';
import { World } from './world.ts';

export interface ClusterQuote {
  /** The status that the job would be given: Accepted, Rejected or Pending, with its condition. */
  readonly status: ParallelJobStatus;
  /** The finish times that were weighed. None if the job did not get as far as the engine. */
  readonly options: Quote['options'];
}

/** The answer that a job would get now, from the code and the objects that the operator uses. */
export async function quoteOnCluster(client: Client, job: ParallelJob): Promise<ClusterQuote> {
  const now = Date.now() / 1000;
  const { name, namespace = 'default', annotations } = job.metadata;
  const creationTimestamp = toTimestamp(Math.floor(now));
  const object = { ...job, metadata: { name, namespace, annotations, creationTimestamp } };
  const periods = await client.list(PERIODS);
  const world = await snapshot(client, periods, now);
  const runs = restore(world);

  const finding = flawOf(object, now) ?? (await dryRun(client, object));
  const neighbours = runs.filter((run) => run.object.metadata.namespace === namespace);
  const screened = screen({ object, finding, neighbours }, world);
  if (isObstacle(screened)) {
    const status = screened.passing ? pending(screened, {}, now) : refused(screened, world);
    return { status, options: [] };
  }
  const { answer, options } = world.engine.quote(screened, now);
  const status = answered(object, { job: screened, answer }, world, ledgerOf(world, periods, runs));
  return { status, options };
}

/** Lists everything once. Unlike the operator, it gives up at the first failure. */
async function snapshot(
  { transport }: Client,
  periods: ServedPeriod[],
  now: number,
): Promise<World> {
  const client = new Client({
    send: (request) => transport.send(request),
    watch: () => new Promise(() => undefined),
  });
  let onError: (error: unknown) => void = () => undefined;
  const failure = new Promise<never>((_, reject) => (onError = reject));
  const caches = new Caches(client, onError);
  let world: World | undefined;
  try {
    await Promise.race([caches.start(), failure]);
    const ignore = (): void => undefined;
    world = new World(caches, periods, {
      ...{ client, onError, readOnly: true, changed: ignore, now: () => now, spendOf: () => 0 },
      providers: new Providers(client, { namespace: '' }),
      events: { normal: ignore, warning: ignore },
    });
    await Promise.race([world.pools.start(), failure]);
    return world;
  } finally {
    caches.stop();
    await world?.pools.stop();
  }
}

function restore(world: World): Run[] {
  const { rentals, jobs } = world.caches;
  for (const rental of rentals.list()) world.restoreRental(rental);
  const runs = jobs
    .list()
    .sort(byArrival)
    .flatMap((object) => {
      const { status = {} } = object;
      const terms = storedTerms(status);
      return terms && !hasEnded(status) ? [new Run(object, status, terms)] : [];
    });
  for (const run of runs) world.restoreRun(run);
  world.finishRestoring();
  return runs;
}

function ledgerOf(world: World, periods: readonly ServedPeriod[], runs: readonly Run[]): Ledger {
  const { name } = periodAt(world.now(), world.settings.market.accountingPeriod);
  const ledger = new Ledger(periods.find(({ metadata }) => metadata.name === name)?.status);
  for (const { object } of runs) {
    const { period, namespace, amount } = commitmentOf(object, object.status ?? {});
    if (period === name) ledger.addJobs(namespace, unsettled(1, amount));
  }
  return ledger;
}
