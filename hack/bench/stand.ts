import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isTrue } from '../../src/api/conditions.ts';
import { Cache, type CacheOptions } from '../../src/kube/cache.ts';
import type { Client } from '../../src/kube/client.ts';
import { connect } from '../../src/kube/connect.ts';
import type { Kind, KubeObject } from '../../src/kube/kinds.ts';
import { POOLS } from '../../src/operator/kinds.ts';
import { startCluster, type LocalCluster } from '../cluster/cluster.ts';
import { installOperatorRbac, startOperator, type RunningOperator } from '../cluster/operator.ts';
import { COMPILED_CLI } from '../tools/compile.ts';
import { eventually } from '../tools/wait.ts';

const HEAP_PROBE = ['--expose-gc', '--import', join(import.meta.dirname, 'heap-probe.mjs')];
/** The control plane is short of cores here, not of memory. Both sides get the same. */
const GO_SETTINGS = { GOGC: '400', GOMEMLIMIT: '3GiB' };
const PATIENCE_MS = 15 * 60_000;

export interface Settings {
  /** Multiplies every count of jobs, tasks and nodes. */
  readonly scale: number;
  /** A folder for the operators' CPU profiles. */
  readonly profile?: string;
}

/** Runs one measurement on a cluster of its own, so that none inherits another's leftovers. */
export async function onStand<T>(
  settings: Settings,
  measure: (stand: Stand) => Promise<T>,
): Promise<T> {
  const cluster = await startCluster(mkdtempSync(join(tmpdir(), 'pjob-bench-')), {
    env: GO_SETTINGS,
  });
  const connection = await connect({ kubeconfig: cluster.kubeconfig, timeout: 120 });
  const stand = new Stand(cluster, connection.client, settings);
  const result = await measure(stand).finally(async () => {
    await stand.close();
    connection.close();
    await cluster.stop();
  });
  rmSync(cluster.dir, { recursive: true, force: true });
  return result;
}

export class Stand {
  private readonly operators = new Set<RunningOperator>();
  private readonly caches: { stop: () => void }[] = [];
  private kubeconfig?: string;

  constructor(
    readonly cluster: LocalCluster,
    readonly client: Client,
    private readonly settings: Settings,
  ) {}

  /** Applies the market, and returns the operator once it is at work and its pools are ready. */
  async openMarket(objects: object[]): Promise<RunningOperator> {
    const values = { providers: { karpenter: { enabled: true } } };
    this.kubeconfig = await installOperatorRbac(this.cluster, values);
    await this.cluster.apply(objects);
    const operator = await this.launchOperator();
    const areReady = async (): Promise<boolean> =>
      (await this.client.list(POOLS)).every(({ status }) => isTrue(status?.conditions, 'Ready'));
    await this.until('every pool', areReady, 500);
    return operator;
  }

  /** The compiled operator, under the chart's RBAC. Returns as soon as the process exists. */
  async launchOperator(): Promise<RunningOperator> {
    const { profile } = this.settings;
    const profiling = profile === undefined ? [] : ['--cpu-prof', `--cpu-prof-dir=${profile}`];
    const operator = await startOperator(this.cluster, {
      kubeconfig: this.kubeconfig,
      pjob: [process.execPath, ...HEAP_PROBE, ...profiling, COMPILED_CLI],
      waitUntilReady: false,
    });
    this.operators.add(operator);
    return operator;
  }

  async stopOperator(operator: RunningOperator): Promise<void> {
    this.operators.delete(operator);
    await operator.stop();
  }

  async watch<T extends KubeObject>(kind: Kind<T>, options?: CacheOptions<T>): Promise<Cache<T>> {
    const cache = new Cache(this.client, kind, options);
    this.caches.push(cache);
    await cache.start();
    return cache;
  }

  until(what: string, holds: () => boolean | Promise<boolean>, interval = 25): Promise<void> {
    const check = async (): Promise<void> => {
      if (!(await holds())) throw new Error(`Not in time: ${what}. See ${this.cluster.files.logs}`);
    };
    const checkHope = (): void => this.operators.forEach((operator) => operator.assertRunning());
    return eventually(check, { timeout: PATIENCE_MS, interval, checkHope });
  }

  async close(): Promise<void> {
    for (const cache of this.caches) cache.stop();
    // A profile is written only at a clean exit.
    await Promise.all([...this.operators].map((operator) => this.stopOperator(operator)));
  }
}
