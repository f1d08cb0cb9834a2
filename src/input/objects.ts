import { INSTANCE_POOL, type InstancePool } from '../api/instance-pool.ts';
import type { Kind } from '../api/kind.ts';
import { KINDS } from '../api/kinds.ts';
import { MARKET, type MarketObject } from '../api/market.ts';
import { GROUP } from '../api/names.ts';
import { nearest } from '../api/nearest.ts';
import { PARALLEL_JOB, type ParallelJob } from '../api/parallel-job.ts';
import { InvalidObjectError, parseObject } from '../api/validate.ts';
import type { FieldPath } from './documents.ts';
import { InputError } from './error.ts';
import { type Manifest, readManifests } from './manifests.ts';
import { ENCODING_ADVICE, type OnNote } from './source.ts';
import { withPlainTimes } from './times.ts';

export interface Config {
  readonly market?: MarketObject;
  readonly pools: InstancePool[];
}

/** The ParallelJobs of a file, which must have at least one. */
export async function readJobs(path: string): Promise<ParallelJob[]> {
  const manifests = ofKind(PARALLEL_JOB, await readManifests(path));
  if (manifests.length === 0) throw new InputError(path, undefined, 'holds no ParallelJob');
  return manifests.map((manifest) => checked(PARALLEL_JOB, manifest));
}

/** The Market, if any, and the InstancePools of some files. There must be a pool. */
export async function readConfig(paths: readonly string[], onNote?: OnNote): Promise<Config> {
  const manifests = (await Promise.all(paths.map((path) => readManifests(path, onNote)))).flat();
  const [market, secondMarket] = ofKind(MARKET, manifests);
  if (secondMarket) throw secondMarket.error('a second Market; there can be only one');
  const pools = new Map<string, InstancePool>();
  for (const manifest of ofKind(INSTANCE_POOL, manifests)) {
    const pool = checked(INSTANCE_POOL, manifest);
    const { name } = pool.metadata;
    if (pools.has(name)) throw manifest.error(`a second InstancePool named ${name}`);
    pools.set(name, pool);
  }
  if (pools.size === 0) throw new InputError(paths.join(', '), undefined, 'holds no InstancePool');
  return { market: market && checked(MARKET, market), pools: [...pools.values()] };
}

/** Other kinds may share a file, but a misspelling of one of ours is an error. */
export function ofKind<T>(kind: Kind<T>, manifests: readonly Manifest[]): Manifest[] {
  const ours = KINDS.map((known) => known.kind);
  for (const manifest of manifests) {
    if (!manifest.apiVersion.startsWith(GROUP) || ours.includes(manifest.kind)) continue;
    const meant = nearest(manifest.kind, ours);
    const hint = meant ? `did you mean ${meant}?` : `the kinds are ${ours.join(', ')}`;
    throw manifest.error(`unknown kind ${JSON.stringify(manifest.kind)}; ${hint}`, ['kind']);
  }
  return manifests.filter((manifest) => manifest.kind === kind.kind);
}

/** The object with its defaults filled in, or an error at the line of its first fault. */
export function checked<T>(kind: Kind<T>, manifest: Manifest): T {
  if (manifest.isGuessed)
    requireAscii(manifest, (manifest.value as { spec?: unknown }).spec, ['spec']);
  try {
    return parseObject(kind, withPlainTimes(manifest.value));
  } catch (error) {
    if (!(error instanceof InvalidObjectError)) throw error;
    throw manifest.error(error.message, pathOf(error.problems[0]));
  }
}

/** A name or a comment may be read in the wrong code page and do no harm. A spec may not. */
function requireAscii(manifest: Manifest, value: unknown, path: FieldPath): void {
  if (typeof value === 'string' && /[^\0-\x7f]/.test(value)) {
    const cause = 'is in doubt, since the file is not UTF-8';
    throw manifest.error(`${path.join('.')}: ${cause}; ${ENCODING_ADVICE}`, path);
  }
  if (typeof value !== 'object' || value === null) return;
  for (const [key, field] of Object.entries(value)) {
    requireAscii(manifest, field, [...path, Array.isArray(value) ? Number(key) : key]);
  }
}

/** The field with which one of an InvalidObjectError's problems starts. */
export function pathOf(problem = ''): FieldPath {
  const [field = ''] = problem.split(': ');
  const [, annotation] = field.split('annotation ');
  if (annotation) return ['metadata', 'annotations', annotation];
  const steps = field.match(/(?<=\[")[^"]*|[^.[\]"]+/g) ?? [];
  return steps.map((step) => (/^\d+$/.test(step) ? Number(step) : step));
}
