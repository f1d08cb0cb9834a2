import { createHash } from 'node:crypto';
import { chmod, rename, writeFile } from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import type { Release } from './releases.ts';
import { run } from './run.ts';

const TIME_LIMIT = 15 * 60_000;

/** Saves a released program as `file`, whose folder may be left holding scraps. */
export async function download(release: Release, file: string): Promise<void> {
  const content = await fetchVerified(release);
  if (release.member === undefined) {
    await writeFile(file, content);
  } else {
    const folder = dirname(file);
    await writeFile(join(folder, 'release.tar.gz'), content);
    await run(['tar', '-xzf', 'release.tar.gz', release.member], { cwd: folder });
    await rename(join(folder, release.member), file);
  }
  await chmod(file, 0o755);
}

async function fetchVerified({ url, checksumUrl, readChecksum }: Release): Promise<Buffer> {
  const fileName = posix.basename(url);
  const expected = readChecksum((await fetchBytes(checksumUrl)).toString(), fileName);
  if (!expected) throw new Error(`${checksumUrl} gives no checksum for ${fileName}`);

  const content = await fetchBytes(url);
  const actual = createHash('sha256').update(content).digest('hex');
  if (actual !== expected) {
    throw new Error(`${url} has SHA-256 ${actual}, but ${expected} was published`);
  }
  return content;
}

async function fetchBytes(officialUrl: string): Promise<Buffer> {
  const mirror = process.env.PJOB_RELEASE_MIRROR;
  const url = mirror ? `${mirror}/${officialUrl.replace('https://', '')}` : officialUrl;
  const response = await fetch(url, { signal: AbortSignal.timeout(TIME_LIMIT) }).catch(
    (cause: unknown) => {
      throw new Error(`Cannot reach ${url}`, { cause });
    },
  );
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return Buffer.from(await response.arrayBuffer());
}
