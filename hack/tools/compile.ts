import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './paths.ts';
import { run } from './run.ts';

export const COMPILED_CLI = join(ROOT, 'dist/cli/main.js');

/** Runs `npm run build`, unless `dist` is newer than all of `src`. */
export async function ensureCompiled(): Promise<void> {
  const sources = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' });
  const compiledAt = modifiedAt(COMPILED_CLI);
  if (sources.every((file) => modifiedAt(join(ROOT, 'src', file)) < compiledAt)) return;
  console.error('Compiling pjob...');
  await run(['npm', 'run', 'build'], { cwd: ROOT, slow: true });
}

function modifiedAt(file: string): number {
  return statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}
