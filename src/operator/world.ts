import { randomBytes } from 'node:crypto';
import { toMicros } from '../api/money.ts';
import { MARKET_NAME } from '../api/names.ts';
import type { RentalSpec } from '../api/rental.ts';
import { parseTimestamp } from '../api/timestamp.ts';
import { toEngineBilling } from '../api/to-engine.ts';
import { Engine } from '../engine/engine.ts';
import type { Market, Pool, Seconds } from '../engine/model.ts';
import { messageOf } from '../kube/errors.ts';
import type { Pod } from '../kube/kinds.ts';
import type { Index } from '../kube/store.ts';
import { storedMemory } from './books/memory.ts';
import type { Caches } from './caches.ts';
import { recover, type Recovered } from './jobs/recover.ts';
import type { Run } from './jobs/run.ts';
import type { Quota, ServedPeriod, ServedRental } from './kinds.ts';
import type { PoolsOptions } from './pools/options.ts';
import { Pools } from './pools/pools.ts';
import { settingsOf, type Settings } from './settings.ts';
import { Sites } from './sites.ts';
import { jobUidOf } from './tasks/pod-state.ts';

/** With its suffix, a Rental's name leaves room for what a provider adds to it. */
const LONGEST_STEM = 39;

export type WorldOptions = Omit<
  PoolsOptions,
  'engine' | 'pools' | 'nodes' | 'rentals' | 'taskPods'
>;

/**
 * An engine and its pools, rebuilt from the cluster's objects. The operator goes on from here;
 * a quote asks one question and throws it away. Restore the rentals, then the jobs, then call
 * `finishRestoring`.
 */
export class World {
  readonly engine: Engine;
  readonly pools: Pools;
  readonly sites: Sites;
  readonly quotas: Index<Quota>;
  settings: Settings;
  private readonly podsByJob: Index<Pod>;
  /** Pools that were removed by force while they had nodes. */
  private readonly lostPools = new Set<string>();

  constructor(
    readonly caches: Caches,
    periods: readonly ServedPeriod[],
    private readonly options: WorldOptions,
  ) {
    const { markets, pools, nodes, rentals, pods, quotas } = caches;
    this.settings = settingsOf(markets.get(MARKET_NAME));
    this.engine = engineFor(this.settings.market, periods, options.onError);
    this.sites = new Sites(pools);
    const engine = this.sites.listeningTo(this.engine);
    this.pools = new Pools({ ...options, engine, pools, nodes, rentals, taskPods: pods });
    this.quotas = quotas.index(({ metadata }) => metadata.namespace);
    this.podsByJob = pods.index(jobUidOf);
    markets.onChange(() => {
      this.settings = settingsOf(markets.get(MARKET_NAME));
      this.engine.setMarket(this.settings.market);
      options.changed();
    });
  }

  restoreRental({ metadata: { name }, spec, status = {} }: ServedRental): void {
    const { phase, node } = status;
    if (phase === 'Released') return;
    if (!this.caches.pools.get(spec.pool)) {
      this.lostPools.add(spec.pool);
      this.sites.listeningTo(this.engine).setPool(poolAsOrdered(spec));
    }
    const state = phase === 'Ready' ? 'ready' : phase === 'Releasing' ? 'releasing' : 'starting';
    const rentedAt = Math.min(parseTimestamp(spec.rentedAt), this.now());
    this.engine.addNode({ id: name, pool: spec.pool, rentedAt, state }, this.now());
    if (phase === 'Ready' && node) this.sites.add(name, node, spec.pool);
  }

  restoreRun(run: Run): Recovered {
    const siteNamed = this.sites.named.bind(this.sites);
    const pods = this.podsByJob.get(run.job.id);
    return recover(run, pods, { engine: this.engine, now: this.now(), siteNamed });
  }

  finishRestoring(): void {
    for (const name of this.lostPools) this.engine.removePool(name);
    this.pools.afterRestore();
  }

  now(): Seconds {
    return this.options.now();
  }
}

/** What cannot be read is learned again; it must not keep promises from being kept. */
function engineFor(
  market: Market,
  periods: readonly ServedPeriod[],
  onError: (error: unknown) => void,
): Engine {
  try {
    return new Engine({ market, nameNode, memory: storedMemory(periods) });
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
