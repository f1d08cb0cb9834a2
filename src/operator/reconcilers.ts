import { keyOf } from '../kube/kinds.ts';
import type { Providers } from '../providers/providers.ts';
import { Admissions } from './admission/admissions.ts';
import { countsFinishedPods } from './admission/quota.ts';
import { Adoption } from './adoption/adoption.ts';
import { Books } from './books/books.ts';
import type { StoredBooks } from './books/stored-books.ts';
import type { ClusterState } from './cluster-state.ts';
import type { Context } from './context.ts';
import { JobWatch } from './job-watch.ts';
import { EndedJobs } from './jobs/ended-jobs.ts';
import { Jobs } from './jobs/jobs.ts';
import { MarketStatus } from './market-status.ts';
import { PlacementUpdates } from './tasks/placement-updates.ts';
import { ChangeReports } from './pools/change-reports.ts';
import { Accounts } from './rentals/accounts.ts';
import { Rentals } from './rentals/rentals.ts';
import { SchedulingLoop } from './scheduling-loop.ts';
import { Tasks } from './tasks/tasks.ts';

export interface ReconcilersParts {
  readonly cluster: ClusterState;
  readonly providers: Providers;
  readonly storedBooks: StoredBooks;
  readonly onFault: (error: unknown) => void;
}

/** All that writes to the cluster, wired together. */
export class Reconcilers {
  readonly cluster: ClusterState;
  readonly books: Books;
  readonly tasks: Tasks;
  readonly jobs: Jobs;
  readonly rentals: Rentals;
  readonly adoption: Adoption;
  private readonly admissions: Admissions;
  private readonly endedJobs: EndedJobs;
  private readonly placementUpdates: PlacementUpdates;
  private readonly marketStatus: MarketStatus;
  private readonly changeReports: ChangeReports;
  private readonly loop: SchedulingLoop;
  private readonly onFault: ReconcilersParts['onFault'];
  private ticker?: NodeJS.Timeout;

  constructor(
    private readonly context: Context,
    { cluster, providers, storedBooks, onFault }: ReconcilersParts,
  ) {
    const books = new Books(context, {
      stored: storedBooks,
      calendar: cluster.calendar,
      caches: cluster.caches,
      accruing: () => this.rentals.accruing(),
      onCounted: () => this.admissions.wake(),
    });
    const tasks = new Tasks(
      context,
      cluster.caches.pods,
      (namespace = '') => cluster.quotas.get(namespace).some(countsFinishedPods),
      (execution) => this.jobs.progressed(execution),
    );
    this.endedJobs = new EndedJobs(context, cluster.caches.jobs);
    const { endedJobs } = this;
    const jobs = new Jobs(context, { books, tasks, endedJobs, taskNodes: cluster.taskNodes });
    const rentals = new Rentals(context, {
      cluster,
      providers,
      accounts: new Accounts(context, books, cluster.caches.pools),
      hasTasks: (nodeId) => tasks.all().some(({ node }) => node.id === nodeId),
      recordResults: (node) => jobs.saveResults(node),
    });
    const makeRoomIn = tasks.makeRoomIn.bind(tasks);
    const isRestoring = (): boolean => this.loop.isRestoring || books.isCounting();
    this.admissions = new Admissions(context, { cluster, books, jobs, makeRoomIn, isRestoring });
    this.adoption = new Adoption(context, { cluster, books, jobs, tasks });
    this.loop = new SchedulingLoop(context, {
      adoption: this.adoption,
      jobs,
      tasks,
      rentals,
      taskNodes: cluster.taskNodes,
      onFault,
    });
    this.placementUpdates = new PlacementUpdates(context, cluster.surroundings, () =>
      jobs.executions(),
    );
    this.marketStatus = new MarketStatus(context, cluster.caches.markets);
    this.changeReports = new ChangeReports(context, cluster.caches, cluster.pools, (uid) => {
      const execution = jobs.get(uid)?.execution;
      if (!execution) return undefined;
      const { object, job, placement } = execution;
      return { name: keyOf(object.metadata), job: { ...job, placement } };
    });
    cluster.taskNodes.onLost((node) => tasks.nodeLost(node));
    this.onFault = onFault;
    this.cluster = cluster;
    this.books = books;
    this.tasks = tasks;
    this.jobs = jobs;
    this.rentals = rentals;
  }

  /** One unbroken step, so that nothing is written or decided on half a picture. */
  start(): void {
    const { cluster, admissions, jobs, endedJobs, tasks } = this;
    this.followPools();
    const jobWatch = new JobWatch(this.context, { cluster, admissions, jobs, endedJobs, tasks });
    this.rentals.restore();
    this.books.start(new Set(jobWatch.restore()));
    cluster.finishRestoring();
    tasks.watch();
    this.changeReports.start();
    this.marketStatus.start();
    this.loop.restore().then(() => admissions.wake(), this.onFault);
    this.ticker = setInterval(() => this.tick(), 1000);
  }

  wake(): void {
    this.loop.wake();
    this.admissions.wake();
  }

  /** Starts nothing more, and stores what is only in memory. */
  async flush(): Promise<void> {
    this.loop.stop();
    // The books do not wait for jobs: one namespace's hanging webhook would cost them their last write.
    await Promise.allSettled([
      this.jobs.saveResults(),
      this.jobs.storeMovedPlans(),
      this.books.flush(),
    ]);
    await this.books.flush();
  }

  async stop(): Promise<void> {
    clearInterval(this.ticker);
    this.loop.stop();
    const { adoption, jobs, endedJobs, tasks, rentals, books, marketStatus } = this;
    await Promise.all(
      [adoption, jobs, endedJobs, tasks, rentals, books, marketStatus].map((part) => part.stop()),
    );
  }

  /** Every limit on time is checked here, once a second. */
  private tick(): void {
    const { admissions, placementUpdates, tasks, jobs, adoption, rentals, books } = this;
    const parts = [admissions, placementUpdates, tasks, jobs, adoption, rentals, books];
    for (const part of [...parts, this.changeReports]) {
      try {
        part.tick();
      } catch (error) {
        this.context.report(error);
      }
    }
  }

  private followPools(): void {
    const { pools } = this.cluster.caches;
    const update = (): void =>
      this.context.metrics.setPools(pools.list().map(({ metadata }) => metadata.name));
    pools.onChange(update);
    update();
  }
}
