import type { Settings } from './stand.ts';

export type Target = { readonly atLeast: number } | { readonly atMost: number };

export interface Figure {
  readonly measure: string;
  readonly value: number;
  readonly unit?: string;
  /** Unset for a figure that is only reported. */
  readonly target?: Target;
  /** What it was worked out from. */
  readonly detail: string;
  /** Where the time went. */
  readonly notes?: string[];
}

export type Row = (settings: Settings) => Promise<Figure[]>;

export function scaled(count: number, { scale }: Settings): number {
  return Math.max(1, Math.round(count * scale));
}

export function isMet(value: number, target: Target): boolean {
  return 'atLeast' in target ? value >= target.atLeast : value <= target.atMost;
}

/** To three significant digits, which is more than a single run can vouch for. */
export function rounded(value: number): number {
  return Number(value.toPrecision(3));
}
