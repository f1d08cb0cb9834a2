import { zeros } from '../lists.ts';

/** The mean level in each of the coming steps. */
export type Levels = readonly number[];

/** How many steps ahead a replay goes. */
export const LEADS = 12;

export interface PastStep {
  readonly jobs: number;
  /** What its jobs wanted of it, and of each step after. */
  readonly loads: Levels;
}

/** One past step, and what followed it. */
export class Replay {
  private knownLater: Levels | undefined;

  constructor(
    readonly step: PastStep,
    private readonly origin: number,
    private readonly past: readonly PastStep[],
  ) {}

  /** The load on each of the steps from this one on, from the jobs that came after it. */
  get later(): Levels {
    return (this.knownLater ??= loadAfter(this.origin, this.past));
  }
}

/** The latest first. */
export function replaysOf(past: readonly PastStep[]): Replay[] {
  return past.map((step, origin) => new Replay(step, origin, past)).reverse();
}

function loadAfter(origin: number, past: readonly PastStep[]): Levels {
  const later = zeros(LEADS);
  for (let arrival = 1; arrival < LEADS; arrival++) {
    // What follows the latest steps is not known yet: go round to the oldest.
    const loads = past[(origin + arrival) % past.length]?.loads ?? [];
    for (let lead = arrival; lead < Math.min(LEADS, arrival + loads.length); lead++) {
      later[lead] = (later[lead] ?? 0) + (loads[lead - arrival] ?? 0);
    }
  }
  return later;
}
