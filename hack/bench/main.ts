import { cpus, loadavg, totalmem } from 'node:os';
import { resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { ensureCompiled } from '../tools/compile.ts';
import { runScript } from '../tools/script.ts';
import { isMet, rounded, type Figure, type Row, type Target } from './row.ts';
import { adoption } from './rows/adoption.ts';
import { decisions, latency, pools } from './rows/answers.ts';
import { instant, rent, waves } from './rows/batches.ts';
import { ended } from './rows/ended-jobs.ts';
import { churn, fleet, pods } from './rows/footprint.ts';
import { neighbour } from './rows/neighbours.ts';
import { saving } from './rows/saving.ts';
import { loop, ranges } from './rows/short-tasks.ts';
import type { Settings } from './stand.ts';

const ROWS = {
  decisions,
  latency,
  pools,
  waves,
  instant,
  rent,
  saving,
  loop,
  ranges,
  adoption,
  pods,
  fleet,
  churn,
  ended,
  neighbour,
};

interface Options extends Settings {
  readonly rows?: string[];
}

async function bench(options: Options): Promise<void> {
  await ensureCompiled();
  console.log(machine());
  for (const [name, row] of Object.entries<Row>(ROWS)) {
    if (options.rows && !options.rows.includes(name)) continue;
    console.log(`\n${name} (load average ${loadavg()[0]?.toFixed(1)})`);
    // One row that fails must not cost the others their figures.
    await runScript(async () => (await row(options)).forEach(print));
  }
}

function machine(): string {
  const processors = `${cpus().length} x ${cpus()[0]?.model.trim()}`;
  return `${processors}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node.js ${process.version}`;
}

function print(figure: Figure): void {
  const { measure, value, unit, target, detail } = figure;
  const show = (amount: number): string => [rounded(amount), unit].join(' ').trim();
  const bound = (of: Target): string =>
    'atLeast' in of ? `at least ${show(of.atLeast)}` : `at most ${show(of.atMost)}`;
  const verdict = target ? ` (${isMet(value, target) ? 'met' : 'MISSED'}: ${bound(target)})` : '';
  console.log(`  ${measure}`);
  console.log(`    ${show(value)}${verdict}; ${detail}`);
  for (const note of figure.notes ?? []) console.log(`      ${note}`);
}

function positive(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError('It must be a positive number.');
  return Number(text);
}

const program = new Command('npm run bench --')
  .description('Measures the operator on local clusters, beside an Indexed Job with Karpenter')
  .addOption(new Option('--rows <names...>', 'run only these').choices(Object.keys(ROWS)))
  .option('--scale <factor>', 'multiplies the counts of jobs, tasks and nodes', positive, 1)
  .option('--profile <folder>', "write the operator's CPU profiles there", (folder) =>
    resolve(process.env.INIT_CWD ?? '.', folder),
  )
  .action(bench);

await runScript(() => program.parseAsync());
