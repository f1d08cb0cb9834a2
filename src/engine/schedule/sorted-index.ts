import { countWhile } from '../lists.ts';

interface Entry<T> {
  readonly item: T;
  readonly key: number;
  readonly serial: number;
}

type Place = Pick<Entry<unknown>, 'key' | 'serial'>;

/** A longer page is split, so that filing an item costs the same however many there are. */
const LONGEST_PAGE = 128;

/** Items in order of a key, then of their serial numbers. */
export class SortedIndex<T extends { readonly serial: number }> {
  /** In order, and none empty. */
  private readonly pages: Entry<T>[][] = [];
  private readonly entries = new Map<T, Entry<T>>();

  /** Files the item under `key`, or takes it out when there is none. */
  set(item: T, key: number | undefined): void {
    const old = this.entries.get(item);
    if (old?.key === key) return;
    if (old) this.remove(old);
    if (key === undefined) this.entries.delete(item);
    else this.insert({ item, key, serial: item.serial });
  }

  /** Up to `count` items, from the first whose key is at least `key`. */
  from(key: number, count: number): T[] {
    const items: T[] = [];
    let { page, line } = this.find({ key, serial: -Infinity });
    while (items.length < count && page < this.pages.length) {
      const entry = this.pages[page]?.[line++];
      if (entry) items.push(entry.item);
      else [page, line] = [page + 1, 0];
    }
    return items;
  }

  /** The `count` last items, in order. */
  last(count: number): T[] {
    const items: T[] = [];
    for (let page = this.pages.length - 1; page >= 0 && items.length < count; page--) {
      const wanted = this.pages[page]?.slice(items.length - count) ?? [];
      for (const { item } of wanted.reverse()) items.push(item);
    }
    return items.reverse();
  }

  private insert(entry: Entry<T>): void {
    this.entries.set(entry.item, entry);
    const { page, line } = this.find(entry);
    const entries = (this.pages[page] ??= []);
    entries.splice(line, 0, entry);
    if (entries.length > LONGEST_PAGE) {
      this.pages.splice(page + 1, 0, entries.splice(LONGEST_PAGE / 2));
    }
  }

  private remove(entry: Entry<T>): void {
    const { page, line } = this.find(entry);
    const entries = this.pages[page];
    entries?.splice(line, 1);
    if (entries?.length === 0) this.pages.splice(page, 1);
  }

  /** Where the first entry stands that is not before `place`; failing that, the end. */
  private find(place: Place): { page: number; line: number } {
    const { pages } = this;
    const page = countWhile(pages.length - 1, (i) => isBefore(pages[i]?.at(-1), place));
    const entries = pages[page] ?? [];
    return { page, line: countWhile(entries.length, (i) => isBefore(entries[i], place)) };
  }
}

function isBefore(entry: Place | undefined, { key, serial }: Place): boolean {
  return entry !== undefined && (entry.key === key ? entry.serial < serial : entry.key < key);
}
