// Cluster API makes no Machine while one of its preflight checks fails. These foresee that.
import type { SettingsOf } from '../api/providers.ts';
import type { KubeObject } from '../kube/kinds.ts';
import { MisconfiguredError } from './provider.ts';

export const SKIP_PREFLIGHT = 'machineset.cluster.x-k8s.io/skip-preflight-checks';

export interface Cluster extends KubeObject {
  spec?: {
    paused?: boolean;
    controlPlaneRef?: { apiGroup: string; kind: string; name: string };
    topology?: { version?: string };
  };
}

export interface ControlPlane extends KubeObject {
  spec?: { version?: string };
  status?: { version?: string; versions?: { version: string }[] };
}

export interface PreflightSubject {
  readonly cluster: Cluster;
  readonly controlPlane: ControlPlane;
  readonly bootstrapTemplate?: KubeObject;
}

const OLDEST_KUBELET = 3;

/** Throws a `MisconfiguredError` for the first check that would fail and is not skipped. */
export function checkPreflight(
  { version, bootstrapRef }: SettingsOf<'clusterApi'>,
  { cluster, controlPlane, bootstrapTemplate }: PreflightSubject,
): void {
  const wanted = controlPlane.spec?.version;
  const skipped = bootstrapTemplate?.metadata.annotations?.[SKIP_PREFLIGHT]?.split(/\s*,\s*/) ?? [];
  if (!wanted || skipped.includes('All')) return;
  const topology = cluster.spec?.topology;
  const running = controlPlane.status?.versions?.[0]?.version ?? controlPlane.status?.version;
  const target = topology?.version ?? wanted;
  const isStable = running && target === wanted && !isOlder(running, wanted);
  if (!isStable && !skipped.includes('ControlPlaneIsStable')) {
    const state = running ? `is being upgraded to ${target}` : 'is being provisioned';
    const message = `the control plane of Cluster ${cluster.metadata.name} ${state}`;
    throw new MisconfiguredError('ReferenceNotReady', message);
  }
  if (!version) return;

  const minorsBehind = (numbersOf(wanted)[1] ?? 0) - (numbersOf(version)[1] ?? 0);
  const isKubeadm = bootstrapRef?.kind === 'KubeadmConfigTemplate';
  const checks = [
    [
      'KubernetesVersionSkew',
      minorsBehind < 0 || minorsBehind > OLDEST_KUBELET,
      `a node may be up to ${OLDEST_KUBELET} minor versions older, and no newer`,
    ],
    ['KubeadmVersionSkew', isKubeadm && minorsBehind !== 0, 'kubeadm needs the same minor version'],
    [
      'ControlPlaneVersionSkew',
      topology !== undefined && version !== wanted,
      'a managed topology needs the same version',
    ],
  ] as const;
  for (const [name, fails, rule] of checks) {
    if (!fails || skipped.includes(name)) continue;
    const message = `the pool has version ${version} and the control plane ${wanted}, but ${rule}`;
    throw new MisconfiguredError('VersionSkew', message);
  }
}

function isOlder(version: string, other: string): boolean {
  const theirs = numbersOf(other);
  const differences = numbersOf(version).map((number, index) => number - (theirs[index] ?? 0));
  return (differences.find((difference) => difference !== 0) ?? 0) < 0;
}

/** Major, minor and patch. */
function numbersOf(version: string): number[] {
  return (version.match(/\d+/g) ?? []).slice(0, 3).map(Number);
}
