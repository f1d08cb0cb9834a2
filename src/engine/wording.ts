import type { Micros, Seconds } from './model.ts';

/** From the largest down. */
const UNITS = { Ti: 2 ** 40, T: 1e12, Gi: 2 ** 30, G: 1e9, Mi: 2 ** 20, M: 1e6, Ki: 2 ** 10 };

/** Exact, with at least two decimals: `1.50 USD`, `0.001714 USD`. */
export function formatMoney(amount: Micros, currency: string): string {
  const digits = (Math.round(amount) / 1e6).toFixed(6).replace(/0{1,4}$/, '');
  return `${digits} ${currency}`;
}

/** Go's spelling, to the millisecond: `1h30m`, `2.5s`. */
export function formatDuration(length: Seconds): string {
  const millis = Math.round(Math.abs(length) * 1000);
  const parts = [
    [Math.floor(millis / 3_600_000), 'h'],
    [Math.floor(millis / 60_000) % 60, 'm'],
    [(millis % 60_000) / 1000, 's'],
  ] as const;
  const text = parts.map(([count, unit]) => (count > 0 ? `${count}${unit}` : '')).join('');
  if (text === '') return '0s';
  return length < 0 ? `-${text}` : text;
}

/** Kubernetes' spelling, in the largest unit that leaves it whole: `500m`, `900Gi`, `2G`. */
export function formatQuantity(amount: number): string {
  if (!Number.isInteger(amount)) return `${Math.floor(amount * 1000 + 1e-6)}m`;
  const whole = Object.entries(UNITS).find(([, size]) => amount > 0 && amount % size === 0);
  const [unit, size] = whole ?? ['', 1];
  return `${amount / size}${unit}`;
}
