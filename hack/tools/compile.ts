import { existsSync, readdirSync, statSync, utimesSync } from 'node:fs';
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
  try {
    await run(['npm', 'run', 'build'], { cwd: ROOT, slow: true });
  } catch (error) {
    // The compiler writes its output despite errors, which must not pass for a good build.
    if (existsSync(COMPILED_CLI)) utimesSync(COMPILED_CLI, 0, 0);
    throw error;
  }
}

function modifiedAt(file: string): number {
  return statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}
