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
import { audit, brokenPromises, looseEnds, tooManyExcuses, type Violation } from './audit/audit.ts';
import { judgePromises } from './audit/promises.ts';
import { DelayLog } from './delays.ts';
import { Dice } from './dice.ts';
import { Probe } from './probe.ts';
import * as report from './report.ts';
import { Storms } from './storms.ts';

/** In seconds after the last fault. What is amiss by then is a violation. */
const TIME_TO_SETTLE = 240;

interface Options {
  readonly seed: number;
  readonly faults: number;
  readonly takeovers: number;
  readonly leastKept: number;
  readonly keep?: boolean;
}

async function chaos(options: Options): Promise<void> {
  await ensureCompiled();
  // Two API servers would otherwise spend much of a small machine on collecting garbage.
  const env = { GOGC: '400' };
  const cluster = await startCluster(mkdtempSync(join(tmpdir(), 'pjob-chaos-')), { env });
  console.log(`Seed ${options.seed}. Logs are in ${cluster.files.logs}`);
  let arena: Arena | undefined;
  try {
    arena = await setUp(cluster);
    const violations = await weather(arena, options);
    report.violations(violations);
    if (violations.length > 0) throw new Error(`The audit failed. See ${cluster.files.logs}`);
  } finally {
    writeLines(join(cluster.files.logs, 'history.jsonl'), arena?.recorder.history);
    writeLines(join(cluster.files.logs, 'delays.jsonl'), arena?.delays);
    arena?.proxy.stop();
    arena?.api.close();
    await cluster.stop();
  }
  if (!options.keep) rmSync(cluster.dir, { recursive: true, force: true });
  console.log('\nThe run is clean.');
}

async function weather(arena: Arena, options: Options): Promise<Violation[]> {
  const { api, recorder, replicas, delays } = arena;
  const storms = new Storms(arena, new Dice(String(options.seed)), log);
  const probe = new Probe(api, new DelayLog(delays, 'slow control plane'));
  await replicas.replenish();
  await probe.during(async () => {
    storms.startJobs();
    try {
      report.takeovers(await storms.measureTakeovers(options.takeovers));
      await storms.rage(options.faults);
    } finally {
      storms.stop();
    }
    log('The faults are over; waiting for the work to end');
    await settle(arena);
  });
  recorder.assertComplete();
  replicas.assertRunning();

  const verdicts = judgePromises(recorder.history, delays);
  report.faults(storms, probe);
  report.work(recorder);
  report.promises(verdicts);
  const errors = replicas.loggedErrors().map((detail) => ({ check: 'no error is logged', detail }));
  return [
    ...audit(recorder.history),
    ...brokenPromises(verdicts),
    ...tooManyExcuses(verdicts, options.leastKept),
    ...errors,
  ];
}

/** All must be in order for some seconds together, so that no watch is merely behind. */
async function settle({ recorder }: Arena): Promise<void> {
  const limit = monotonic() + TIME_TO_SETTLE;
  for (let calm = 0; calm < 3 && monotonic() < limit;) {
    await sleep(1);
    calm = looseEnds(recorder.state).length === 0 ? calm + 1 : 0;
  }
}

function writeLines(file: string, records: readonly object[] = []): void {
  writeFileSync(file, records.map((record) => `${JSON.stringify(record)}\n`).join(''));
}

function log(message: string): void {
  console.log(`${new Date().toISOString()} ${message}`);
}

const program = new Command('npm run chaos --')
  .description('Runs two operators on a local cluster under faults, and audits what they did')
  .option('--seed <number>', 'decides the jobs and the order of the faults', wholeNumber(0), 1)
  .option('--faults <count>', 'how many faults must hit', wholeNumber(1), 200)
  .option('--takeovers <count>', 'how often to time each kind of takeover', wholeNumber(0), 3)
  .option(
    '--least-kept <percent>',
    'how many promises must be kept, whatever the excuses',
    wholeNumber(0),
    50,
  )
  .addOption(
    new Option('--quick', 'a short run, for CI').implies({
      faults: 50,
      takeovers: 0,
      leastKept: 0,
    }),
  )
  .option('--keep', 'keep the logs and the history of a clean run too')
  .action(chaos);

await runScript(() => program.parseAsync());
