export function sum<Item>(items: Iterable<Item>, measure: (item: Item) => number): number {
  let total = 0;
  for (const item of items) total += measure(item);
  return total;
}

export function mean<Item>(items: readonly Item[], measure: (item: Item) => number): number {
  return sum(items, measure) / items.length;
}

/** The first item that measures least. An item that measures Infinity is never chosen. */
export function least<Item>(
  items: Iterable<Item>,
  measure: (item: Item) => number,
): Item | undefined {
  let best: Item | undefined;
  let bestMeasure = Infinity;
  for (const item of items) {
    const itemMeasure = measure(item);
    if (itemMeasure < bestMeasure) [best, bestMeasure] = [item, itemMeasure];
  }
  return best;
}

/** 0, 1, ..., count - 1. */
export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}
