import type { Micros } from '../engine/model.ts';
import { LIMITS } from './limits.ts';

const MICROS_PER_UNIT = 1_000_000;

const AMOUNT = /^(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export function toMicros(amount: number): Micros {
  return Math.round(amount * MICROS_PER_UNIT);
}

export function fromMicros(amount: Micros): number {
  return Math.round(amount) / MICROS_PER_UNIT;
}

/** An amount that was typed as text, in a flag or an annotation. */
export function parseMoney(text: string): Micros {
  if (!AMOUNT.test(text) || Number(text) > LIMITS.money) {
    throw new Error(
      `${JSON.stringify(text)} is not an amount from 0 to ${LIMITS.money}, such as 12 or 0.35`,
    );
  }
  return toMicros(Number(text));
}
