import { sum } from '../lists.ts';
import { rhythmOf } from './rhythm.ts';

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

/** What followed each past step at the same point of the rhythm as the next, latest first. */
export function replaysOf(past: readonly PastStep[]): Replay[] {
  const rhythm = rhythmOf(past.map(({ loads }) => sum(loads, (load) => load)));
  const whole = past.slice(past.length % rhythm);
  const replays: Replay[] = [];
  for (let origin = whole.length - rhythm; origin >= 0; origin -= rhythm) {
    const later = new Float64Array(LEADS);
    for (let arrival = 1; arrival < LEADS; arrival++) {
      // What follows the latest steps is not known yet: go round to the oldest.
      const loads = whole[(origin + arrival) % whole.length]?.loads ?? [];
      for (let lead = arrival; lead < Math.min(LEADS, arrival + loads.length); lead++) {
        later[lead] = (later[lead] ?? 0) + (loads[lead - arrival] ?? 0);
      }
    }
    replays.push({ jobs: 0, loads: [], ...whole[origin], later });
  }
  return replays;
}
