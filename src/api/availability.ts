import type { Seconds } from '../engine/model.ts';
import { parseDuration } from './duration.ts';
import type { AvailabilitySpec } from './providers.ts';
import { parseTimestamp } from './timestamp.ts';

/** The most nodes that a simulated pool can hold in each step. */
export interface Availability {
  readonly from: Seconds;
  readonly step: Seconds;
  readonly nodes: readonly number[];
}

export function toAvailability({ from, step, nodes }: AvailabilitySpec): Availability {
  return { from: parseTimestamp(from), step: parseDuration(step), nodes };
}

/** The most nodes to be had at `time`. The first and last steps extend for ever. */
export function obtainable({ from, step, nodes }: Availability, time: Seconds): number {
  const index = Math.floor((time - from) / step);
  return nodes[Math.min(Math.max(index, 0), nodes.length - 1)] ?? 0;
}
