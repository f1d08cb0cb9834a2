// Builds images without a registry: the base is this machine's own Node.js, npm and busybox.
import { cpSync, mkdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { RUNNER_IMAGE } from '../../../src/api/names.ts';
import { ROOT } from '../../tools/paths.ts';
import { run } from '../../tools/run.ts';

export const OPERATOR_IMAGE = { repository: 'localhost/paralleljob-operator', tag: 'dev' };
export const OPERATOR_IMAGE_NAME = `${OPERATOR_IMAGE.repository}:${OPERATOR_IMAGE.tag}`;
export const PAUSE_IMAGE = 'localhost/pause:dev';
/** It has a few programs of this machine, and no shell. */
export const BARE_IMAGE = 'localhost/bare:dev';
/** It has no programs. With this machine's `/usr` mounted in it, it runs those of this machine. */
export const HOLLOW_IMAGE = 'localhost/hollow:dev';
const BASE_IMAGE = 'localhost/node:dev';

/** `busybox` is quick, and enough for tasks that are shell scripts. `all` builds the Dockerfile too. */
export type ImageSet = 'busybox' | 'all';

/** Builds images in `dir`, and returns their archives. */
export async function buildImages(dir: string, set: ImageSet): Promise<string[]> {
  const storage = join(dir, 'storage');
  const buildah = (...args: string[]): Promise<string> => {
    const flags = [`--root=${storage}`, `--runroot=${storage}/run`, '--storage-driver=vfs'];
    return run(['buildah', ...flags, ...args], { slow: true });
  };
  const build = (tag: string, ...args: string[]): Promise<string> =>
    buildah('build', '--isolation=chroot', '--pull-never', `--tag=${tag}`, ...args);

  await build(PAUSE_IMAGE, await pauseContext(join(dir, 'pause')));
  // Under this name it stands in for the real one, so that the Market's default finds it.
  await buildah('tag', PAUSE_IMAGE, RUNNER_IMAGE);
  await build(HOLLOW_IMAGE, hollowContext(join(dir, 'hollow')));
  const images = [PAUSE_IMAGE, RUNNER_IMAGE, HOLLOW_IMAGE];
  if (set === 'all') {
    await build(BARE_IMAGE, await bareContext(join(dir, 'bare')));
    await build(BASE_IMAGE, await nodeContext(join(dir, 'node')));
    // `npm ci` finds its packages where the checkout's own install left them.
    const npmCache = `--volume=${await npmSetting('cache')}:/npm-cache`;
    await build(OPERATOR_IMAGE_NAME, `--build-arg=BASE_IMAGE=${BASE_IMAGE}`, npmCache, ROOT);
    images.push(BARE_IMAGE, OPERATOR_IMAGE_NAME);
  }

  const archives: string[] = [];
  for (const image of images) {
    const archive = join(dir, `image-${archives.length}.tar`);
    await buildah('push', image, `docker-archive:${archive}:${image}`);
    archives.push(archive);
  }
  rmSync(storage, { recursive: true });
  return archives;
}

async function pauseContext(dir: string): Promise<string> {
  await addBusybox(join(dir, 'root'));
  return withContainerfile(dir, 'ENTRYPOINT ["/bin/sleep", "inf"]');
}

async function bareContext(dir: string): Promise<string> {
  for (const program of ['true', 'echo']) {
    await addProgram(join(dir, 'root'), `/bin/${program}`, `bin/${program}`);
  }
  return withContainerfile(dir, 'ENV PATH=/bin');
}

function hollowContext(dir: string): string {
  const root = join(dir, 'root');
  for (const folder of ['etc', 'opt', 'root', 'tmp', 'var/tmp']) {
    mkdirSync(join(root, folder), { recursive: true });
  }
  for (const folder of ['bin', 'lib', 'lib64']) symlinkSync(`usr/${folder}`, join(root, folder));
  symlinkSync('/usr/bin/python3', join(root, 'opt/python'));
  writeFileSync(join(root, 'etc/passwd'), 'root:x:0:0::/root:/bin/sh\n');
  return withContainerfile(dir, 'ENV PATH=/usr/bin:/opt');
}

async function nodeContext(dir: string): Promise<string> {
  const root = join(dir, 'root');
  await addBusybox(root);
  await addProgram(root, process.execPath, 'bin/node');
  cpSync(dirname(dirname(await locate('npm'))), join(root, 'npm'), { recursive: true });
  symlinkSync('/npm/bin/npm-cli.js', join(root, 'bin/npm'));
  mkdirSync(join(root, 'usr/bin'), { recursive: true });
  symlinkSync('/bin/env', join(root, 'usr/bin/env'));
  mkdirSync(join(root, 'tmp'));

  const registry = await npmSetting('registry');
  const npm = `npm_config_registry=${registry} npm_config_cache=/npm-cache npm_config_prefer_offline=true`;
  return withContainerfile(dir, `ENV PATH=/bin npm_config_update_notifier=false ${npm}`);
}

function withContainerfile(dir: string, lastLine: string): string {
  writeFileSync(join(dir, 'Containerfile'), `FROM scratch\nCOPY root /\n${lastLine}\n`);
  return dir;
}

async function addBusybox(root: string): Promise<void> {
  await addProgram(root, await locate('busybox'), 'bin/busybox');
  for (const applet of ['sh', 'env', 'sleep']) symlinkSync('busybox', join(root, 'bin', applet));
}

async function addProgram(root: string, program: string, destination: string): Promise<void> {
  cpSync(program, join(root, destination));
  // ldd fails on a static program, which needs no libraries.
  const libraries = await run(['ldd', program]).catch(() => '');
  for (const [library] of libraries.matchAll(/\/\S+/g)) {
    cpSync(realpathSync(library), join(root, library));
  }
}

async function locate(program: string): Promise<string> {
  return realpathSync((await run(['sh', '-c', 'command -v "$0"', program])).trim());
}

async function npmSetting(name: string): Promise<string> {
  return (await run(['npm', 'config', 'get', name])).trim();
}
