import { gunzipSync, gzipSync } from 'node:zlib';
import type { ServedPeriod } from '../kinds.ts';

export function packMemory(memory: string): string {
  return gzipSync(memory).toString('base64');
}

/** What the engine had learned when it was last stored. */
export function storedMemory(periods: readonly ServedPeriod[]): string | undefined {
  const packed = periods
    .toSorted((a, b) => a.metadata.name.localeCompare(b.metadata.name))
    .findLast(({ status }) => status?.memory)?.status?.memory;
  return packed && gunzipSync(Buffer.from(packed, 'base64')).toString();
}
