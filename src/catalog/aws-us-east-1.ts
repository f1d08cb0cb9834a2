import { combined, gpusOf, type Listing, NVIDIA_GPU } from './listing.ts';

const CREDIT =
  'Linux on-demand prices in us-east-1, in USD, as of 20 July 2026, ' +
  'from aws/karpenter-provider-aws (Apache-2.0)';

/** A family's GiB of memory for each vCPU, and the hourly price of its size `large`. */
const FAMILIES = {
  c6a: [2, 0.0765],
  c6i: [2, 0.085],
  c7a: [2, 0.10264],
  c7g: [2, 0.0725],
  c7i: [2, 0.08925],
  m5: [4, 0.096],
  m6a: [4, 0.0864],
  m6i: [4, 0.096],
  m7g: [4, 0.0816],
  m7i: [4, 0.1008],
  r6a: [8, 0.1134],
  r6i: [8, 0.126],
  r7g: [8, 0.1071],
  r7i: [8, 0.1323],
} as const;

/** A size's vCPUs and its limit on pods. In these families the price is in step with the vCPUs. */
const SIZES = {
  large: [2, 29],
  xlarge: [4, 58],
  '2xlarge': [8, 58],
  '4xlarge': [16, 234],
  '8xlarge': [32, 234],
  '12xlarge': [48, 234],
  '16xlarge': [64, 737],
} as const;

type Row = readonly [
  name: string,
  cpus: number,
  gib: number,
  pods: number,
  gpus: number,
  price: number,
];

const OTHER_TYPES: readonly Row[] = [
  ['c5.large', 2, 4, 29, 0, 0.085],
  ['c5.xlarge', 4, 8, 58, 0, 0.17],
  ['c5.2xlarge', 8, 16, 58, 0, 0.34],
  ['c5.4xlarge', 16, 32, 234, 0, 0.68],
  ['g4dn.xlarge', 4, 16, 29, 1, 0.526],
  ['g4dn.4xlarge', 16, 64, 29, 1, 1.204],
  ['g4dn.12xlarge', 48, 192, 234, 4, 3.912],
  ['g5.xlarge', 4, 16, 58, 1, 1.006],
  ['g5.4xlarge', 16, 64, 234, 1, 1.624],
  ['g5.12xlarge', 48, 192, 737, 4, 5.672],
  ['g6.xlarge', 4, 16, 58, 1, 0.8048],
  ['g6.4xlarge', 16, 64, 234, 1, 1.3232],
  ['g6.12xlarge', 48, 192, 234, 4, 4.6016],
];

/** Common EC2 types, so that a first try needs no price file. */
export function awsUsEast1(): Listing {
  const regular = Object.entries(FAMILIES).flatMap(([family, [gibPerCpu, priceOfLarge]]) =>
    Object.entries(SIZES).map(([size, [cpus, pods]]): Row => {
      return [`${family}.${size}`, cpus, cpus * gibPerCpu, pods, 0, (priceOfLarge * cpus) / 2];
    }),
  );
  const types = [...regular, ...OTHER_TYPES].map(
    ([instanceType, cpus, gib, pods, gpus, perHour]): Listing => ({
      sizes: [{ instanceType, cpus, memoryMiB: gib * 1024, pods, gpus: gpusOf(NVIDIA_GPU, gpus) }],
      prices: [
        { instanceType, capacityType: 'on-demand', perHour, currency: 'USD', region: 'us-east-1' },
      ],
    }),
  );
  return { ...combined(types), cloud: 'aws', credit: CREDIT };
}
