// The older releases that the docs claim. They are fetched ready-made, since a build takes minutes.
import { rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { run, succeeds } from './run.ts';

export interface OlderRelease {
  readonly version: string;
  readonly condaPackage: string;
}

interface Choice {
  /** Names a key of `versions`, as in `PJOB_KUBERNETES=1.30`. */
  readonly variable: string;
  readonly programs: readonly string[];
  readonly condaPackage: string;
  readonly versions: Readonly<Record<string, string>>;
}

const CHOICES: readonly Choice[] = [
  {
    variable: 'PJOB_KUBERNETES',
    programs: ['kube-apiserver', 'kube-controller-manager', 'kube-scheduler'],
    condaPackage: 'kubernetes-server',
    versions: { '1.30': 'v1.30.3', '1.32': 'v1.32.3' },
  },
  {
    variable: 'PJOB_HELM',
    programs: ['helm'],
    condaPackage: 'kubernetes-helm',
    versions: { '3': 'v3.19.0' },
  },
];

/** Undefined unless the environment asks for an older release of this program. */
export function olderReleaseOf(program: string): OlderRelease | undefined {
  const choice = CHOICES.find(({ programs }) => programs.includes(program));
  const asked = choice && process.env[choice.variable];
  if (!asked) return undefined;
  const version = choice.versions[asked];
  if (version) return { version, condaPackage: choice.condaPackage };
  const known = Object.keys(choice.versions).join(' or ');
  throw new Error(`${choice.variable} must be ${known}, or unset for the newest`);
}

export function hasMicromamba(): Promise<boolean> {
  return succeeds(['micromamba', '--version']);
}

/** Saves conda-forge's build as `file`, whose folder is left holding scraps. */
export async function installFromCondaForge(
  program: string,
  { condaPackage, version }: OlderRelease,
  file: string,
): Promise<void> {
  const prefix = join(dirname(file), 'conda');
  // The programs are linked statically, so they need no other package and can be moved.
  const flags = ['--yes', '--no-deps', '--override-channels', '--channel=conda-forge'];
  const spec = `${condaPackage}==${version.slice(1)}`;
  await run(['micromamba', 'create', ...flags, '--prefix', prefix, spec]);
  await rename(join(prefix, 'bin', program), file);
}
