import { NODE_LABELS } from '../api/names.ts';
import { platformLabels } from '../api/pool-labels.ts';
import { groupBy, largest } from '../engine/lists.ts';
import {
  FRESH_EXPORT,
  hasGpus as hasGpusOnAws,
  hasNeuronDevices,
  isRegionInWords,
} from './formats/aws.ts';
import { hasGpus as hasGpusOnAzure } from './formats/azure.ts';
import { hasGpus as hasGpusOnGoogle, pricesFromRates } from './formats/google.ts';
import {
  CAPACITY_TYPES,
  type Cloud,
  combined,
  type Listing,
  type Price,
  type PricedCapacity,
  type Size,
  type Skip,
} from './listing.ts';

/** Which of the listed types and prices are wanted. */
export interface Selection {
  readonly match?: readonly RegExp[];
  readonly exclude?: readonly RegExp[];
  readonly arch?: string;
  readonly capacityType?: PricedCapacity;
  readonly region?: string;
  readonly zones?: readonly string[];
}

/** One instance type at one price: what a pool is made from. */
export interface Offering {
  readonly size: Size & { readonly arch: string };
  readonly capacityType: PricedCapacity;
  readonly pricePerHour: number;
}

export interface Offerings {
  readonly cloud?: Cloud;
  readonly currency?: string;
  /** In order of name, which newer prices do not change. */
  readonly offerings: readonly Offering[];
  readonly skipped: readonly Skip[];
}

const CLOUDS_BY_NAME: readonly (readonly [Cloud, RegExp])[] = [
  ['aws', /^[a-z]+-?\d[a-z\d-]*\.(nano|micro|small|medium|\d*x?large|metal)/],
  ['azure', /^Standard_/i],
  ['gcp', /^[a-z]\d[a-z]?-(standard|high|mega|ultra|micro|small|medium)/],
  ['hetzner', /^c[acp]?x\d\d$/],
];

const BY_NAME = new Intl.Collator('en', { numeric: true });

/** Joins sizes with prices. Where two sources say the same kind of thing, the later one counts. */
export function joinListings(listings: readonly Listing[], selection: Selection): Offerings {
  const isWanted = ({ instanceType }: { instanceType: string }): boolean =>
    (selection.match?.some((glob) => glob.test(instanceType)) ?? true) &&
    !selection.exclude?.some((glob) => glob.test(instanceType));
  const sizes = byType(combined(listings).sizes.filter(isWanted));
  const wholeSizes = [...sizes.values()].map((parts) => merged(parts, ''));
  // The rates of one type may be on pages in several files.
  const fromRates = pricesFromRates(combined(listings).rates, wholeSizes);
  const lastWithRates = listings.findLastIndex(({ rates = [] }) => rates.length > 0);
  const all = combined(listings.toSpliced(lastWithRates + 1, 0, combined(fromRates)));
  const prices = chosenPrices(all.prices.filter(isWanted), selection);
  const pricesByType = byType(prices);
  const results = [...new Set([...sizes.keys(), ...pricesByType.keys()])]
    .sort(BY_NAME.compare)
    .flatMap((key) => offeringsOf(sizes.get(key) ?? [], pricesByType.get(key) ?? [], selection));
  const offerings = results.filter((result) => 'size' in result);
  return {
    cloud: cloudOf(listings, offerings),
    currency: theOnly(
      prices.map(({ currency }) => currency),
      'are in several currencies',
      'give those of one',
    ),
    offerings,
    skipped: [...all.skipped.filter(isWanted), ...results.filter((result) => 'cause' in result)],
  };
}

function chosenPrices(
  prices: readonly Price[],
  { region, zones, capacityType }: Selection,
): Price[] {
  const chosen = prices.filter(
    (price) =>
      price.capacityType === (capacityType ?? price.capacityType) &&
      (!region || !price.region || price.region === region) &&
      (!zones || !price.zone || zones.includes(price.zone)),
  );
  const inWords = prices.find((price) => isRegionInWords(price.region))?.region;
  const isUnclear = region
    ? chosen.every((price) => price.capacityType === 'spot')
    : chosen.some((price) => price.region !== inWords);
  if (inWords && isUnclear) {
    throw new Error(
      `the products have no regionCode, only names such as ${inWords}; ${FRESH_EXPORT}`,
    );
  }
  if (region && chosen.length === 0 && prices.some((price) => price.region !== region)) {
    const regions = new Set(prices.map((price) => price.region));
    throw new Error(`no price is for ${region}; the regions are ${[...regions].sort().join(', ')}`);
  }
  theOnly(
    chosen.map((price) => price.region),
    'are for several regions',
    'choose one with --region',
  );
  return chosen;
}

