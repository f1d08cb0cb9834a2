import { distance } from 'fastest-levenshtein';

export function spellingDistance(a: string, b: string): number {
  return distance(a.toLowerCase(), b.toLowerCase());
}

/** The candidate that `word` was most likely meant to be, if any is close. */
export function nearest(word: string, candidates: readonly string[]): string | undefined {
  const [best] = candidates.toSorted(
    (a, b) => spellingDistance(word, a) - spellingDistance(word, b),
  );
  if (best === undefined) return undefined;
  const isClose = spellingDistance(word, best) <= Math.max(word.length, best.length) / 2;
  return isClose ? best : undefined;
}
