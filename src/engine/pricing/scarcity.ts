import type { Band } from '../learning/bids.ts';

/**
 * What later work would pay, above its rent, for `free` capacity under the caps. The best offers get
 * it first, so the last of it is dear when it is short and costs nothing when it is ample.
 */
export function premiumFor(free: number, bands: readonly Band[]): number {
  let left = free;
  let premium = 0;
  for (const { markup, load } of bands) {
    const sold = Math.min(left, load);
    premium += sold * (markup - 1);
    left -= sold;
  }
  return premium;
}
