import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { messageOf } from '../../src/kube/errors.ts';
import { BUILD_MINUTES, PROGRAMS, type ProgramName, versionOf } from './catalog.ts';
import { download } from './download.ts';
import { build, canBuild, hasPrivateProxy } from './go.ts';
import { hasMicromamba, installFromCondaForge, olderReleaseOf } from './older-releases.ts';
import type { OlderRelease } from './older-releases.ts';
import { cacheDir } from './paths.ts';
import { releaseOf, THIS_PLATFORM } from './releases.ts';

export { sourceDir as moduleDir } from './go.ts';

const INSTALL_GO = 'Install Go 1.26 or later to build it from source.';

/** A program's path: from the cache, else from its official release, else built with Go. */
export async function binary(name: ProgramName): Promise<string> {
  await ensureBinaries([name]);
  return cachedPath(name);
}

/** Obtains several programs. Before the first build, it says how long they will take. */
export async function ensureBinaries(
  names: readonly ProgramName[],
  beforeBuilding?: () => Promise<void>,
): Promise<void> {
  const missing = missingBinaries(names);
  if (missing.length === 0) return;
  console.error(`First run: ${missing.join(', ')} not yet in ${cacheDir()}.`);
  for (const name of missing) {
    const older = olderReleaseOf(name);
    await (older ? fetchOlderRelease(name, older) : fetchRelease(name));
  }

  const toBuild = missingBinaries(missing);
  if (toBuild.length === 0) return;
  for (const name of toBuild) await requireGo(name);
  const modules = new Set(toBuild.map((name) => PROGRAMS[name].pinnedIn));
  const minutes = [...modules].reduce((sum, module) => sum + BUILD_MINUTES[module], 0);
  console.error(`Building with Go takes up to about ${minutes} minutes on two cores.`);
  await beforeBuilding?.();
  for (const name of toBuild) {
    console.error(`  building ${name} ${versionOf(name)}`);
    await store(name, (file) => build(name, file));
  }
}

export function missingBinaries(names: readonly ProgramName[]): ProgramName[] {
  return names.filter((name) => !existsSync(cachedPath(name)));
}

function cachedPath(name: ProgramName): string {
  const { os, arch } = THIS_PLATFORM;
  return join(cacheDir(), `${name}-${versionOf(name)}-${os}-${arch}`, name);
}

/** Leaves the program missing if it is to be built instead. */
async function fetchRelease(name: ProgramName): Promise<void> {
  const release = releaseOf(name, THIS_PLATFORM);
  if (release === undefined || (await prefersBuild(name))) return;
  console.error(`  downloading ${name} ${versionOf(name)}`);
  try {
    await store(name, (file) => download(release, file));
  } catch (cause) {
    const reason = messageOf(cause);
    if (!(await canBuild(name))) throw new Error(`${reason}. ${INSTALL_GO}`, { cause });
    console.error(`    ${reason}, so it will be built`);
  }
}

async function fetchOlderRelease(name: ProgramName, older: OlderRelease): Promise<void> {
  if (await hasMicromamba()) {
    console.error(`  installing ${name} ${older.version} from conda-forge`);
    return store(name, (file) => installFromCondaForge(name, older, file));
  }
  const release = releaseOf(name, THIS_PLATFORM);
  if (!release) throw new Error(`Install micromamba to get ${name} ${older.version} here.`);
  console.error(`  downloading ${name} ${older.version}`);
  await store(name, (file) => download(release, file));
}

async function prefersBuild(name: ProgramName): Promise<boolean> {
  if (process.env.PJOB_BUILD_TOOLS === 'true') return true;
  if (process.env.PJOB_RELEASE_MIRROR) return false;
  return (await hasPrivateProxy()) && canBuild(name);
}

async function requireGo(name: ProgramName): Promise<void> {
  if (!(await canBuild(name))) throw new Error(`${name} has to be built here. ${INSTALL_GO}`);
}

/** Each caller works in a folder of its own, so the cache never holds half a file. */
async function store(name: ProgramName, write: (file: string) => Promise<void>): Promise<void> {
  const file = cachedPath(name);
  await mkdir(dirname(file), { recursive: true });
  const scratch = await mkdtemp(`${file}.partial-`);
  try {
    await write(join(scratch, name));
    await rename(join(scratch, name), file);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
