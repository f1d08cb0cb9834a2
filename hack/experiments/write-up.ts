import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format } from 'prettier';
import { claims } from './claims.ts';
import { plots } from './plots.ts';
import type { Results } from './results.ts';

const DOCS = fileURLToPath(new URL('../../docs', import.meta.url));
const GENERATED = /(?<=<!-- findings -->\n)[^]*(?=<!-- end of findings -->)/;

/** The method in a line, and the table of claims, as Markdown. */
export function findings(results: Results): Promise<string> {
  const { repeats, boundRepeats, quick } = results.plan.scale;
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model ?? 'an unknown CPU'}`;
  const rows = claims(results).map(({ experiment, claim, test, held, measured }) =>
    [experiment, claim, test, held ? 'held' : '**did not hold**', measured].join(' | '),
  );
  const text = [
    `${quick ? 'A quick run. ' : ''}Repeats: ${repeats}, with the bound solved for ${boundRepeats}. ` +
      `Times are from Node ${process.versions.node} on ${machine}.`,
    '',
    'Experiment | Claim | Our test | Result | Measured',
    '--- | --- | --- | --- | ---',
    ...rows,
  ];
  return format(text.join('\n'), { parser: 'markdown' });
}

export function writePlots(results: Results, folder: string): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, svg] of Object.entries(plots(results))) writeFileSync(join(folder, name), svg);
}

export async function updateDocs(results: Results): Promise<void> {
  writePlots(results, join(DOCS, 'plots'));
  const page = join(DOCS, 'results.md');
  const table = await findings(results);
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(GENERATED, () => `\n${table}\n`),
  );
}
