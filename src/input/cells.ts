import { isDuration, parseDuration } from '../api/duration.ts';
import { isLocalTime } from '../api/local-time.ts';
import { toTimestamp } from '../api/timestamp.ts';
import type { Seconds } from '../engine/model.ts';
import { type DateOrder, dateOrderOf, parseDate } from './dates.ts';
import { type DecimalMark, decimalMarkOf, isNumber, parseNumber } from './numbers.ts';
import { LATEST_ARRIVAL } from './workload.ts';

const STOPWATCH = /^(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$/;
const CURRENCY_SIGN = /^\p{Sc}\s*|\s*\p{Sc}$/gu;

/** Reads cells as people type them, into the API's spelling. Each method throws the cause. */
export class CellReader {
  private readonly mark: DecimalMark | undefined;
  /** The same, where the cells themselves show it. */
  private readonly shownMark: DecimalMark | undefined;
  private readonly order: DateOrder | undefined;

  /** The file's clear cells settle its unclear ones. Else commas between cells imply 1.5, not 1,5. */
  constructor(cells: readonly string[], delimiter: string) {
    this.shownMark = decimalMarkOf(cells.map((cell) => cell.replace(CURRENCY_SIGN, '')));
    this.mark = this.shownMark ?? (delimiter === ',' ? '.' : undefined);
    this.order = dateOrderOf(cells);
  }

  number(text: string): number {
    return parseNumber(text, this.mark);
  }

  /** A price often has three decimals, so the delimiter alone does not make 1,006 a thousand. */
  money(text: string): number {
    const mark = text.includes(',') ? this.shownMark : this.mark;
    return parseNumber(text.replace(CURRENCY_SIGN, ''), mark);
  }

  quantity(text: string): number | string {
    if (isNumber(text)) return this.number(text);
    return text.replace(/^[\d.]*,[\d.,]*/, (digits) => String(this.number(digits)));
  }

  /** Go's spelling, h:mm:ss, or a number of seconds. */
  duration(text: string): string {
    const length = this.length(text);
    if (length !== undefined) return `${length}s`;
    throw new Error(`${JSON.stringify(text)} is not a duration such as 90s, 1h30m or 1:30:00`);
  }

  /** A date, or a number of seconds from any fixed instant. */
  time(text: string): string {
    const time = isNumber(text) ? this.number(text) : parseDate(text, this.order);
    if (time >= 0 && time <= LATEST_ARRIVAL) return toTimestamp(time);
    throw new Error(`${text} is not a time: as a number it counts seconds, from zero`);
  }

  durationOrTime(text: string): string {
    if (this.length(text) !== undefined) return this.duration(text);
    if (isLocalTime(text)) return text;
    return /\d{4}/.test(text) ? this.time(text) : this.duration(text);
  }

  private length(text: string): Seconds | undefined {
    if (isNumber(text)) return this.number(text);
    const spelled = text.replace(STOPWATCH, '$1h$2m$3s').replace(',', '.').replace(/\s/g, '');
    return isDuration(spelled) ? parseDuration(spelled) : undefined;
  }
}
