import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CHART = join(ROOT, 'charts/paralleljob-operator');

/** Outside the checkout, so that every clone shares one build of each program. */
export function cacheDir(): string {
  const { PJOB_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  if (PJOB_CACHE_DIR) return PJOB_CACHE_DIR;
  if (XDG_CACHE_HOME) return join(XDG_CACHE_HOME, 'paralleljob-operator');
  return join(homedir(), '.cache/paralleljob-operator');
}
