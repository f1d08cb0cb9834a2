import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { wholeNumber } from '../../src/cli/options.ts';
import { monotonic, sleep } from '../../src/kube/waiting.ts';
import { startCluster } from '../cluster/cluster.ts';
import { ensureCompiled } from '../tools/compile.ts';
import { runScript } from '../tools/script.ts';
import { setUp, type Arena } from './arena.ts';
import { audit, looseEnds, type Violation } from './audit/audit.ts';
import { Dice } from './dice.ts';
import { reportFaults, reportTakeovers, reportViolations, reportWork } from './report.ts';
import { Storm } from './storm.ts';

/** In seconds after the last fault. What is amiss by then is a violation. */
const TIME_TO_SETTLE = 240;

interface Options {
  readonly seed: number;
  readonly faults: number;
  readonly takeovers: number;
  readonly keep?: boolean;
}

async function chaos(options: Options): Promise<void> {
  await ensureCompiled();
  const cluster = await startCluster(mkdtempSync(join(tmpdir(), 'pjob-chaos-')));
  console.log(`Seed ${options.seed}. Logs are in ${cluster.files.logs}`);
  let arena: Arena | undefined;
  try {
    arena = await setUp(cluster);
    const violations = await weather(arena, options);
    reportViolations(violations);
    if (violations.length > 0) throw new Error(`The audit failed. See ${cluster.files.logs}`);
  } finally {
    const lines = arena?.recorder.history.map((change) => `${JSON.stringify(change)}\n`) ?? [];
    writeFileSync(join(cluster.files.logs, 'history.jsonl'), lines.join(''));
    arena?.proxy.stop();
    arena?.api.close();
    await cluster.stop();
  }
  if (!options.keep) rmSync(cluster.dir, { recursive: true, force: true });
  console.log('\nThe run is clean.');
}

async function weather(arena: Arena, options: Options): Promise<Violation[]> {
  const { recorder, replicas } = arena;
  const storm = new Storm(arena, new Dice(String(options.seed)), log);
  await replicas.replenish();
  storm.startJobs();
  try {
    reportTakeovers(await storm.measureTakeovers(options.takeovers));
    await storm.rage(options.faults);
  } finally {
    storm.stop();
  }
  log('The faults are over; waiting for the work to end');
  await settle(arena);
  recorder.assertComplete();
  replicas.assertRunning();

  reportFaults(storm);
  reportWork(recorder);
  const errors = replicas.loggedErrors().map((detail) => ({ check: 'no error is logged', detail }));
  return [...audit(recorder.history), ...errors];
}

/** All must be in order for some seconds together, so that no watch is merely behind. */
async function settle({ recorder }: Arena): Promise<void> {
  const limit = monotonic() + TIME_TO_SETTLE;
  for (let calm = 0; calm < 3 && monotonic() < limit;) {
    await sleep(1);
    calm = looseEnds(recorder.state).length === 0 ? calm + 1 : 0;
  }
}

function log(message: string): void {
  console.log(`${new Date().toISOString()} ${message}`);
}

const program = new Command('npm run chaos --')
  .description('Runs two operators on a local cluster under faults, and audits what they did')
  .option('--seed <number>', 'decides the jobs and the order of the faults', wholeNumber(0), 1)
  .option('--faults <count>', 'how many faults must hit', wholeNumber(1), 200)
  .option('--takeovers <count>', 'how often to time each kind of takeover', wholeNumber(0), 3)
  .addOption(new Option('--quick', 'a short run, for CI').implies({ faults: 25, takeovers: 0 }))
  .option('--keep', 'keep the logs and the history of a clean run too')
  .action(chaos);

await runScript(() => program.parseAsync());
