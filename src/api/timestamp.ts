import { z } from 'zod';
import type { Seconds } from '../engine/model.ts';

const RFC_3339 = z.regexes.datetime({ offset: true });

export function isTimestamp(text: string): boolean {
  return RFC_3339.test(text);
}

export function parseTimestamp(text: string): Seconds {
  if (!isTimestamp(text)) {
    throw new Error(`${JSON.stringify(text)} is not a time such as 2030-01-31T18:00:00Z`);
  }
  return Date.parse(text) / 1000;
}

/** RFC 3339 in UTC, with milliseconds only where there are any. */
export function toTimestamp(time: Seconds): string {
  return new Date(Math.round(time * 1000)).toISOString().replace('.000Z', 'Z');
}
