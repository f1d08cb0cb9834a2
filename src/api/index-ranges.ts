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

export function addIndex(ranges: IndexRanges, index: number): IndexRange[] {
  return mergeRanges([...ranges, [index, index]]);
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

/** The indexes that stand at the given positions, counted from 0, among `ranges`. */
export function indexesAt(ranges: IndexRanges, positions: IndexRanges): IndexRange[] {
  const picked: IndexRange[] = [];
  let offset = 0;
  for (const [first, last] of ranges) {
    for (const [from, to] of positions) {
      const start = Math.max(first, first + from - offset);
      const end = Math.min(last, first + to - offset);
      if (start <= end) picked.push([start, end]);
    }
    offset += last - first + 1;
  }
  return picked;
}
