import type { Seconds } from '../engine/model.ts';

export type DateOrder = 'day-first' | 'month-first';

type Day = readonly [year: number, month: number, day: number];

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];

const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+/i;
const YEAR_FIRST = /^(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})$/;
const YEAR_LAST = /^(\d{1,2})([-/.])(\d{1,2})\2(\d{4})$/;
const DAY_THEN_NAME = /^(?<day>\d{1,2})\.?[ -](?<name>[a-z]{3,9})\.?,?[ -](?<year>\d{4})$/i;
const NAME_THEN_DAY = /^(?<name>[a-z]{3,9})\.? (?<day>\d{1,2}),? (?<year>\d{4})$/i;
const CLOCK = /(?:T|,?\s+)(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(.*)$/i;
const ZONE = /^(?:Z|UTC|GMT)?(?:([+-])(\d{2}):?(\d{2})?)?$/i;

/** The order that cells such as 31/01/2026 show, if they agree. */
export function dateOrderOf(cells: readonly string[]): DateOrder | undefined {
  const orders = new Set<DateOrder>();
  for (const cell of cells) {
    const [, first, , second] = YEAR_LAST.exec(cell.replace(CLOCK, '')) ?? [];
    if (Number(first) > 12) orders.add('day-first');
    if (Number(second) > 12) orders.add('month-first');
  }
  return orders.size === 1 ? [...orders][0] : undefined;
}

/** A date in any common spelling, with or without a time of day. Without a zone it is in UTC. */
export function parseDate(text: string, order: DateOrder | undefined): Seconds {
  const [year, month, day] = dayOf(text.replace(WEEKDAY, '').replace(CLOCK, ''), order) ?? [];
  const midnight = new Date(Date.UTC(year ?? NaN, (month ?? NaN) - 1, day));
  const exists = midnight.getUTCMonth() + 1 === month && midnight.getUTCDate() === day;
  const time = midnight.getTime() / 1000 + timeOfDay(text);
  if (exists && time >= 0) return time;
  throw new Error(`${JSON.stringify(text)} is not a time such as 2030-01-31 18:00:00`);
}

function dayOf(text: string, order: DateOrder | undefined): Day | undefined {
  const yearFirst = YEAR_FIRST.exec(text);
  if (yearFirst) return [Number(yearFirst[1]), Number(yearFirst[2]), Number(yearFirst[3])];
  const named = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text))?.groups;
  if (named) {
    const month = MONTHS.indexOf(named.name?.slice(0, 3).toLowerCase() ?? '') + 1;
    return [Number(named.year), month, Number(named.day)];
  }
  const yearLast = YEAR_LAST.exec(text);
  if (!yearLast) return undefined;
  const [first, second, year] = [Number(yearLast[1]), Number(yearLast[3]), Number(yearLast[4])];
  // Where dots part a date, the day comes first.
  const settled = dateOrderOf([text]) ?? order ?? (yearLast[2] === '.' ? 'day-first' : undefined);
  if (!settled && first !== second) {
    throw new Error(`${text} could have the day or the month first; write the year first`);
  }
  return settled === 'day-first' ? [year, second, first] : [year, first, second];
}

/** From midnight UTC. NaN for a time or a zone that is not known. */
function timeOfDay(text: string): Seconds {
  const [, hours = '0', minutes = '0', seconds = '0', half, zoneName = ''] = CLOCK.exec(text) ?? [];
  const zone = ZONE.exec(zoneName);
  if (!zone || Number(hours) > (half ? 12 : 23)) return NaN;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : Number(hours);
  const [, sign, zoneHours = '0', zoneMinutes = '0'] = zone;
  const offset = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  return (hour * 60 + Number(minutes) - offset) * 60 + Number(seconds.replace(',', '.'));
}
