import { Option, program } from 'commander';
import { print, table } from '../../src/cli/output.ts';
import { causeOf } from '../../src/input/error.ts';
import { bound } from './bound.ts';
import { estimates } from './estimates.ts';
import { readScenarios } from './scenarios.ts';
import { conditions, shares } from './shares.ts';
import { speed } from './speed.ts';
import { spot } from './spot.ts';

const PARTS = ['shares', 'conditions', 'speed', 'spot', 'estimates', 'bound'] as const;

interface Flags {
  readonly parts: readonly (typeof PARTS)[number][];
  readonly traces?: string;
}

async function run(folder: string, { parts, traces }: Flags): Promise<void> {
  const all = await readScenarios(folder);
  const measure = {
    shares: () => shares(all),
    conditions: () => conditions(all),
    speed: () => speed(all),
    spot: () => spot(all, traces),
    estimates: () => estimates(folder, traces),
    bound: () => bound(all),
  };
  for (const part of parts) print([...table(await measure[part]()), '']);
}

await program
  .name('npm run scorecard --')
  .description('Scores the policies against bounds that were computed with hindsight.')
  .argument('<scenarios>', 'a folder of scenarios, laid out as docs/pricing.md says')
  .addOption(new Option('--parts <part...>', 'what to measure').choices(PARTS).default(['shares']))
  .option('--traces <folder>', 'holds google-2011.tr.gz and spot-*.json')
  .action(run)
  .parseAsync()
  .catch((error: unknown) => program.error(causeOf(error)));
