import { parseDuration } from '../../api/duration.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import { periodStart } from '../../engine/books.ts';
import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';

export interface Period {
  /** Its start and length, such as `2030-01-31-000000-24h`. Names sort by time. */
  readonly name: string;
  readonly start: Seconds;
  readonly end: Seconds;
}

const NAME = /^(\d{4}-\d\d-\d\d)-(\d\d)(\d\d)(\d\d(?:\.\d+)?)-(.+)$/;

export function periodAt(time: Seconds, length: Seconds): Period {
  const start = periodStart(time, length);
  const stamp = toTimestamp(start).replace('T', '-').replace(/[:Z]/g, '');
  return { name: `${stamp}-${formatDuration(length)}`, start, end: start + length };
}

/** The name alone says which period is meant, however the Market has been edited since. */
export function periodNamed(name: string): Period {
  const [, day, hours, minutes, seconds, length] = NAME.exec(name) ?? [];
  if (length === undefined) throw new Error(`"${name}" is not the name of an accounting period`);
  const start = Date.parse(`${day}T${[hours, minutes, seconds].join(':')}Z`) / 1000;
  return { name, start, end: start + parseDuration(length) };
}
