import { allowanceFor, isEstimated } from '../../catalog/allocatable.ts';
import { combined, type Skip } from '../../catalog/listing.ts';
import { joinListings, type Offerings, type Selection } from '../../catalog/offerings.ts';
import { makePools, type PoolChoices, type PoolManifest } from '../../catalog/pools.ts';
import { readListing } from '../../catalog/read-listing.ts';
import { groupBy } from '../../engine/lists.ts';
import { type DataFormat, printData, printNote } from '../output.ts';

export interface PoolsFlags extends Omit<Selection & PoolChoices, 'zones'> {
  readonly from: readonly string[];
  readonly zone?: readonly string[];
  readonly output?: DataFormat;
}

const NAMES_SHOWN = 3;

export async function printPools(flags: PoolsFlags): Promise<void> {
  const choices = { ...flags, zones: flags.zone };
  const listings = await Promise.all(flags.from.map(readListing));
  for (const note of combined(listings).notes) printNote(note);
  const joined = joinListings(listings, choices);
  const { pools, skipped } = makePools(joined, choices);
  for (const note of skipNotes([...joined.skipped, ...skipped])) printNote(note);
  if (pools.length === 0) throw new Error(whyNone([...joined.skipped, ...skipped]));

  const credits = listings.flatMap(({ credit }) => credit ?? []);
  for (const note of [...credits, ...assumptions(joined, flags)]) printNote(note);
  printNote(
    `made ${pools.length} ${pools.length === 1 ? 'pool' : 'pools'}, with maxNodes ${flags.maxNodes} in each`,
  );
  if (flags.output === 'json') printData({ apiVersion: 'v1', kind: 'List', items: pools }, 'json');
  else printDocuments(pools, credits);
}

function printDocuments(pools: readonly PoolManifest[], credits: readonly string[]): void {
  for (const credit of credits) process.stdout.write(`# ${credit}\n`);
  for (const pool of pools) {
    process.stdout.write('---\n');
    printData(pool, 'yaml');
  }
}

function whyNone(skipped: readonly Skip[]): string {
  return skipped.length > 0
    ? 'every instance type was skipped; a pool needs a size and a price, which may take a second --from'
    : 'no instance type in the sources matches; a pattern has to match the whole name, as c7i.* does';
}

/** Such as "skipped (no source gives its price): a, b, c and 9 more". */
function skipNotes(skipped: readonly Skip[]): string[] {
  return [...groupBy(skipped, ({ cause }) => cause)].map(([cause, skips]) => {
    const names = [...new Set(skips.map(({ instanceType }) => instanceType))];
    const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
    return `skipped (${cause}): ${names.slice(0, NAMES_SHOWN).join(', ')}${more}`;
  });
}

function assumptions(
  { offerings, cloud, currency = 'USD' }: Offerings,
  flags: PoolsFlags,
): string[] {
  const { description } = allowanceFor(cloud, flags.provider);
  const notes = {
    [`a pool's allocatable is what a node has left for pods, after an allowance for the system. On a node of 2 to 64 cores, that is ${description}`]:
      offerings.some(({ size }) => isEstimated(size)),
    'a spot price is the latest that the sources give, in the dearest zone': offerings.some(
      ({ capacityType }) => capacityType === 'spot',
    ),
    [`prices are in ${currency}; set the Market's spec.currency to it`]: currency !== 'USD',
    'the cloud is not known, so billing is by the second unless you give --billing-increment':
      !cloud && !flags.billingIncrement,
  };
  return Object.entries(notes).flatMap(([note, applies]) => (applies ? [note] : []));
}
