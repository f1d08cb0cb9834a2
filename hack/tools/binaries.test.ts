import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { binary, missingBinaries } from './binaries.ts';
import { versionOf } from './catalog.ts';
import { releaseOf, THIS_PLATFORM } from './releases.ts';

const published = new Map<string, Buffer | string>();
const requests: string[] = [];
const mirror = createServer(({ url }, response) => {
  requests.push(url);
  const body = published.get(`https:/${url}`);
  response.writeHead(body === undefined ? 404 : 200).end(body);
});
let dir: string;

beforeEach(async () => {
  dir = fs.mkdtempSync(join(tmpdir(), 'pjob-binaries-'));
  await once(mirror.listen(0, '127.0.0.1'), 'listening');
  vi.stubEnv('PJOB_RELEASE_MIRROR', `http://127.0.0.1:${mirror.address().port}`);
  vi.stubEnv('PJOB_CACHE_DIR', join(dir, 'cache'));
  // The first `go` on the path fails, as one that is too old does.
  fs.writeFileSync(join(dir, 'go'), '#!/bin/sh\nexit 1\n', { mode: 0o755 });
  vi.stubEnv('PATH', `${dir}:${process.env.PATH}`);
  vi.spyOn(console, 'error').mockReturnValue();
});

afterEach(async () => {
  vi.unstubAllEnvs();
  published.clear();
  requests.length = 0;
  fs.rmSync(dir, { recursive: true });
  await once(mirror.close(), 'close');
});

const CHECKSUM_FILES = {
  kubectl: (sum) => sum,
  etcd: (sum, file) => `${'0'.repeat(64)}  other.zip\n${sum}  ./${file}\n`,
  helm: (sum, file) => `${sum}  ${file}\n`,
  kwok: (sum, name) => JSON.stringify({ assets: [{ name, digest: `sha256:${sum}` }] }),
};

function archive(member, content) {
  fs.mkdirSync(join(dir, dirname(member)));
  fs.writeFileSync(join(dir, member), content);
  return execFileSync('tar', ['-czf', '-', member], { cwd: dir });
}

function publish(name) {
  const release = releaseOf(name, THIS_PLATFORM);
  const program = `#!/bin/sh\necho I am ${name}\n`;
  const content = release.member ? archive(release.member, program) : program;
  const sum = createHash('sha256').update(content).digest('hex');
  published.set(release.url, content);
  published.set(release.checksumUrl, CHECKSUM_FILES[name](sum, basename(release.url)));
  return release;
}

// Elsewhere there are no official binaries to fall back on.
describe.runIf(process.platform === 'linux')('without a usable Go', () => {
  it.each(Object.keys(CHECKSUM_FILES))('downloads %s once, ready to run', async (name) => {
    publish(name);
    const file = await binary(name);

    expect(execFileSync(file).toString()).toBe(`I am ${name}\n`);
    expect(file).toContain(versionOf(name));
    expect(await binary(name)).toBe(file);
    expect(requests).toHaveLength(2);
  });

  it.each(Object.keys(CHECKSUM_FILES))('refuses and forgets a damaged %s', async (name) => {
    published.set(publish(name).url, 'damaged');

    await expect(binary(name)).rejects.toThrow(/has SHA-256 \w+, but \w+ was published/);
    expect(missingBinaries([name])).toEqual([name]);
  });

  it('refuses a release that has no checksum', async () => {
    published.set(publish('etcd').checksumUrl, '');
    await expect(binary('etcd')).rejects.toThrow('gives no checksum');
  });

  it('gives concurrent callers one whole file and leaves no scraps', async () => {
    publish('helm');
    const files = await Promise.all([binary('helm'), binary('helm'), binary('helm')]);

    expect(new Set(files).size).toBe(1);
    expect(fs.readdirSync(dirname(files[0]))).toEqual(['helm']);
  });

  it('names a release that is missing', async () => {
    await expect(binary('kubectl')).rejects.toThrow(/kubectl.sha256 answered 404/);
  });

  it('asks for Go where there is no official binary', async () => {
    await expect(binary('karpenter')).rejects.toThrow('Install Go');
  });
});
