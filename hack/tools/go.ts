import { posix } from 'node:path';
import { goModDir, PROGRAMS, type ProgramName, versionOf } from './catalog.ts';
import { run, type RunOptions, succeeds } from './run.ts';

function inModule(name: ProgramName): RunOptions {
  return { cwd: goModDir(name), env: { CGO_ENABLED: '0', GOWORK: 'off' }, slow: true };
}

/** False without Go, and with a Go too old for the program's `go.mod`. */
export function canBuild(name: ProgramName): Promise<boolean> {
  return succeeds(['go', 'list', '-m'], inModule(name));
}

export async function build(name: ProgramName, file: string): Promise<void> {
  const { module, main } = PROGRAMS[name];
  const flags = ['-trimpath', '-buildvcs=false', `-ldflags=-s -w ${versionStamp(name)}`];
  await run(['go', 'build', ...flags, '-o', file, posix.join(module, main)], inModule(name));
}

/** The folder of a program's upstream source, which holds its CRDs. */
export async function sourceDir(name: ProgramName): Promise<string> {
  const command = ['go', 'mod', 'download', '-json', PROGRAMS[name].module];
  return (JSON.parse(await run(command, inModule(name))) as { Dir: string }).Dir;
}

/** Unstamped, Kubernetes reports v0.0.0, which fails every chart's `kubeVersion`. */
function versionStamp(name: ProgramName): string {
  const gitVersion = versionOf(name);
  if (name === 'helm') return `-X helm.sh/helm/v4/internal/version.version=${gitVersion}`;
  if (PROGRAMS[name].module !== 'k8s.io/kubernetes') return '';
  const [gitMajor = '', gitMinor = ''] = gitVersion.slice(1).split('.');
  return Object.entries({ gitVersion, gitMajor, gitMinor })
    .map(([variable, value]) => `-X k8s.io/component-base/version.${variable}=${value}`)
    .join(' ');
}
