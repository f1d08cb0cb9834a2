import { isTimestamp, toTimestamp } from '../api/timestamp.ts';
import { parseDate } from './dates.ts';

/** Where our kinds take a time from the user. */
const TIME_FIELDS = [
  ['metadata', 'creationTimestamp'],
  ['spec', 'deadline'],
  ['spec', 'provider', 'simulated', 'availability', 'from'],
];

const ENDS_IN_ZONE = /:\d\d.*(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)$/i;

/** Respells times as RFC 3339. One that is unclear, or has no zone, is left for the schema to refuse. */
export function withPlainTimes(object: unknown): unknown {
  return TIME_FIELDS.reduce(respellAt, object);
}

function respellAt(value: unknown, [field, ...below]: string[]): unknown {
  if (field === undefined) return typeof value === 'string' ? respell(value) : value;
  if (typeof value !== 'object' || value === null || !(field in value)) return value;
  return { ...value, [field]: respellAt((value as Record<string, unknown>)[field], below) };
}

function respell(text: string): string {
  if (isTimestamp(text) || !ENDS_IN_ZONE.test(text)) return text;
  try {
    return toTimestamp(parseDate(text, undefined));
  } catch {
    return text;
  }
}
