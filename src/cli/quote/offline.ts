import { answerMessage, answerStatus } from '../../api/answer.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import { toEnginePool } from '../../api/pool-to-engine.ts';
import { runStatus } from '../../api/run-status.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import { toEngineJob } from '../../api/to-engine.ts';
import { Engine } from '../../engine/engine.ts';
import type { Job, Pool, Seconds } from '../../engine/model.ts';
import { zonesFor } from '../../engine/placement/selectors.ts';
import type { Config } from '../../input/objects.ts';
import { flawOf } from '../../operator/admission/dry-run.ts';
import { isObstacle, type Obstacle } from '../../operator/obstacle.ts';
import { unmetRule } from '../../operator/admission/pool-fit.ts';
import { overspending } from '../../operator/admission/spending.ts';
import { Budgets } from '../../operator/books/budgets.ts';
import { commitmentOf } from '../../operator/jobs/entries.ts';
import { newNodesOf } from '../../operator/placement/node-affinity.ts';
import { offlineSurroundings } from '../../operator/placement/offline.ts';
import { place, podToPlace } from '../../operator/placement/placement.ts';
import { settingsOf, type Settings } from '../../operator/settings.ts';
import { quotedJob, type QuotedJob } from '../views/quote.ts';

/** The answer of a new cluster with this configuration: no jobs, no history and no admission. */
export function quoteOffline(object: ParallelJob, config: Config, now: Seconds): QuotedJob {
  const settings = settingsOf(config.market);
  const { currency } = settings.market;
  const { name } = object.metadata;
  const refused = ({ reason, message }: Obstacle): QuotedJob =>
    quotedJob(name, { phase: 'Rejected', reason, message, currency });
  const flaw = flawOf(object, now);
  if (flaw) return refused(flaw);

  const pools = config.pools.map((pool) => toEnginePool(pool, 'cluster'));
  const placed = place(podToPlace(object), offlineSurroundings(pools));
  if (isObstacle(placed)) return refused(placed);
  const hasExisting = pools.some(({ existing }) => existing);
  const unmet = hasExisting ? undefined : unmetRule(placed.nodeRules, pools.flatMap(newNodesOf));
  if (unmet) return refused(unmet);
  const stated = { ...toEngineJob(object, { arrival: now }), ...placed.job };
  const job = hasExisting ? onAnyExistingNode(stated, pools) : stated;
  const { answer, options } = idleEngine(pools, settings, now).quote(job, now);
  const status = answerStatus(answer);
  const commitment = commitmentOf(object, { ...status, decidedAt: toTimestamp(now) }, settings);
  // On a seller's terms the status does not say what the nodes cost.
  const rent = answer.accepted ? Math.max(answer.plannedRent, answer.terms.estimate?.cost ?? 0) : 0;
  const budgets = new Budgets({ now: () => now, settings: () => settings });
  const excess = overspending({ ...commitment, rent }, budgets, settings);
  if (excess) return refused(excess);
  const reason = answer.accepted ? 'Promised' : answer.reason;
  const message = answerMessage(answer, placed.notes);
  const terms = answer.accepted ? answer.terms.run : undefined;
  const run = job.step && terms && runStatus(job.step, terms);
  return quotedJob(name, { ...status, run, reason, message, currency }, options);
}

/** What existing nodes look like cannot be known here, so they are taken to suit any job. */
function onAnyExistingNode(job: Job, pools: readonly Pool[]): Job {
  const suitable = pools.filter((pool) => pool.existing || zonesFor(job, pool).length > 0);
  const placement = job.placement && { ...job.placement, nodeAffinity: [], spreadOver: undefined };
  return { ...job, placement, pools: suitable.map(({ name }) => name) };
}

function idleEngine(pools: readonly Pool[], { market }: Settings, now: Seconds): Engine {
  let nodes = 0;
  const nameNode = (pool: string): string => `${pool}-${nodes++}`;
  const engine = new Engine({ market, nameNode });
  for (const pool of pools) {
    engine.tell({ type: 'poolSet', pool }, now);
    for (let added = 0; pool.existing && added < pool.maxNodes; added++) {
      const found = {
        id: nameNode(pool.name),
        pool: pool.name,
        rentedAt: now,
        state: 'ready',
      } as const;
      engine.tell({ type: 'nodeFound', found }, now);
    }
  }
  return engine;
}
