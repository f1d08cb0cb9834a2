// Times such as "06:00 Europe/Berlin" and "Mon 09:00 America/New_York".
import { DateTime, IANAZone } from 'luxon';
import type { Seconds } from '../engine/model.ts';

const WEEKDAYS = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];
const WEEKDAY = WEEKDAYS.flatMap((name) => [name.slice(0, 3), name]).join('|');

/** Valid as RE2 too, for CEL. */
export const CLOCK_TIME = `(?:(${WEEKDAY}) )?([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?`;

/** Not abbreviations, which mislead: BST would be read as Bangladesh's time. */
export const TIME_ZONE = '(UTC|[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z0-9_+-]+)+)';

const LOCAL_TIME = new RegExp(`^${CLOCK_TIME}(?: ${TIME_ZONE})?$`);

interface LocalTime {
  /** From 1 for Monday. Unset means any day. */
  readonly weekday?: number;
  readonly clock: { hour: number; minute: number; second: number };
  readonly zone?: string;
}

/** With or without its zone. */
export function isLocalTime(text: string): boolean {
  return LOCAL_TIME.test(text);
}

/** The zone that a local time names, if it is a known one. */
export function zoneOf(text: string): string | undefined {
  const { zone } = partsOf(text);
  return zone && usualNameOf(zone);
}

/** Gives the zone to a local time that names none, and leaves any other text as it is. */
export function inTimeZone(text: string, zone: string | undefined): string {
  if (zone === undefined || !isLocalTime(text) || partsOf(text).zone !== undefined) return text;
  return `${text} ${usualNameOf(zone) ?? zone}`;
}

/**
 * On the day that clocks go forward, 02:30 is the time that they show as 03:30. On the day that
 * they go back, it comes twice.
 */
export function nextLocalTime(text: string, after: Seconds): Seconds {
  const { weekday, clock } = partsOf(text);
  const zone = zoneOf(text);
  if (zone === undefined) throw new Error(`${JSON.stringify(text)} has no known time zone`);
  const { year, month, day } = DateTime.fromSeconds(after, { zone });
  // Yesterday's time may have moved past midnight with the clocks.
  const yesterday = DateTime.utc(year, month, day).minus({ days: 1 });
  for (let date = yesterday; date.isValid; date = date.plus({ days: 1 })) {
    if (weekday !== undefined && date.weekday !== weekday) continue;
    const later = DateTime.fromObject({ ...date.toObject(), ...clock }, { zone })
      .getPossibleOffsets()
      .map((time) => time.toSeconds())
      .filter((time) => time > after);
    if (later.length > 0) return Math.min(...later);
  }
  throw new Error(`there is no time ${JSON.stringify(text)} after ${after}`);
}

function partsOf(text: string): LocalTime {
  const [, weekday, hour, minute, second = 0, zone] = LOCAL_TIME.exec(text) ?? [];
  return {
    weekday: weekday ? WEEKDAYS.findIndex((name) => name.startsWith(weekday)) + 1 : undefined,
    clock: { hour: Number(hour), minute: Number(minute), second: Number(second) },
    zone,
  };
}

/** Only known zones, since the names come from users. Luxon would keep each one that it is given. */
const usualNames = new Map<string, string>();

/** One name for each known zone, such as Asia/Tokyo for a CronJob's Japan. */
function usualNameOf(timeZone: string): string | undefined {
  const key = timeZone.toLowerCase();
  if (!usualNames.has(key) && IANAZone.isValidZone(timeZone)) {
    usualNames.set(key, new Intl.DateTimeFormat('en-US', { timeZone }).resolvedOptions().timeZone);
  }
  return usualNames.get(key);
}
