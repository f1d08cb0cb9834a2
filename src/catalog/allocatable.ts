import { sum } from '../engine/lists.ts';
import type { Resources } from '../engine/model.ts';
import { MIB, type Size } from './listing.ts';

/** The shares of the first core, the second, the next two and the rest that the kubelet keeps. */
const CPU_TIERS = [
  { from: 0, until: 1, share: 0.06 },
  { from: 1, until: 2, share: 0.01 },
  { from: 2, until: 4, share: 0.005 },
  { from: 4, until: Infinity, share: 0.0025 },
];

const KERNEL_SHARE = 0.075;
const ARM_KERNEL_MIB = 64;
const KUBELET_MIB = 255;
const MIB_PER_POD = 11;
const EVICTION_MIB = 100;
const USUAL_PODS = 110;

export const ALLOWANCE =
  'allocatable is capacity less an allowance for the system: 70m of two cores to 230m of 64, ' +
  'and 7.5% of memory, 355Mi and 11Mi for each possible pod';

export function isEstimated({ allocatableCpu, allocatableMemory }: Size): boolean {
  return allocatableCpu === undefined || allocatableMemory === undefined;
}

/** What a node has left for tasks after `reserved`. Undefined if that is nothing. */
export function allocatableOf(
  size: Size,
  reserved: Resources = {},
): Record<string, string | number> | undefined {
  const cores = (size.allocatableCpu ?? coresLeft(size)) - (reserved.cpu ?? 0);
  const bytes = (size.allocatableMemory ?? mebibytesLeft(size) * MIB) - (reserved.memory ?? 0);
  const pods = (size.pods ?? USUAL_PODS) - (reserved.pods ?? 0);
  const [millicores, mebibytes] = [Math.round(cores * 1000), Math.floor(bytes / MIB)];
  if (Math.min(millicores, mebibytes, pods) <= 0) return undefined;
  return { cpu: `${millicores}m`, memory: `${mebibytes}Mi`, pods, ...size.gpus };
}

// These two give the figures that Karpenter expects of a node on EKS.
function coresLeft({ cpus = 0 }: Size): number {
  const kept = sum(CPU_TIERS, ({ from, until, share }) => {
    return Math.floor(1000 * Math.max(0, Math.min(cpus, until) - from) * share);
  });
  return cpus - kept / 1000;
}

function mebibytesLeft({ memoryMiB = 0, pods, arch }: Size): number {
  const seen = memoryMiB - (arch === 'arm64' ? ARM_KERNEL_MIB : 0);
  const forKubelet = KUBELET_MIB + MIB_PER_POD * (pods ?? USUAL_PODS);
  // Nobody sets a small machine up for 110 pods, so where the limit is a guess this is capped.
  const kept = pods === undefined ? Math.min(forKubelet, memoryMiB / 4) : forKubelet;
  return seen - Math.ceil(seen * KERNEL_SHARE) - kept - EVICTION_MIB;
}
