import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { olderReleaseOf } from './older-releases.ts';
import { ROOT } from './paths.ts';

/**
 * The folders of `hack/tools` that hold a `go.mod`, with a first build's minutes on two cores. Programs
 * that use the same release of Kubernetes' libraries share one, so that those are compiled only once.
 */
export const BUILD_MINUTES = { kubernetes: 12, controllers: 5, 'cluster-api': 3, health: 1 };
export type ToolModule = keyof typeof BUILD_MINUTES;

export interface Program {
  /** The `go.mod` that pins the program. */
  pinnedIn: ToolModule;
  /** The upstream Go module, and the main package within it. `.` is our own, beside the `go.mod`. */
  module: string;
  main: string;
}

function kubernetes(command: string): Program {
  return { pinnedIn: 'kubernetes', module: 'k8s.io/kubernetes', main: `cmd/${command}` };
}

export const PROGRAMS = {
  etcd: { pinnedIn: 'kubernetes', module: 'go.etcd.io/etcd/server/v3', main: '' },
  'kube-apiserver': kubernetes('kube-apiserver'),
  'kube-controller-manager': kubernetes('kube-controller-manager'),
  'kube-scheduler': kubernetes('kube-scheduler'),
  kubectl: kubernetes('kubectl'),
  kubelet: kubernetes('kubelet'),
  kwok: { pinnedIn: 'kubernetes', module: 'sigs.k8s.io/kwok', main: 'cmd/kwok' },
  helm: { pinnedIn: 'kubernetes', module: 'helm.sh/helm/v4', main: 'cmd/helm' },
  karpenter: { pinnedIn: 'controllers', module: 'sigs.k8s.io/karpenter', main: 'kwok' },
  'cluster-api': { pinnedIn: 'cluster-api', module: 'sigs.k8s.io/cluster-api', main: 'core' },
  kueue: { pinnedIn: 'controllers', module: 'sigs.k8s.io/kueue', main: 'cmd/kueue' },
  health: { pinnedIn: 'health', module: 'sigs.k8s.io/cli-utils', main: '.' },
} satisfies Record<string, Program>;
export type ProgramName = keyof typeof PROGRAMS;

export function goModDir(name: ProgramName): string {
  return join(ROOT, 'hack/tools', PROGRAMS[name].pinnedIn);
}

export function versionOf(name: ProgramName): string {
  return olderReleaseOf(name)?.version ?? pinnedVersionOf(name) + ownSourceOf(name);
}

/** So that the cache holds no build of an earlier edit. */
function ownSourceOf(name: ProgramName): string {
  if (PROGRAMS[name].main !== '.') return '';
  const files = ['main.go', 'go.mod'].map((file) => readFileSync(join(goModDir(name), file)));
  return `+${createHash('sha256').update(Buffer.concat(files)).digest('hex').slice(0, 8)}`;
}

/** Read from `go.mod`, without needing Go. */
function pinnedVersionOf(name: ProgramName): string {
  const { module } = PROGRAMS[name];
  const words = readFileSync(join(goModDir(name), 'go.mod'), 'utf8').split(/\s+/);
  const version = words.find((word, index) => words[index - 1] === module && /^v\d/.test(word));
  if (version === undefined) throw new Error(`${goModDir(name)}/go.mod does not pin ${module}`);
  return version;
}
