import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { binary, ensureBinaries, missingBinaries } from './binaries.ts';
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
  vi.stubEnv('PJOB_BUILD_TOOLS', undefined);
  // Go fails, as one that is too old does.
  installGo('exit 1');
  vi.stubEnv('PATH', `${dir}:${process.env.PATH}`);
  vi.spyOn(console, 'error').mockReturnValue();
});

afterEach(async () => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  published.clear();
  requests.length = 0;
  fs.rmSync(dir, { recursive: true });
  await once(mirror.close(), 'close');
});

function installGo(script) {
  fs.writeFileSync(join(dir, 'go'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
}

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

describe.runIf(process.platform === 'linux')('an older release', () => {
  const installMicromamba = (script) =>
    fs.writeFileSync(join(dir, 'micromamba'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });

  beforeEach(() => void vi.stubEnv('PJOB_HELM', '3').stubEnv('PJOB_BUILD_TOOLS', 'true'));

  it('comes from conda-forge where there is micromamba', async () => {
    installMicromamba(`[ "$1" = --version ] && exit
      while [ "$1" != --prefix ]; do shift; done
      mkdir -p "$2/bin" && echo "$3" >"$2/bin/helm"`);
    const file = await binary('helm');

    expect(fs.readFileSync(file, 'utf8')).toMatch(/^kubernetes-helm==3\./);
    expect(fs.readdirSync(dirname(file))).toEqual(['helm']);
  });

  it('is otherwise downloaded', async () => {
    installMicromamba('exit 127');
    expect(publish('helm').url).toContain('helm-v3.');
    expect(execFileSync(await binary('helm')).toString()).toBe('I am helm\n');
  });

  it('must be one that is pinned', () => {
    vi.stubEnv('PJOB_KUBERNETES', '1.29');
    expect(() => versionOf('kube-apiserver')).toThrow('must be 1.30 or 1.32');
  });
});

describe.runIf(process.platform === 'linux')('with Go', () => {
  const PUBLIC = 'https://default.invalid,direct';
  const PRIVATE = 'https://go.corp.invalid,direct';
  const origin = async (name) =>
    fs.readFileSync(await binary(name), 'utf8').includes('I am') ? 'downloaded' : 'built';

  beforeEach(() => {
    installGo(`case $1 in
      env) echo "\${GOPROXY:-${PUBLIC}}" ;;
      build) while [ "$1" != -o ]; do shift; done; echo built >"$2" ;;
    esac`);
    // With no mirror set, as for most users, requests still must not leave this machine.
    const { PJOB_RELEASE_MIRROR: local } = process.env;
    const realFetch = fetch;
    vi.spyOn(globalThis, 'fetch').mockImplementation((url, init) =>
      realFetch(`${local}/${url.replace(/^https?:\/\/(127[^/]*\/)?/, '')}`, init),
    );
    vi.stubEnv('PJOB_RELEASE_MIRROR', undefined).stubEnv('GOPROXY', undefined);
  });

  it.each([
    [{}, 'downloaded'],
    [{ GOPROXY: 'https://default.invalid/' }, 'downloaded'],
    [{ GOPROXY: 'direct' }, 'downloaded'],
    [{ GOPROXY: PRIVATE }, 'built'],
    [{ GOPROXY: 'off' }, 'built'],
    [{ GOPROXY: PRIVATE, PJOB_RELEASE_MIRROR: 'http://127.0.0.1' }, 'downloaded'],
    [{ PJOB_BUILD_TOOLS: 'true' }, 'built'],
  ])('and %o, a program is %s', async (env, expected) => {
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    publish('kubectl');

    expect(await origin('kubectl')).toBe(expected);
    expect(requests).toHaveLength(expected === 'built' ? 0 : 2);
  });

  it('builds only what cannot be downloaded, and says how long that takes', async () => {
    publish('kubectl');
    await ensureBinaries(['helm', 'kubectl']);

    expect([await origin('helm'), await origin('kubectl')]).toEqual(['built', 'downloaded']);
    expect(vi.mocked(console.error).mock.calls.join('\n')).toMatch(
      /answered 404, so it will be built[^]*about \d+ minutes/,
    );
  });
});
