/** How many steps ahead a replay goes. */
export const LEADS = 12;

export interface PastStep {
  readonly jobs: number;
  /** What its jobs wanted of it, and of each step after. */
  readonly loads: readonly number[];
}

export interface Replay extends PastStep {
  /** The load on each of the steps from this one on, from the jobs that came after it. */
  readonly later: Float64Array;
}

/** What followed each past step, the latest first. */
export function replaysOf(past: readonly PastStep[]): Replay[] {
  return past.map((step, origin) => ({ ...step, later: loadAfter(origin, past) })).reverse();
}

function loadAfter(origin: number, past: readonly PastStep[]): Float64Array {
  const later = new Float64Array(LEADS);
  for (let arrival = 1; arrival < LEADS; arrival++) {
    // What follows the latest steps is not known yet: go round to the oldest.
    const loads = past[(origin + arrival) % past.length]?.loads ?? [];
    for (let lead = arrival; lead < Math.min(LEADS, arrival + loads.length); lead++) {
      later[lead] = (later[lead] ?? 0) + (loads[lead - arrival] ?? 0);
    }
  }
  return later;
}
