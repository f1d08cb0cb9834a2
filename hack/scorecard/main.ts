import { Option, program } from 'commander';
import { print, table } from '../../src/cli/output.ts';
import { causeOf } from '../../src/input/error.ts';
import { AUTOSCALERS } from '../../src/simulator/policy-names.ts';
import { baselines } from './baselines.ts';
import { bound } from './bound.ts';
import { estimates } from './estimates.ts';
import { gpuNights } from './gpu-nights.ts';
import { longTask, plotSlack, readWindows } from './long-task.ts';
import { generatedPipelines, pipelinesTable } from './pipelines.ts';
import { quickScores } from './quick.ts';
import { randomWorkloads } from './random.ts';
import { readPipelines, readScenarios, readUnknownScenarios, type Scored } from './scenarios.ts';
import { conditions, shares } from './shares.ts';
import { speed } from './speed.ts';
import { spot } from './spot.ts';
import { twins } from './twins.ts';
import { generatedUnknown, measuresTable, plotQueueTimes } from './unknown.ts';

const PARTS = [
  'shares',
  'conditions',
  'speed',
  'spot',
  'twins',
  'estimates',
  'unknown',
  'baselines',
  'bound',
  'pipelines',
] as const;

interface Flags {
  readonly parts: readonly (typeof PARTS)[number][];
  readonly traces?: string;
  readonly windows?: string;
  readonly sample?: number;
  readonly quick?: string | true;
  readonly queueTimes?: boolean;
  readonly slack?: boolean;
  readonly gpuNights?: number;
  readonly pipelines?: boolean;
  readonly random?: number;
  readonly seed: number;
  readonly against: (typeof AUTOSCALERS)[number];
}

async function run(folder: string | undefined, flags: Flags): Promise<void> {
  if (flags.quick) await scoreGenerated(flags.quick === true ? '' : flags.quick);
  else if (flags.windows) print(table(longTask(readWindows(flags.windows, flags.sample))));
  else if (flags.queueTimes) scoreQueueTimes();
  else if (flags.slack) print(table(plotSlack()));
  else if (flags.gpuNights) print(table(gpuNights(flags.seed, flags.gpuNights)));
  else if (flags.pipelines) print(table(pipelinesTable(generatedPipelines(flags.seed))));
  else if (flags.random) print(table(randomWorkloads(flags.seed, flags.random, flags.against)));
  else if (folder === undefined) throw new Error('Name a folder of scenarios, or pass --quick.');
  else await scoreFolder(folder, flags);
}

async function scoreGenerated(text: string): Promise<void> {
  const scores = await quickScores(text);
  const rows = scores.map(({ name, share, floor }) => [name, share.toFixed(3), floor.toFixed(3)]);
  print(table([['Workload', 'Share of the bound', 'Floor'], ...rows]));
  const fallen = scores.filter(({ share, floor }) => !(share >= floor)).map(({ name }) => name);
  if (fallen.length > 0) throw new Error(`Under its floor: ${fallen.join('; ')}.`);
}

function scoreQueueTimes(): void {
  print(table(measuresTable(generatedUnknown())));
  plotQueueTimes();
}

async function scoreFolder(folder: string, { parts, traces }: Flags): Promise<void> {
  const scored = (): Promise<Scored[]> => readScenarios(folder);
  const measure = {
    shares: async () => shares(await scored()),
    conditions: async () => conditions(await scored()),
    speed: async () => speed(await scored()),
    spot: async () => spot(await scored(), traces),
    twins: async () => twins(await readUnknownScenarios(folder)),
    estimates: () => estimates(folder, traces),
    unknown: async () => measuresTable(await readUnknownScenarios(folder)),
    baselines: async () => baselines(await readUnknownScenarios(folder)),
    bound: async () => bound(await scored()),
    pipelines: async () => pipelinesTable(await readPipelines(folder)),
  };
  for (const part of parts) print([...table(await measure[part]()), '']);
}

await program
  .name('npm run scorecard --')
  .description('Scores the policies against bounds that were computed with hindsight.')
  .argument('[scenarios]', 'a folder of scenarios, laid out as docs/results.md says')
  .addOption(new Option('--parts <part...>', 'what to measure').choices(PARTS).default(['shares']))
  .option('--traces <folder>', 'holds google-2011.tr.gz and spot-*.json')
  .option(
    '--windows <file>',
    'run the benchmark of "Can\'t Be Late" on these windows of spot supply',
  )
  .option('--sample <count>', 'take only so many of --windows, evenly spaced', Number)
  .option(
    '--quick [text]',
    'score the generated workloads, or those named so, and fail if one is under its floor',
  )
  .option('--queue-times', 'measure generated jobs of unknown duration, and redraw their plot')
  .option('--slack', "measure a long task's cost on generated spot supply, and redraw its plot")
  .option('--gpu-nights <count>', 'run that many of each nightly GPU workload', Number)
  .option('--pipelines', 'measure generated runs of pipelines beside an autoscaler')
  .option('--random <count>', 'run that many random workloads beside an autoscaler', Number)
  .option('--seed <number>', 'the first seed of --random, --gpu-nights and --pipelines', Number, 1)
  .addOption(
    new Option('--against <policy>', 'the autoscaler of --random')
      .choices(AUTOSCALERS)
      .default('autoscaler'),
  )
  .action(run)
  .parseAsync()
  .catch((error: unknown) => program.error(causeOf(error)));
