import type { ParallelJob } from '../../api/parallel-job.ts';
import { podRequests } from '../../api/pod-requests.ts';
import { toEngineJob, toEnginePool } from '../../api/to-engine.ts';
import { mayRunOn, widest } from '../../engine/cost.ts';
import type { Job } from '../../engine/model.ts';
import type { Run } from '../jobs/run.ts';
import type { World } from '../world.ts';
import type { AdmittedPod } from './dry-run.ts';
import { isObstacle, never, notYet, type Obstacle } from './obstacle.ts';
import { isChoosy, suits } from './placement.ts';
import { quotaWidth, reservationOf } from './quota.ts';

export interface Application {
  readonly object: ParallelJob;
  /** What the dry run found. */
  readonly finding: AdmittedPod | Obstacle;
  /** The accepted jobs of the same namespace. */
  readonly neighbours: Iterable<Run>;
}

/** The job as the engine must see it: as admitted, on the pools that suit it, within its quota. */
export function screen(application: Application, world: World): Job | Obstacle {
  const { object, finding } = application;
  if (isObstacle(finding)) {
    // The server refuses alike a pod that must wait for the quota and one that can never fit it.
    const template = object.spec.template.spec as unknown as AdmittedPod;
    const width = finding.reason === 'QuotaExceeded' && widthFor(template, application, world);
    return typeof width === 'object' && !width.passing ? width : finding;
  }
  const width = widthFor(finding, application, world);
  if (typeof width === 'object' && !width.passing) return width;
  const job = toEngineJob(object, {
    requests: podRequests(finding),
    pools: poolsFor(finding, world),
  });
  const obstacle = lackOfPools(job, finding, world);
  if (obstacle) return obstacle;
  if (typeof width === 'object') return width;
  return width < widest(job) ? { ...job, maxParallelism: width } : job;
}

function widthFor(
  pod: AdmittedPod,
  { object, neighbours }: Application,
  world: World,
): number | Obstacle {
  const quotas = world.quotas.get(object.metadata.namespace ?? '');
  if (quotas.length === 0) return Infinity;
  return quotaWidth(pod, quotas, [...neighbours].map(reservationOf));
}

/** An existing pool without nodes is left out: nothing says that those it gets will suit. */
function poolsFor(pod: AdmittedPod, world: World): string[] | undefined {
  if (!isChoosy(pod)) return undefined;
  return world.caches.pools
    .list()
    .map(({ metadata }) => metadata.name)
    .filter((name) => world.pools.shapes(name).length > 0 && maySuit(pod, name, world));
}

/** The engine may put a task on any node of a pool, so every one of them must suit it. */
function maySuit(pod: AdmittedPod, pool: string, { pools }: World): boolean {
  return pools.shapes(pool).every((shape) => suits(pod, shape));
}

/** Where a ready pool is merely too small, the engine says so, with the figures. */
function lackOfPools(job: Job, pod: AdmittedPod, world: World): Obstacle | undefined {
  const ready = world.pools.enginePools();
  if (ready.some((pool) => mayRunOn(job, pool))) return undefined;
  const awaited = world.caches.pools
    .list()
    .filter((pool) => mayRunOn({ ...job, pools: undefined }, toEnginePool(pool, 'cluster')))
    .map(({ metadata }) => metadata.name)
    .filter((name) => !ready.some((pool) => pool.name === name) && maySuit(pod, name, world));
  if (awaited.length > 0) {
    return notYet(
      'NoPoolReady',
      `The pools that could run it are not ready: ${awaited.join(', ')}.`,
    );
  }
  if (ready.length === 0) return notYet('NoPoolReady', 'No InstancePool is ready.');
  if (ready.some(({ name }) => job.pools?.includes(name) ?? true)) return undefined;
  return never(
    'FitsNoPool',
    "In no pool does every node match the template's node selector and affinity.",
  );
}
