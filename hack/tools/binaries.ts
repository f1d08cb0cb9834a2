import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { BUILD_MINUTES, PROGRAMS, type ProgramName, versionOf } from './catalog.ts';
import { download } from './download.ts';
import { build, canBuild } from './go.ts';
import { cacheDir } from './paths.ts';
import { releaseOf, THIS_PLATFORM } from './releases.ts';

export { sourceDir as moduleDir } from './go.ts';

/** A program's path: from the cache, else built with Go, else from its official release. */
export async function binary(name: ProgramName): Promise<string> {
  const file = cachedPath(name);
  if (existsSync(file)) return file;

  // Each caller works in a folder of its own, so the cache never holds half a file.
  await mkdir(dirname(file), { recursive: true });
  const scratch = await mkdtemp(`${file}.partial-`);
  try {
    await obtain(name, join(scratch, name));
    await rename(join(scratch, name), file);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  return file;
}

/** Obtains several programs, saying first how long that will take. */
export async function ensureBinaries(names: readonly ProgramName[]): Promise<void> {
  const missing = missingBinaries(names);
  const [first] = missing;
  if (first === undefined) return;

  const modules = new Set(missing.map((name) => PROGRAMS[name].pinnedIn));
  const minutes = [...modules].reduce((sum, module) => sum + BUILD_MINUTES[module], 0);
  const plan = (await canBuild(first))
    ? `building them with Go takes up to ${minutes} minutes on two cores`
    : 'there is no recent Go here, so their official releases are downloaded';
  console.error(`First run: ${missing.join(', ')} not yet in ${cacheDir()};\n${plan}.`);
  for (const name of missing) await binary(name);
}

export function missingBinaries(names: readonly ProgramName[]): ProgramName[] {
  return names.filter((name) => !existsSync(cachedPath(name)));
}

function cachedPath(name: ProgramName): string {
  const { os, arch } = THIS_PLATFORM;
  return join(cacheDir(), `${name}-${versionOf(name)}-${os}-${arch}`, name);
}

async function obtain(name: ProgramName, file: string): Promise<void> {
  if (await canBuild(name)) {
    console.error(`  building ${name} ${versionOf(name)}`);
    return build(name, file);
  }
  const release = releaseOf(name, THIS_PLATFORM);
  if (release === undefined) {
    throw new Error(`${name} has no official binary for this system. Install Go 1.26 or later.`);
  }
  console.error(`  downloading ${name} ${versionOf(name)}`);
  return download(release, file);
}