function theOnly<T extends string>(
  values: readonly (T | undefined)[],
  fault: string,
  advice: string,
): T | undefined {
  const distinct = [...new Set(values)].filter((value) => value !== undefined).sort();
  if (distinct.length > 1)
    throw new Error(`the prices ${fault} (${distinct.join(', ')}); ${advice}`);
  return distinct[0];
}

/** Azure's two APIs differ in the case of some names. */
function byType<T extends { instanceType: string }>(items: readonly T[]): Map<string, T[]> {
  return groupBy(items, ({ instanceType }) => instanceType.toLowerCase());
}

function offeringsOf(
  parts: readonly Size[],
  prices: readonly Price[],
  selection: Selection,
): (Offering | Skip)[] {
  const size = merged(parts, prices[0]?.instanceType ?? '');
  const skip = (cause: string): Skip[] => [{ instanceType: size.instanceType, cause }];
  if (size.arch !== (selection.arch ?? size.arch)) return [];
  const offerings = CAPACITY_TYPES.map((capacityType) => {
    const pricePerHour = currentPrice(
      prices.filter((price) => price.capacityType === capacityType),
    );
    return { size, capacityType, pricePerHour };
  }).filter(({ pricePerHour }) => pricePerHour > 0);
  if (offerings.length === 0) return skip('no source gives its price');
  if (!(size.allocatableCpu ?? size.cpus) || !(size.allocatableMemory ?? size.memoryMiB)) {
    return skip('no source gives its cores and memory');
  }
  const restricted = parts.flatMap(({ restrictedIn = [] }) => restrictedIn);
  const region = selection.region ?? prices.find((price) => price.region)?.region;
  if (region ? restricted.includes(region) : restricted.length > 0)
    return skip('restricted for your subscription');
  if (hasNeuronDevices(size.instanceType) && !size.gpus)
    return skip('no source gives its Neuron devices');
  const hasGpus = [hasGpusOnAws, hasGpusOnAzure, hasGpusOnGoogle].some((has) =>
    has(size.instanceType),
  );
  return hasGpus && !size.gpus ? skip('no source gives its GPUs') : offerings;
}

function merged(parts: readonly Size[], usualName: string): Offering['size'] {
  const known = parts.flatMap((part) =>
    Object.entries(part).filter(([, value]) => value !== undefined),
  );
  const size: Size = { instanceType: usualName, ...Object.fromEntries(known) };
  const byName = platformLabels({ [NODE_LABELS.instanceType]: size.instanceType });
  return { ...size, arch: size.arch ?? byName[NODE_LABELS.arch] ?? '' };
}

/** The latest price in each zone, and of those the highest, since a node may land in any. */
function currentPrice(prices: readonly Price[]): number {
  // Price lists give zero for what cannot be bought.
  const real = prices.filter(({ perHour }) => perHour > 0);
  const isZonal = real.at(-1)?.zone !== undefined;
  const latest = new Map<string | undefined, Price>();
  for (const price of real.filter(({ zone }) => (zone !== undefined) === isZonal)) {
    const isOlder = (price.since ?? Infinity) < (latest.get(price.zone)?.since ?? -Infinity);
    if (!isOlder) latest.set(price.zone, price);
  }
  return largest(latest.values(), ({ perHour }) => perHour);
}

/** A CSV does not name its cloud, but its types' names may show it. */
function cloudOf(listings: readonly Listing[], offerings: readonly Offering[]): Cloud | undefined {
  const stated = theOnly(
    listings.map(({ cloud }) => cloud),
    'are of several clouds',
    'make the pools of each by themselves',
  );
  const fitsAll = ([, name]: readonly [Cloud, RegExp]): boolean =>
    offerings.every(({ size }) => name.test(size.instanceType));
  return stated ?? CLOUDS_BY_NAME.find(fitsAll)?.[0];
}
