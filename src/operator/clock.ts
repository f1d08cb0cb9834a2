import type { Seconds } from '../engine/model.ts';

/** The wall clock, except that it stands still where that is set back: the engine needs this. */
export function steadyClock(): () => Seconds {
  let latest = 0;
  return () => (latest = Math.max(latest, Date.now() / 1000));
}
