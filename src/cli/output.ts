import { stringify } from 'yaml';
import { toMicros } from '../api/money.ts';
import { parseTimestamp } from '../api/timestamp.ts';
import type { Seconds } from '../engine/model.ts';
import { formatDuration, formatMoney } from '../engine/wording.ts';

export type DataFormat = 'json' | 'yaml';

export function print(lines: readonly string[]): void {
  process.stdout.write(`${inert(lines.join('\n'))}\n`);
}

/** For the person at the terminal, and not for a program that reads the output. */
export function printNote(text: string): void {
  process.stderr.write(`${inert(text)}\n`);
}

export function printData(data: unknown, format: DataFormat): void {
  const yaml = { version: '1.1', aliasDuplicateObjects: false } as const;
  process.stdout.write(
    format === 'json' ? `${JSON.stringify(data, null, 2)}\n` : stringify(data, yaml),
  );
}

/** Messages quote what users and their containers wrote, which must not steer the terminal. */
function inert(text: string): string {
  return text.replace(/(?![\n\t])\p{Cc}/gu, '?');
}

/** Lines with the cells of each column under each other. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  }
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('   ')
      .trimEnd(),
  );
}

/** Labelled lines. Those that have nothing to say are left out. */
export function facts(entries: Readonly<Record<string, string | undefined>>): string[] {
  return table(
    Object.entries(entries).flatMap(([label, text]) => (text ? [[`${label}:`, text]] : [])),
  );
}

export function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

export function showMoney(amount: number, currency = ''): string {
  return formatMoney(toMicros(amount), currency).trimEnd();
}

export function showTime(timestamp: string, now: Seconds): string {
  return `${timestamp.replace(/\.\d+/, '')} (${showTimeLeft(timestamp, now)})`;
}

export function showTimeLeft(timestamp: string, now: Seconds): string {
  const ahead = Math.round(parseTimestamp(timestamp) - now);
  if (ahead === 0) return 'now';
  return ahead > 0 ? `in ${formatDuration(ahead)}` : `${formatDuration(-ahead)} ago`;
}
