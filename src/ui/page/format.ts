import { roughly } from '../wording.ts';

export const NOTHING = '–';

const CENTS = new Intl.NumberFormat('en', { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const SMALL = new Intl.NumberFormat('en', { maximumSignificantDigits: 2 });
const TIME = { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } as const;
const TIME_TODAY = new Intl.DateTimeFormat(undefined, { ...TIME, second: '2-digit' });
const DAY_AND_TIME = new Intl.DateTimeFormat(undefined, {
  ...TIME,
  month: 'short',
  day: 'numeric',
});

export function now(): number {
  return Date.now() / 1000;
}

export function number(value: number | undefined): string {
  return value?.toLocaleString('en') ?? NOTHING;
}

/** To the cent, unless that would leave fewer than two digits of the amount. */
export function money(amount: number | undefined, currency = ''): string {
  if (amount === undefined) return NOTHING;
  const isSmall = amount !== 0 && Math.abs(amount) < 0.095;
  return `${(isSmall ? SMALL : CENTS).format(amount)} ${currency}`.trimEnd();
}

/** In the browser's time zone, with the day unless it is today. */
export function clock(time: number | undefined): string {
  if (time === undefined) return NOTHING;
  const date = new Date(time * 1000);
  const isToday = date.toDateString() === new Date().toDateString();
  return (isToday ? TIME_TODAY : DAY_AND_TIME).format(date);
}

/** A message of the operator's, with its times and amounts written as they are around it. */
export function readable(message = ''): string {
  return message
    .replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, (timestamp) => clock(Date.parse(timestamp) / 1000))
    .replace(/\b\d+\.\d{3,6}(?= [A-Z]{3}\b)/g, (amount) => money(Number(amount)));
}

export function fromNow(time: number): string {
  const ahead = time - now();
  return ahead > 0 ? `in ${roughly(ahead)}` : `${roughly(ahead)} ago`;
}

/** Where `value` lies between two others, as a CSS length. */
export function percent(value: number, from: number, until: number): string {
  const share = until > from ? (value - from) / (until - from) : 0;
  return `${100 * Math.min(1, Math.max(0, share))}%`;
}
