import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SortedIndex } from './sorted-index.ts';

const ITEMS = Array.from({ length: 600 }, (_, serial) => ({ serial }));
const filing = fc.tuple(fc.constantFrom(...ITEMS), fc.option(fc.nat(40), { nil: undefined }));

it('reads like one sorted list, however its pages split and empty', () => {
  const filings = fc.array(filing, { minLength: 1000, maxLength: 2000 });
  fc.assert(
    fc.property(filings, fc.nat(41), fc.integer({ min: 1, max: 400 }), (all, gone, count) => {
      const index = new SortedIndex();
      const lowKeysGone = [...new Map(all)].map(
        ([item, key]) => [item, key! < gone / 2 ? undefined : key] as const,
      );
      for (const [item, key] of [...all, ...lowKeysGone]) index.set(item, key);

      const sorted = lowKeysGone
        .flatMap(([item, key]) => (key === undefined ? [] : { item, key }))
        .sort((a, b) => a.key - b.key || a.item.serial - b.item.serial);
      const itemsOf = (entries: typeof sorted) => entries.map(({ item }) => item);
      const fromGone = sorted.filter(({ key }) => key >= gone);
      expect(index.from(gone, count)).toEqual(itemsOf(fromGone.slice(0, count)));
      expect(index.last(count)).toEqual(itemsOf(sorted.slice(-count)));
      expect(index.last(Infinity)).toEqual(itemsOf(sorted));
    }),
    { numRuns: 20 },
  );
});
