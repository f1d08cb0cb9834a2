interface Entry<T> {
  readonly item: T;
  readonly key: number;
}

/** Items in order of a key, then of their serial numbers. */
export class Ranking<T extends { readonly serial: number }> {
  private readonly entries: Entry<T>[] = [];
  private readonly keys = new Map<T, number>();

  /** Files the item under `key`, or takes it out when there is none. */
  set(item: T, key: number | undefined): void {
    const old = this.keys.get(item);
    if (old === key) return;
    if (old !== undefined) this.entries.splice(this.position(old, item.serial), 1);
    if (key === undefined) {
      this.keys.delete(item);
      return;
    }
    this.keys.set(item, key);
    this.entries.splice(this.position(key, item.serial), 0, { item, key });
  }

  /** Up to `count` items, from the first whose key is at least `key`. */
  from(key: number, count: number): T[] {
    const first = this.position(key, -Infinity);
    return this.entries.slice(first, first + count).map(({ item }) => item);
  }

  last(count: number): T[] {
    return this.entries.slice(-count).map(({ item }) => item);
  }

  private position(key: number, serial: number): number {
    let [low, high] = [0, this.entries.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const entry = this.entries[middle];
      const isBefore =
        entry !== undefined && (entry.key === key ? entry.item.serial < serial : entry.key < key);
      if (isBefore) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
