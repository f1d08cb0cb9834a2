import { z } from 'zod';
import { type Parsed, readAs } from '../../input/documents.ts';
import { parseDate } from '../../input/dates.ts';
import { parseNumber } from '../../input/numbers.ts';
import type { Cloud, Listing } from '../listing.ts';

/** What a cloud's API prints as JSON or YAML: a list of items, bare or under a key. */
export interface ApiFormat {
  readonly cloud: Cloud;
  /** The key of the list in a whole answer. */
  readonly list: string;
  /** Tells this format's items from those of every other. */
  isItem(item: unknown): boolean;
  read(item: Parsed): Listing;
}

export function hasField(name: string): (item: unknown) => boolean {
  return (item) => typeof item === 'object' && item !== null && name in item;
}

/** Several APIs give their numbers as text. */
export const amount = z
  .preprocess(
    (value) => (typeof value === 'number' || value === null ? String(value) : value),
    readAs((text) => parseNumber(text.trim(), '.')),
  )
  .pipe(z.number().min(0));

export const instant = readAs((text) => parseDate(text, undefined));
