import { createHash } from 'node:crypto';
import { labelValue, LONGEST_LABEL_VALUE } from './fields.ts';

const HASH_LENGTH = 8;

/** The text itself if a label can hold it. Otherwise its start, and a hash that tells it from others. */
export function toLabelValue(text: string): string {
  if (labelValue.safeParse(text).success) return text;
  const hash = createHash('sha256').update(text).digest('hex').slice(0, HASH_LENGTH);
  const words = text.slice(0, LONGEST_LABEL_VALUE - HASH_LENGTH - 1).match(/[A-Za-z0-9]+/g) ?? [];
  return [...words, hash].join('-');
}
