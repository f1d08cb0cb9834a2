import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { InvalidArgumentError, program } from 'commander';
import { causeOf } from '../../src/input/error.ts';
import { Progress } from '../../src/simulator/progress.ts';
import { readSizes } from './measure.ts';
import { Plan } from './plan.ts';
import { Results } from './results.ts';
import { Store } from './store.ts';
import { measureAll } from './workers.ts';
import { findings, updateDocs, writePlots } from './write-up.ts';

interface Flags {
  readonly trace?: string;
  readonly quick?: boolean;
  readonly repeats?: number;
  readonly boundRepeats: number;
  readonly workers: number;
  readonly only?: string[];
  readonly out: string;
  readonly updateDocs?: boolean;
}

function count(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number, at least 1.');
}

async function run(flags: Flags): Promise<void> {
  const { trace, quick = false, repeats = quick ? 1 : 20, only } = flags;
  if (flags.updateDocs && (quick || !trace))
    throw new Error('--update-docs needs a full run with --trace.');
  if (trace) console.error(`EXP5 draws from ${(await readSizes(trace)).length} jobs of ${trace}.`);
  else console.error('EXP5 is left out: it needs --trace.');

  const boundRepeats = Math.min(flags.boundRepeats, repeats);
  const plan = new Plan({ quick, repeats, boundRepeats, hasTrace: trace !== undefined });
  const store = new Store(join(flags.out, 'trials'));
  const missing = plan.trials().filter((trial) => !store.has(trial));
  const wanted = missing.filter(({ subject }) => only?.includes(subject) ?? true);
  const progress = new Progress(process.stderr);
  let done = 0;
  await measureAll(wanted, {
    count: flags.workers,
    trace,
    onMeasured: (trial, measurement) => {
      store.put(trial, measurement);
      progress.show(`${wanted.length} trials`, ++done / wanted.length);
    },
  });
  progress.end();
  if (done < missing.length) {
    console.error(`${missing.length - done} trials are still to run.`);
    return;
  }

  const results = new Results(plan, store);
  writePlots(results, flags.out);
  if (flags.updateDocs) await updateDocs(results);
  console.log(await findings(results));
  console.error(`The plots are in ${flags.out}.`);
}

await program
  .name('npm run experiments --')
  .description("Runs the paper's EXP1 to EXP5. A run that is stopped goes on where it was.")
  .option('--trace <file>', 'the Google trace, for EXP5')
  .option('--quick', 'one repeat of a few small points')
  .option('--repeats <n>', 'workloads for each point (default: 20)', count)
  .option('--bound-repeats <n>', 'how many of them get the linear program', count, 2)
  .option('--workers <n>', 'processes', count, availableParallelism())
  .option('--only <subjects...>', 'measure only these policies, or bound')
  .option('--out <folder>', 'for measurements and plots', 'out/experiments')
  .option('--update-docs', 'put the plots and findings into docs/results.md')
  .action(run)
  .parseAsync()
  .catch((error: unknown) => program.error(causeOf(error)));
