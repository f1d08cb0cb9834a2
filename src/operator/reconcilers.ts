import type { Providers } from '../providers/providers.ts';
import { Admissions } from './admission/admissions.ts';
import { countsFinishedPods } from './admission/quota.ts';
import { Books } from './books/books.ts';
import type { Context } from './context.ts';
import { Intake } from './intake.ts';
import { Jobs } from './jobs/jobs.ts';
import type { ServedPeriod } from './kinds.ts';
import { Planner } from './planner.ts';
import { Accounts } from './rentals/accounts.ts';
import { Rentals } from './rentals/rentals.ts';
import { Tasks } from './tasks/tasks.ts';
import type { World } from './world.ts';

export interface ReconcilersParts {
  readonly world: World;
  readonly providers: Providers;
  readonly periods: readonly ServedPeriod[];
  readonly onFault: (error: unknown) => void;
}

/** All that writes to the cluster, wired together. */
export class Reconcilers {
  readonly world: World;
  readonly books: Books;
  readonly tasks: Tasks;
  readonly jobs: Jobs;
  readonly rentals: Rentals;
  private readonly admissions: Admissions;
  private readonly planner: Planner;
  private readonly onFault: ReconcilersParts['onFault'];
  private ticker?: NodeJS.Timeout;

  constructor(
    private readonly context: Context,
    { world, providers, periods, onFault }: ReconcilersParts,
  ) {
    const books = new Books(context, periods);
    const tasks = new Tasks(context, world.caches.pods, (namespace = '') =>
      world.quotas.get(namespace).some(countsFinishedPods),
    );
    const jobs = new Jobs(context, books, tasks);
    const rentals = new Rentals(context, {
      world,
      providers,
      accounts: new Accounts(context, books, world.caches.pools),
      hasTasks: (node) => tasks.all().some(({ site }) => site.id === node),
      recordResults: (node) => this.recordResults(node),
    });
    const makeRoomIn = tasks.makeRoomIn.bind(tasks);
    const isRestoring = (): boolean => this.planner.isRestoring;
    this.admissions = new Admissions(context, { world, books, jobs, makeRoomIn, isRestoring });
    this.planner = new Planner(context, { jobs, tasks, rentals, sites: world.sites, onFault });
    books.accruing = () => rentals.accruing();
    tasks.onProgress = (run) => jobs.progressed(run);
    world.sites.onLost = (node) => tasks.nodeLost(node);
    this.onFault = onFault;
    this.world = world;
    this.books = books;
    this.tasks = tasks;
    this.jobs = jobs;
    this.rentals = rentals;
  }

  /** One unbroken step, so that nothing is written or decided on half a picture. */
  start(): void {
    const { world, admissions, jobs, tasks } = this;
    this.followPools();
    const intake = new Intake(this.context, { world, admissions, jobs, tasks });
    this.books.start(new Set([...this.rentals.restore(), ...intake.restore()]));
    world.finishRestoring();
    tasks.watch();
    this.planner.restore().catch(this.onFault);
    this.ticker = setInterval(() => this.tick(), 1000);
  }

  wake(): void {
    this.planner.wake();
    this.admissions.wake();
  }

  /** Starts nothing more, and stores what is only in memory. */
  async flush(): Promise<void> {
    this.planner.stop();
    await this.recordResults();
    await this.books.flush();
  }

  async stop(): Promise<void> {
    clearInterval(this.ticker);
    this.planner.stop();
    await Promise.all([this.jobs, this.tasks, this.rentals, this.books].map((part) => part.stop()));
  }

  private async recordResults(node?: string): Promise<void> {
    await Promise.all(this.tasks.results.runsOn(node).map((run) => this.jobs.save(run)));
  }

  /** Every limit on time is checked here, once a second. */
  private tick(): void {
    for (const part of [this.admissions, this.tasks, this.jobs, this.rentals, this.books]) {
      try {
        part.tick();
      } catch (error) {
        this.context.report(error);
      }
    }
  }

  private followPools(): void {
    const { pools } = this.world.caches;
    const update = (): void =>
      this.context.metrics.setPools(pools.list().map(({ metadata }) => metadata.name));
    pools.onChange(update);
    update();
  }
}
