import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  commonIndexes,
  countIndexes,
  formatIndexRanges,
  hasIndex,
  indexesAt,
  mergeRanges,
  missingIndexes,
  parseIndexRanges,
  positionsOf,
} from './index-ranges.ts';

const ALL = Array.from({ length: 40 }, (_, index) => index);
const someIndexes = fc.subarray(ALL);

const rangesOf = (indexes) => mergeRanges(indexes.map((index) => [index, index]));
const listOf = (ranges) => ALL.filter((index) => hasIndex(ranges, index));

describe('index ranges', () => {
  it.each([
    ['', ''],
    ['1,3-5,7', '1,3-5,7'],
    ['1,2', '1-2'],
    ['7,0-3,2-4', '0-4,7'],
  ])('reads %j as %j', (text, normal) => {
    expect(formatIndexRanges(parseIndexRanges(text))).toBe(normal);
  });

  it.each([',', '1,', '5-3', '-1', '1-2-3', '1.5', 'a', '1, 2'])('refuses %j', (text) => {
    expect(() => parseIndexRanges(text)).toThrow('is not an index or a range');
  });

  it('holds exactly the indexes that were added, in any order', () => {
    const property = fc.property(fc.array(fc.constantFrom(...ALL)), (added) => {
      const ranges = parseIndexRanges(formatIndexRanges(rangesOf(added)));
      expect(listOf(ranges)).toEqual(ALL.filter((index) => added.includes(index)));
      expect(countIndexes(ranges)).toBe(new Set(added).size);
    });
    fc.assert(property, { seed: 1 });
  });

  it('finds the missing indexes', () => {
    const property = fc.property(someIndexes, fc.nat(ALL.length), (held, count) => {
      const missing = ALL.filter((index) => index < count && !held.includes(index));
      expect(missingIndexes(rangesOf(held), count)).toEqual(rangesOf(missing));
    });
    fc.assert(property, { seed: 1 });
  });

  it('picks indexes by their position', () => {
    const property = fc.property(someIndexes, someIndexes, (indexes, positions) => {
      const picked = indexes.filter((_, position) => positions.includes(position));
      expect(indexesAt(rangesOf(indexes), rangesOf(positions))).toEqual(rangesOf(picked));
    });
    fc.assert(property, { seed: 1 });
  });

  it('finds the indexes that two lists share, and their positions', () => {
    const property = fc.property(someIndexes, someIndexes, (indexes, others) => {
      const shared = indexes.filter((index) => others.includes(index));
      const positions = shared.map((index) => indexes.indexOf(index));
      expect(commonIndexes(rangesOf(indexes), rangesOf(others))).toEqual(rangesOf(shared));
      expect(positionsOf(rangesOf(indexes), rangesOf(others))).toEqual(rangesOf(positions));
    });
    fc.assert(property, { seed: 1 });
  });

  it('gives ascending ranges or a clear error, whatever the text', () => {
    const property = fc.property(fc.string({ unit: fc.constantFrom(...'0123,- ') }), (text) => {
      let bounds;
      try {
        bounds = parseIndexRanges(text).flat();
      } catch (error) {
        return error.message.includes('is not an index or a range');
      }
      return bounds.every((bound, at) => bound >= (bounds[at - 1] ?? 0));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
