import type { ProviderName } from '../api/providers.ts';
import { sum } from '../engine/lists.ts';
import type { Resources } from '../engine/model.ts';
import { type Cloud, MIB, type Size } from './listing.ts';

/** The share that is kept of each part of an amount, up to a bound. */
type Tiers = readonly (readonly [until: number, share: number])[];

const CPU_TIERS: Tiers = [
  [1, 0.06],
  [2, 0.01],
  [4, 0.005],
  [Infinity, 0.0025],
];
const AZURE_CPU_TIERS: Tiers = [
  [1, 0.06],
  [2, 0.04],
  [4, 0.02],
  [Infinity, 0.01],
];
const MEMORY_TIERS_IN_GIB: Tiers = [
  [4, 0.25],
  [8, 0.2],
  [16, 0.1],
  [128, 0.06],
  [Infinity, 0.02],
];

const KERNEL_SHARE = 0.075;
const ARM_KERNEL_MIB = 64;
const USUAL_PODS = 110;
/** With the overlay network, which reserves the most. */
const AKS_PODS = 250;

/** What the system keeps of a node, by the rule of one kind of cluster. */
export interface Allowance {
  readonly description: string;
  readonly cpuTiers: Tiers;
  mebibytesLeft(memoryMiB: number, size: Size): number;
}

const EKS: Allowance = {
  description:
    '0.07 to 0.23 cores, and of the memory 7.5%, plus 355Mi, plus 11Mi for each possible pod',
  cpuTiers: CPU_TIERS,
  mebibytesLeft(memoryMiB, { pods, arch }) {
    const forKubelet = 255 + 11 * (pods ?? USUAL_PODS);
    // Nobody sets a small machine up for 110 pods, so where the limit is a guess this is capped.
    const kept = pods === undefined ? Math.min(forKubelet, memoryMiB / 4) : forKubelet;
    return afterKernel(memoryMiB - (arch === 'arm64' ? ARM_KERNEL_MIB : 0)) - kept - 100;
  },
};

const AZURE_KARPENTER: Allowance = {
  description:
    '0.1 to 0.74 cores, and of the memory 7.5%, plus 750Mi, plus up to 25%, as Karpenter reserves on Azure',
  cpuTiers: AZURE_CPU_TIERS,
  mebibytesLeft: (memoryMiB) =>
    afterKernel(1024 * Math.floor(memoryMiB / 1024)) - tieredMebibytes(memoryMiB) - 750,
};

const AKS: Allowance = {
  description:
    '0.1 to 0.74 cores, and of the memory 7.5%, plus 150Mi, plus 20Mi for each possible pod up to 25%, as AKS reserves',
  cpuTiers: AZURE_CPU_TIERS,
  mebibytesLeft: (memoryMiB, { pods = AKS_PODS }) =>
    afterKernel(memoryMiB) - Math.min(50 + 20 * pods, memoryMiB / 4) - 100,
};

const GKE: Allowance = {
  description:
    '0.07 to 0.23 cores, and of the memory 7.5%, plus 100Mi, plus up to 25%, as GKE reserves',
  cpuTiers: CPU_TIERS,
  mebibytesLeft: (memoryMiB) =>
    afterKernel(memoryMiB) - Math.max(255, tieredMebibytes(memoryMiB)) - 100,
};

/** The nodes of Cluster API belong to no managed service. They get the rule of EKS, as any other. */
export function allowanceFor(cloud: Cloud | undefined, provider: ProviderName): Allowance {
  if (provider === 'clusterApi') return EKS;
  if (cloud === 'azure') return provider === 'karpenter' ? AZURE_KARPENTER : AKS;
  return cloud === 'gcp' ? GKE : EKS;
}

export function isEstimated({ allocatableCpu, allocatableMemory }: Size): boolean {
  return allocatableCpu === undefined || allocatableMemory === undefined;
}

/** What a node has left for tasks after `reserved`. Undefined if that is nothing. */
export function allocatableOf(
  size: Size,
  allowance: Allowance,
  reserved: Resources = {},
): Record<string, string | number> | undefined {
  const { cpus = 0, memoryMiB = 0 } = size;
  const coresLeft = size.allocatableCpu ?? cpus - keptOf(cpus, allowance.cpuTiers, 1000) / 1000;
  const bytesLeft = size.allocatableMemory ?? allowance.mebibytesLeft(memoryMiB, size) * MIB;
  const millicores = Math.round((coresLeft - (reserved.cpu ?? 0)) * 1000);
  const mebibytes = Math.floor((bytesLeft - (reserved.memory ?? 0)) / MIB);
  const pods = (size.pods ?? USUAL_PODS) - (reserved.pods ?? 0);
  if (Math.min(millicores, mebibytes, pods) <= 0) return undefined;
  return { cpu: `${millicores}m`, memory: `${mebibytes}Mi`, pods, ...size.gpus };
}

function afterKernel(mebibytes: number): number {
  return mebibytes - Math.ceil(mebibytes * KERNEL_SHARE);
}

function tieredMebibytes(memoryMiB: number): number {
  return keptOf(memoryMiB / 1024, MEMORY_TIERS_IN_GIB, 1024);
}

/** In whole parts, of which one unit of the amount has `partsPerUnit`. */
function keptOf(amount: number, tiers: Tiers, partsPerUnit: number): number {
  const inTier = tiers.map(([until, share], index) => {
    const from = tiers[index - 1]?.[0] ?? 0;
    return partsPerUnit * Math.max(0, Math.min(amount, until) - from) * share;
  });
  return Math.floor(sum(inTier, Number));
}
