import type { Seconds } from './model.ts';

/** Instants closer than this are one instant: sums of fractional seconds are not exact. */
export const INSTANT: Seconds = 1e-4;

export const HOUR: Seconds = 3600;

/** The first multiple of `step` at or after `time`. */
export function roundUp(time: Seconds, step: Seconds): Seconds {
  return Math.max(0, Math.ceil((time - INSTANT) / step)) * step;
}

/** The last multiple of `step` at or before `time`. */
export function roundDown(time: Seconds, step: Seconds): Seconds {
  return Math.floor(time / step) * step;
}
