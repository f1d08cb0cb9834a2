import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import { defaultMarket } from '../../src/api/market.ts';
import type { ParallelJob } from '../../src/api/parallel-job.ts';
import { readConfig, readJobs, type Config } from '../../src/input/objects.ts';
import type { Client } from '../../src/kube/client.ts';
import { connect } from '../../src/kube/connect.ts';
import { monotonic, sleep } from '../../src/kube/waiting.ts';
import { JOBS, MARKETS, POOLS } from '../../src/operator/kinds.ts';
import { startCluster } from '../cluster/cluster.ts';
import { startOperator } from '../cluster/operator.ts';
import { runScript } from '../tools/script.ts';
import { isOver, readAftermath, report, type Aftermath } from './report.ts';
import { arrivalOf, Speedup } from './scale.ts';

/** In seconds after the last arrival. What has not ended by then is reported as it stands. */
const PATIENCE = 600;

interface Options {
  readonly jobs: number;
  readonly speedup: number;
  readonly margin: string;
}

async function replay(folder: string, options: Options): Promise<void> {
  const config = await readConfig([join(folder, 'market.json')]);
  const packed = join(folder, 'jobs.jsonl.gz');
  const all = await readJobs(existsSync(packed) ? packed : join(folder, 'jobs.jsonl'));
  const speedup = new Speedup(options.speedup);

  const cluster = await startCluster(mkdtempSync(join(tmpdir(), 'pjob-replay-')));
  const connection = await connect({ kubeconfig: cluster.kubeconfig });
  let faults: string[];
  try {
    await applyMarket(connection.client, config, speedup, options.margin);
    await startOperator(cluster);
    await submit(connection.client, all.slice(0, options.jobs), speedup);
    faults = report(await untilOver(connection.client));
  } finally {
    connection.close();
    await cluster.stop();
  }
  if (faults.length > 0)
    throw new Error([...faults, `The logs are in ${cluster.files.logs}`].join('\n'));
  rmSync(cluster.dir, { recursive: true, force: true });
  console.log('No promise was broken, no node is left, and the books balance.');
}

async function applyMarket(
  client: Client,
  config: Config,
  speedup: Speedup,
  margin: string,
): Promise<void> {
  const { metadata, spec } = config.market ?? defaultMarket();
  await client.create(MARKETS, { metadata, spec: speedup.market(spec, margin) });
  for (const { metadata, spec } of config.pools)
    await client.create(POOLS, { metadata, spec: speedup.pool(spec) });
}

async function submit(
  client: Client,
  jobs: readonly ParallelJob[],
  speedup: Speedup,
): Promise<void> {
  const first = Math.min(...jobs.map(arrivalOf));
  const dueAfter = (job: ParallelJob): number => (arrivalOf(job) - first) / speedup.factor;
  console.log(
    `Submitting ${jobs.length} jobs over ${Math.ceil(Math.max(...jobs.map(dueAfter)))} s.`,
  );
  const began = monotonic();
  for (const job of jobs) {
    await sleep(Math.max(0, began + dueAfter(job) - monotonic()));
    const metadata = { name: job.metadata.name, namespace: 'default' };
    await client.create(JOBS, { metadata, spec: speedup.job(job) });
  }
}

async function untilOver(client: Client): Promise<Aftermath> {
  const limit = monotonic() + PATIENCE;
  for (;;) {
    const aftermath = await readAftermath(client);
    if (isOver(aftermath) || monotonic() > limit) return aftermath;
    await sleep(2);
  }
}

function positive(text: string): number {
  if (!(Number(text) > 0)) throw new Error(`"${text}" is not a positive number`);
  return Number(text);
}

const program = new Command('npm run replay --')
  .description("Runs a scenario's first jobs through the operator on a local cluster, sped up")
  .argument('<folder>', 'holds market.json and jobs.jsonl, or jobs.jsonl.gz', (folder) =>
    resolve(process.env.INIT_CWD ?? '.', folder),
  )
  .option('--jobs <count>', 'how many jobs', positive, 200)
  .option('--speedup <factor>', 'how much faster time passes', positive, 60)
  .option('--margin <duration>', 'what plans allow for late pods and nodes, in real time', '8s')
  .action(replay);

await runScript(() => program.parseAsync());
