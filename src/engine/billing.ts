import type { Billing, Micros, Seconds } from './model.ts';
import { HOUR, roundUp } from './time.ts';

/** The time that is paid for when a node is held for `held`. */
export function billedTime(billing: Billing, held: Seconds): Seconds {
  return Math.max(billing.minimum, roundUp(held, billing.increment));
}

/** The rent for `time` at an hourly price, in whole millionths. */
export function rentFor(pricePerHour: Micros, time: Seconds): Micros {
  return Math.round((pricePerHour * time) / HOUR);
}
