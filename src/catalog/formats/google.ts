import { z } from 'zod';
import { groupBy } from '../../engine/lists.ts';
import { parsedAs } from '../../input/documents.ts';
import {
  gpusOf,
  type Listing,
  NVIDIA_GPU,
  type Price,
  type Rate,
  type Size,
  skipping,
} from '../listing.ts';
import { amount, type ApiFormat, hasField } from './format.ts';

const machineType = z.object({
  name: z.string(),
  guestCpus: amount,
  memoryMb: amount,
  architecture: z.string().optional(),
  accelerators: z
    .array(z.object({ guestAcceleratorType: z.string(), guestAcceleratorCount: amount }))
    .default([]),
  bundledLocalSsds: z.object({ partitionCount: amount.optional() }).optional(),
  deprecated: z.object({ state: z.string().default('ACTIVE') }).optional(),
});

const ARCHITECTURES = new Map([
  ['X86_64', 'amd64'],
  ['ARM64', 'arm64'],
]);
/** For answers that lack `bundledLocalSsds`. */
const WITH_LOCAL_SSDS = /lssd|^(z\d|a[3-9])|^a2-ultragpu/;

/** `gcloud compute machine-types list` */
export const GOOGLE_MACHINE_TYPES: ApiFormat = {
  cloud: 'gcp',
  list: 'items',
  isItem: hasField('guestCpus'),
  read(item) {
    const { name, accelerators, deprecated, ...type } = parsedAs(machineType, item);
    const [accelerator] = accelerators;
    if (deprecated && deprecated.state !== 'ACTIVE') return skipping(name, 'deprecated');
    if (accelerator?.guestAcceleratorType.startsWith('nvidia') === false) {
      return skipping(name, 'an accelerator that is not from NVIDIA');
    }
    const size = {
      instanceType: name,
      cpus: type.guestCpus,
      memoryMiB: type.memoryMb,
      arch: ARCHITECTURES.get(type.architecture ?? ''),
      gpus: gpusOf(NVIDIA_GPU, accelerator?.guestAcceleratorCount ?? 0),
      gpuModel: accelerator?.guestAcceleratorType,
      hasLocalSsds: !!type.bundledLocalSsds?.partitionCount,
    };
    return { sizes: [size] };
  },
};

const unitPrice = z.object({
  currencyCode: z.string().optional(),
  units: amount.default(0),
  nanos: amount.default(0),
});
const pricingExpression = z.object({
  usageUnit: z.string(),
  tieredRates: z.array(z.object({ unitPrice })),
});
const described = z.object({ description: z.string() });
const sku = z.object({
  category: z.object({ usageType: z.string() }),
  serviceRegions: z.array(z.string()),
  pricingInfo: z.array(z.object({ pricingExpression })),
});

const CAPACITY_TYPES = new Map<string, Rate['capacityType']>([
  ['OnDemand', 'on-demand'],
  ['Preemptible', 'spot'],
]);
const HOURLY_UNIT = /^(Gi?By\.)?h$/;

// Only a description says what a SKU is for. These pass over custom, sole-tenant and reserved ones.
const CORES_OR_MEMORY =
  /^(?:Spot )?(?:Preemptible )?([A-Z]\d[A-Z]?|Compute optimized|Memory-optimized)(?: AMD| Arm| Predefined)?(?: Instance)? (Core|Ram) running in /;
const GPU = /^(Nvidia [\w ]+?) GPU (?:attached to (?:Spot )?Preemptible VMs )?running in /i;
const FAMILIES_BY_TITLE = new Map([
  ['Compute optimized', 'c2'],
  ['Memory-optimized', 'm1'],
]);

/** The SKUs of Compute Engine, from the Cloud Billing Catalog API. */
export const GOOGLE_SKUS: ApiFormat = {
  cloud: 'gcp',
  list: 'skus',
  isItem: hasField('skuId'),
  read(item) {
    const other = {
      notes: ['skipped SKUs that are not the cores, memory or GPUs of a predefined type'],
    };
    const part = partIn(parsedAs(described, item).description);
    if (part === undefined) return other;
    const { category, serviceRegions, pricingInfo } = parsedAs(sku, item);
    const capacityType = CAPACITY_TYPES.get(category.usageType);
    const { usageUnit = '', tieredRates = [] } = pricingInfo.at(-1)?.pricingExpression ?? {};
    // A first tier may be a free allowance.
    const price = tieredRates.at(-1)?.unitPrice;
    if (!capacityType || !price || !HOURLY_UNIT.test(usageUnit)) return other;
    const rate = {
      part,
      capacityType,
      perHour: price.units + price.nanos / 1e9,
      currency: price.currencyCode,
    };
    return { rates: serviceRegions.map((region) => ({ ...rate, region })) };
  },
};

/** Such as `n2 core`, `n2 ram` or `nvidia-l4`. */
function partIn(description: string): string | undefined {
  const [, title, resource] = CORES_OR_MEMORY.exec(description) ?? [];
  if (title) return `${FAMILIES_BY_TITLE.get(title) ?? title} ${resource ?? ''}`.toLowerCase();
  return GPU.exec(description)?.[1]?.toLowerCase().replaceAll(' ', '-');
}

/** Google prices no type as a whole, but its cores, its GiB of memory and its GPUs. */
export function pricesFromRates(rates: readonly Rate[], sizes: readonly Size[]): Listing[] {
  const markets = [
    ...groupBy(rates, ({ region, capacityType }) => `${region} ${capacityType}`).values(),
  ].map((group) => new Map(group.map((rate) => [rate.part, rate])));
  if (markets.length === 0) return [];
  return sizes.map((size) =>
    (size.hasLocalSsds ?? false) || WITH_LOCAL_SSDS.test(size.instanceType)
      ? skipping(size.instanceType, 'a price that would lack its local SSDs')
      : { prices: markets.flatMap((market) => priceOf(size, market) ?? []) },
  );
}

function priceOf(size: Size, rates: ReadonlyMap<string, Rate>): Price | undefined {
  const { instanceType, cpus = 0, memoryMiB = 0, gpuModel = '' } = size;
  const [family = ''] = instanceType.split('-');
  const gpus = size.gpus?.[NVIDIA_GPU] ?? 0;
  const [core, ram, gpu] = [`${family} core`, `${family} ram`, gpuModel].map((part) =>
    rates.get(part),
  );
  if (!core || !ram || (gpus > 0 && !gpu) || cpus * memoryMiB === 0) return undefined;
  const perHour =
    cpus * core.perHour + (memoryMiB / 1024) * ram.perHour + gpus * (gpu?.perHour ?? 0);
  const { capacityType, currency, region } = core;
  return { instanceType, capacityType, perHour, currency, region };
}

export function hasGpus(instanceType: string): boolean {
  return /^(a[2-9]x?|g[2-9])-/.test(instanceType);
}
