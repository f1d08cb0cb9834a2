import { answerStatus } from '../api/answer.ts';
import type { ParallelJob } from '../api/parallel-job.ts';
import { toEngineJob, toEnginePool } from '../api/to-engine.ts';
import { Engine } from '../engine/engine.ts';
import type { Seconds } from '../engine/model.ts';
import type { Config } from '../input/objects.ts';
import { flawOf, type AdmittedPod } from '../operator/admission/dry-run.ts';
import type { Obstacle } from '../operator/admission/obstacle.ts';
import { suits } from '../operator/admission/placement.ts';
import { overspending } from '../operator/admission/spending.ts';
import { Ledger } from '../operator/books/ledger.ts';
import { periodAt } from '../operator/books/period.ts';
import { commitmentOf } from '../operator/jobs/entries.ts';
import { expectedShape } from '../operator/pools/shapes.ts';
import { settingsOf, type Settings } from '../operator/settings.ts';
import { quotedJob, type QuotedJob } from './views/quote.ts';

/** The answer of a new cluster with this configuration: no jobs, no history and no admission. */
export function quoteOffline(object: ParallelJob, config: Config, now: Seconds): QuotedJob {
  const settings = settingsOf(config.market);
  const { currency, accountingPeriod } = settings.market;
  const { name } = object.metadata;
  const refused = ({ reason, message }: Obstacle): QuotedJob =>
    quotedJob(name, { phase: 'Rejected', reason, message, currency });
  const flaw = flawOf(object, now);
  if (flaw) return refused(flaw);

  const job = toEngineJob(object, { arrival: now, pools: suitablePools(object, config) });
  const { answer, options } = idleEngine(config, settings, now).quote(job, now);
  const status = answerStatus(answer);
  const period = periodAt(now, accountingPeriod).name;
  const excess = overspending(commitmentOf(object, { ...status, period }), new Ledger(), settings);
  if (excess) return refused(excess);
  const reason = answer.accepted ? 'Promised' : answer.reason;
  return quotedJob(name, { ...status, reason, message: answer.explanation, currency }, options);
}

/** What existing nodes look like cannot be known here, so they are taken to suit any job. */
function suitablePools({ spec }: ParallelJob, { pools }: Config): string[] {
  const pod = spec.template.spec as unknown as AdmittedPod;
  return pools
    .filter((pool) => pool.spec.provider.existing ?? suits(pod, expectedShape(pool)))
    .map(({ metadata }) => metadata.name);
}

function idleEngine({ pools }: Config, { market }: Settings, now: Seconds): Engine {
  let nodes = 0;
  const nameNode = (pool: string): string => `${pool}-${nodes++}`;
  const engine = new Engine({ market, nameNode });
  for (const pool of pools.map((each) => toEnginePool(each, 'cluster'))) {
    engine.setPool(pool);
    for (let added = 0; pool.existing && added < pool.maxNodes; added++) {
      engine.addNode(
        { id: nameNode(pool.name), pool: pool.name, rentedAt: now, state: 'ready' },
        now,
      );
    }
  }
  return engine;
}
