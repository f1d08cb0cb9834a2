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

/** Stored amounts by name, such as by pool. */
export function toMicrosByName(amounts: Record<string, number> = {}): Map<string, Micros> {
  return new Map(Object.entries(amounts).map(([name, amount]) => [name, toMicros(amount)]));
}

/** Undefined where there are none, so that no empty map is stored. */
export function fromMicrosByName(
  amounts: ReadonlyMap<string, Micros> = new Map(),
): Record<string, number> | undefined {
  if (amounts.size === 0) return undefined;
  return Object.fromEntries([...amounts].map(([name, amount]) => [name, fromMicros(amount)]));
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

export function optionalToMicros(amount: number | undefined): Micros | undefined {
  return amount === undefined ? undefined : toMicros(amount);
}

export function optionalFromMicros(micros: Micros | undefined): number | undefined {
  return micros === undefined ? undefined : fromMicros(micros);
}
