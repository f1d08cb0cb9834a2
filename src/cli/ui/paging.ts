import { PAGE_SIZE } from '../../ui/protocol.ts';

/** One page of a list. Past the end, as when the list has shrunk, it is the last page. */
export function pageOf<T>(
  all: readonly T[],
  wanted: number,
): { matching: number; page: number; rows: T[] } {
  const page = Math.max(0, Math.min(wanted, Math.ceil(all.length / PAGE_SIZE) - 1));
  return { matching: all.length, page, rows: all.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE) };
}
