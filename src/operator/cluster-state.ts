import { randomBytes } from 'node:crypto';
import { toMicros } from '../api/money.ts';
import { MARKET_NAME } from '../api/names.ts';
import { unpack } from '../api/packed.ts';
import { toEngineBilling } from '../api/pool-to-engine.ts';
import type { RentalSpec } from '../api/rental.ts';
import type { Amendment } from '../engine/answer.ts';
import { Engine } from '../engine/engine.ts';
import type { Job, Market, Pool, Seconds } from '../engine/model.ts';
import type { EngineEvent } from '../engine/protocol.ts';
import { messageOf } from '../kube/errors.ts';
import type { Pod } from '../kube/kinds.ts';
import type { Index } from '../kube/store.ts';
import type { Calendar } from './books/calendar.ts';
import { calendarOf, type StoredBooks } from './books/stored-books.ts';
import type { Caches } from './caches.ts';
import type { Recovered } from './execution/recovered.ts';
import { recover } from './jobs/recover.ts';
import type { Execution } from './execution/execution.ts';
import type { Quota, ServedRental } from './kinds.ts';
import { ClusterSurroundings } from './placement/cluster-surroundings.ts';
import { OtherPods } from './placement/other-pods.ts';
import { placementOf } from './placement/placement.ts';
import { foundNodeOf } from './pools/bought.ts';
import type { PoolsOptions } from './pools/options.ts';
import { Pools } from './pools/pools.ts';
import { TaskNodes } from './pools/task-nodes.ts';
import { type Settings, settingsOf } from './settings.ts';
import type { Treatment } from './suspects.ts';
import { adopterOf } from './tasks/adopted-pod.ts';
import { jobUidOf } from './tasks/pod-state.ts';

/** With its suffix, a Rental's name leaves room for what a provider adds to it. */
const LONGEST_STEM = 39;

export type ClusterStateOptions = Omit<
  PoolsOptions,
  'tell' | 'pools' | 'nodes' | 'rentals' | 'taskPods' | 'otherPods' | 'surroundings'
> & {
  /** The engine has been told something, and may now have work to hand out. */
  readonly onNews: () => void;
};

/**
 * An engine and its pools, rebuilt from the cluster's objects. The operator goes on from here;
 * a quote asks one question and throws it away. Restore the rentals, then the jobs, then call
 * `finishRestoring`.
 */
export class ClusterState {
  readonly engine: Engine;
  readonly calendar: Calendar;
  readonly pools: Pools;
  readonly taskNodes: TaskNodes;
  readonly surroundings: ClusterSurroundings;
  readonly quotas: Index<Quota>;
  settings: Settings;
  private readonly otherPods: OtherPods;
  private readonly podsByJob: Index<Pod>;
  private readonly podsByAdopter: Index<Pod>;
  /** Pools that were removed by force while they had nodes. */
  private readonly lostPools = new Set<string>();

  constructor(
    readonly caches: Caches,
    books: StoredBooks,
    private readonly options: ClusterStateOptions,
  ) {
    const { markets, pools, nodes, rentals, pods, quotas } = caches;
    this.settings = settingsOf(markets.get(MARKET_NAME));
    this.engine = engineFor(this.settings.market, books.learned, options.onError);
    this.calendar = calendarOf(books, caches, () => this.settings.market, options.now);
    this.taskNodes = new TaskNodes(pools);
    this.otherPods = new OtherPods(options.client, options.onError);
    const { otherPods } = this;
    this.surroundings = new ClusterSurroundings(options.client, otherPods, nodes, options.onError);
    this.pools = new Pools({
      ...options,
      otherPods,
      surroundings: this.surroundings,
      tell: this.tell,
      pools,
      nodes,
      rentals,
      taskPods: pods,
    });
    this.quotas = quotas.index(({ metadata }) => metadata.namespace);
    this.podsByJob = pods.index(jobUidOf);
    this.podsByAdopter = pods.index(adopterOf);
    markets.onChange(() => {
      this.settings = settingsOf(markets.get(MARKET_NAME), this.settings);
      this.tell({ type: 'marketSet', market: this.settings.market });
    });
  }

  /** All news passes through here, so that none can be left unacted on. */
  readonly tell = (event: EngineEvent): void => {
    this.engine.tell(event, this.now());
    this.taskNodes.follow(event);
    this.options.onNews();
  };

  readonly amend = (edited: Job): Amendment | undefined => {
    const amendment = this.engine.amend(edited, this.now());
    this.options.onNews();
    return amendment;
  };

  /** Reads what the caches do not hold, and gives the engine its pools and existing nodes. */
  async start(): Promise<void> {
    await this.surroundings.start();
    await this.pools.start();
  }

  stop(): Promise<void> {
    this.surroundings.stop();
    return this.pools.stop();
  }

  restoreRental({ metadata: { name }, spec, status = {} }: ServedRental): void {
    const { phase, node } = status;
    if (phase === 'Released') return;
    if (!this.caches.pools.get(spec.pool)) {
      this.lostPools.add(spec.pool);
      this.tell({ type: 'poolSet', pool: poolAsOrdered(spec) });
    }
    const state = phase === 'Ready' ? 'ready' : phase === 'Releasing' ? 'releasing' : 'starting';
    const { plannedNode, zone } = spec;
    const found = { ...foundNodeOf(name, spec, state, this.now()), plannedNode, zone };
    this.tell({ type: 'nodeFound', found });
    if (phase === 'Ready' && node) this.taskNodes.add(name, node, spec.pool, spec);
  }

  restoreRun(run: Execution, treatment: Treatment = 'trust'): Recovered {
    const nodeNamed = this.taskNodes.named.bind(this.taskNodes);
    run.placement = placementOf(run.pod, this.surroundings);
    const pods = (run.isAdopted ? this.podsByAdopter : this.podsByJob).get(run.job.id);
    const { failureLogs } = this.settings;
    return recover(run, pods, {
      engine: this.engine,
      now: this.now(),
      nodeNamed,
      failureLogs,
      treatment,
    });
  }

  finishRestoring(): void {
    for (const name of this.lostPools) this.tell({ type: 'poolRemoved', pool: name });
    this.pools.afterRestore();
  }

  now(): Seconds {
    return this.options.now();
  }
}

/** What cannot be read is learned again; it must not keep promises from being kept. */
function engineFor(
  market: Market,
  learned: string | undefined,
  onError: (error: unknown) => void,
): Engine {
  try {
    return new Engine({ market, nameNode, memory: learned && unpack(learned) });
  } catch (error) {
    onError(new Error(`the engine's stored memory is unreadable: ${messageOf(error)}`));
    return new Engine({ market, nameNode });
  }
}

function poolAsOrdered(spec: RentalSpec): Pool {
  const { pool: name, allocatable, capacityType } = spec;
  const terms = {
    pricePerHour: toMicros(spec.pricePerHour),
    billing: toEngineBilling(spec.billing),
  };
  const times = { startupTime: 0, releaseTime: 0 };
  return {
    name,
    allocatable,
    capacityType,
    ...terms,
    ...times,
    speed: 1,
    maxNodes: 0,
    existing: false,
  };
}

/** A name is never used twice, so that a repeated purchase can always be told from a new one. */
function nameNode(pool: string): string {
  const stem = pool.slice(0, LONGEST_STEM).replaceAll('.', '-');
  return `${stem}-${randomBytes(5).toString('hex')}`;
}
