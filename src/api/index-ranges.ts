/** The first and the last index, both included. */
export type IndexRange = readonly [number, number];

/** Ascending, with a gap between any two. */
export type IndexRanges = readonly IndexRange[];

/** Reads a list such as `1,3-5,7`, as in the status of an Indexed Job. */
export function parseIndexRanges(text: string | undefined): IndexRange[] {
  return text ? mergeRanges(text.split(',').map(parseRange)) : [];
}

function parseRange(text: string): IndexRange {
  const [, first, last = first] = /^(\d{1,15})(?:-(\d{1,15}))?$/.exec(text) ?? [];
  if (first === undefined || Number(first) > Number(last)) {
    throw new Error(`${JSON.stringify(text)} is not an index or a range such as 3-5`);
  }
  return [Number(first), Number(last)];
}

export function formatIndexRanges(ranges: IndexRanges): string {
  return ranges.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(',');
}

/** Sorts ranges, and joins those that touch or overlap. */
export function mergeRanges(ranges: readonly IndexRange[]): IndexRange[] {
  const merged: [number, number][] = [];
  for (const [first, last] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged;
}

export function hasIndex(ranges: IndexRanges, index: number): boolean {
  return ranges.some(([first, last]) => first <= index && index <= last);
}

export function countIndexes(ranges: IndexRanges): number {
  return ranges.reduce((count, [first, last]) => count + last - first + 1, 0);
}

/** The indexes below `count` that `ranges` lacks. */
export function missingIndexes(ranges: IndexRanges, count: number): IndexRange[] {
  const gaps: IndexRange[] = [];
  let next = 0;
  for (const [first, last] of [...ranges, [Infinity, Infinity] as const]) {
    const end = Math.min(first, count);
    if (next < end) gaps.push([next, end - 1]);
    next = last + 1;
  }
  return gaps;
}

/** The indexes that are in both. */
export function commonIndexes(a: IndexRanges, b: IndexRanges): IndexRange[] {
  return [...overlaps(a, b)].map(({ range }) => range);
}

/** The indexes that stand at the given positions, counted from 0, among `ranges`. */
export function indexesAt(ranges: IndexRanges, positions: IndexRanges): IndexRange[] {
  return translate(positions, packed(ranges), ranges);
}

/** The positions, counted from 0, at which these indexes stand among `ranges`. */
export function positionsOf(ranges: IndexRanges, indexes: IndexRanges): IndexRange[] {
  return mergeRanges(translate(indexes, ranges, packed(ranges)));
}

/** The same ranges, moved together so that they start at 0 and leave no gaps. */
function packed(ranges: IndexRanges): IndexRange[] {
  let next = 0;
  return ranges.map(([first, last]) => [next, (next += last - first + 1) - 1]);
}

/** Moves what `numbers` has of each range of `from` to the same place in that range of `to`. */
function translate(numbers: IndexRanges, from: IndexRanges, to: IndexRanges): IndexRange[] {
  return [...overlaps(from, numbers)].map(({ range: [first, last], within }) => {
    const shift = (to[within]?.[0] ?? 0) - (from[within]?.[0] ?? 0);
    return [first + shift, last + shift];
  });
}

/** Each stretch that both lists hold, and the place in `a` of the range that it lies within. */
function* overlaps(
  a: IndexRanges,
  b: IndexRanges,
): Generator<{ range: IndexRange; within: number }> {
  for (let i = 0, j = 0, x, y; (x = a[i]) && (y = b[j]);) {
    const range = [Math.max(x[0], y[0]), Math.min(x[1], y[1])] as const;
    if (range[0] <= range[1]) yield { range, within: i };
    if (x[1] < y[1]) i++;
    else j++;
  }
}
