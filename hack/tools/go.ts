import { posix } from 'node:path';
import { goModDir, PROGRAMS, type ProgramName, versionOf } from './catalog.ts';
import { run, type RunOptions, succeeds } from './run.ts';

/** By default, the compiler spends much of a long build on its own garbage. */
const FEWER_COLLECTIONS = { GOGC: '400', GOMEMLIMIT: '4GiB' };
const NO_DEBUG_INFO = '-gcflags=all=-dwarf=false';

function inModule(name: ProgramName): RunOptions {
  const env = { CGO_ENABLED: '0', GOWORK: 'off', ...FEWER_COLLECTIONS };
  return { cwd: goModDir(name), env, slow: true };
}

/** False without Go, and with a Go too old for the program's `go.mod`. */
export function canBuild(name: ProgramName): Promise<boolean> {
  return succeeds(['go', 'list', '-m'], inModule(name));
}

/** A machine that is set up this way is seldom allowed to reach the release sites. */
export async function hasPrivateProxy(): Promise<boolean> {
  const [inUse, byDefault] = await Promise.all([
    firstProxy(),
    firstProxy({ GOENV: 'off', GOPROXY: '' }),
  ]);
  return inUse !== byDefault && inUse !== 'direct';
}

async function firstProxy(env?: NodeJS.ProcessEnv): Promise<string> {
  const setting = await run(['go', 'env', 'GOPROXY'], { env }).catch(() => '');
  return setting.trim().replace(/\/?([,|].*)?$/, '');
}

export async function build(name: ProgramName, file: string): Promise<void> {
  const { module, main } = PROGRAMS[name];
  const linking = `-ldflags=-s -w ${versionStamp(name)}`;
  const flags = ['-trimpath', '-buildvcs=false', NO_DEBUG_INFO, linking];
  const mainPackage = main === '.' ? main : posix.join(module, main);
  await run(['go', 'build', ...flags, '-o', file, mainPackage], inModule(name));
}

/** The folder of a program's upstream source, which holds its CRDs. */
export async function sourceDir(name: ProgramName): Promise<string> {
  const command = ['go', 'mod', 'download', '-json', PROGRAMS[name].module];
  return (JSON.parse(await run(command, inModule(name))) as { Dir: string }).Dir;
}

/** Unstamped, Kubernetes reports v0.0.0, which fails every chart's `kubeVersion`. */
function versionStamp(name: ProgramName): string {
  const gitVersion = versionOf(name);
  const { module } = PROGRAMS[name];
  if (name === 'helm') return `-X ${module}/internal/version.version=${gitVersion}`;
  if (module !== 'k8s.io/kubernetes') return '';
  const [gitMajor = '', gitMinor = ''] = gitVersion.slice(1).split('.');
  return Object.entries({ gitVersion, gitMajor, gitMinor })
    .map(([variable, value]) => `-X k8s.io/component-base/version.${variable}=${value}`)
    .join(' ');
}
