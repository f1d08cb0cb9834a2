// The spellings of dates that turn up in users' files. Luxon reads them.
import { DateTime, type TokenParser } from 'luxon';
import { isTimestamp, parseTimestamp } from '../api/timestamp.ts';
import type { Seconds } from '../engine/model.ts';

export type DateOrder = 'day-first' | 'month-first';

const IN_ENGLISH = { locale: 'en-US', zone: 'utc' };

const CLEAR_DAYS = ['yyyy M d', 'd MMM yyyy', 'MMM d yyyy'];
const UNCLEAR_DAYS = { 'day-first': 'd M yyyy', 'month-first': 'M d yyyy' };
const TIMES = ['H:mm:ss', 'H:mm', 'h:mm:ssa', 'h:mma'];

const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+/i;
const TIME_OF_DAY = /((?:[01]?\d|2[0-3]):[\d:]+)(?:(?<=:\d\d:\d\d)[.,](\d+))?\s*([ap]m)?/.source;
const ZONE = /(?:Z|UTC|GMT)?(?:([+-]\d\d):?(\d\d)?)?/.source;
const CLOCK = new RegExp(`(?:T|,?\\s+)${TIME_OF_DAY}\\s*${ZONE}$`, 'i');
const YEAR_LAST = /^(\d{1,2})([-/.])(\d{1,2})\2\d{4}(?:$|T|,?\s+\d+:)/i;

/** The order that cells such as 31/01/2026 show, if they agree. */
export function dateOrderOf(cells: readonly string[]): DateOrder | undefined {
  const orders = new Set<DateOrder>();
  for (const cell of cells) {
    const [, first, , second] = YEAR_LAST.exec(cell) ?? [];
    if (Number(first) > 12) orders.add('day-first');
    if (Number(second) > 12) orders.add('month-first');
  }
  return orders.size === 1 ? [...orders][0] : undefined;
}

/** A date in any common spelling, with or without a time of day. Without a zone it is in UTC. */
export function parseDate(text: string, order: DateOrder | undefined): Seconds {
  const time = asProgramsWrite(text) ?? asPeopleWrite(text, order);
  if (time >= 0) return time;
  throw new Error(`${JSON.stringify(text)} is not a time such as 2030-01-31 18:00:00`);
}

/** Kubernetes and Slurm export these by the million, and they need no search for their format. */
function asProgramsWrite(text: string): Seconds | undefined {
  const timestamp = text.includes('.') ? undefined : [text, `${text}Z`].find(isTimestamp);
  return timestamp === undefined ? undefined : parseTimestamp(timestamp);
}

/** NaN for what is no date. */
function asPeopleWrite(text: string, order: DateOrder | undefined): Seconds {
  const [, clock = '0:00', fraction = '0', half = '', zoneHours = '+0', zoneMinutes = '00'] =
    CLOCK.exec(text) ?? [];
  const day = dayOf(text.replace(WEEKDAY, '').replace(CLOCK, ''), order);
  const time = read(clock + half, TIMES);
  if (!day || !time || (half && parseInt(clock) > 12)) return NaN;
  const { hour, minute, second } = time;
  const zoned = day.setZone(`UTC${zoneHours}:${zoneMinutes}`, { keepLocalTime: true });
  return zoned.set({ hour, minute, second }).toSeconds() + Number(`0.${fraction}`);
}

function dayOf(text: string, order: DateOrder | undefined): DateTime | undefined {
  const words = text.replace(/[-/., ]+/g, ' ').replace(/(?<=[a-z]{3})[a-z]+/i, '');
  // Where dots part a date, the day comes first.
  const settled = dateOrderOf([text]) ?? order ?? (text.includes('.') ? 'day-first' : undefined);
  const day = read(words, [...CLEAR_DAYS, UNCLEAR_DAYS[settled ?? 'month-first']]);
  if (day && !settled && YEAR_LAST.test(text) && day.day !== day.month) {
    throw new Error(`${text} could have the day or the month first; write the year first`);
  }
  return day;
}

const parsers = new Map<string, TokenParser>();

function read(text: string, formats: readonly string[]): DateTime | undefined {
  for (const format of formats) {
    const parser = parsers.get(format) ?? DateTime.buildFormatParser(format, IN_ENGLISH);
    parsers.set(format, parser);
    const time = DateTime.fromFormatParser(text, parser, IN_ENGLISH);
    if (time.isValid) return time;
  }
  return undefined;
}
