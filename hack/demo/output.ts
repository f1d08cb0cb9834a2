import { styleText } from 'node:util';

export function say(text: string): void {
  console.log(text.trimEnd());
}

export function heading(text: string): void {
  say(`\n${process.stdout.isTTY ? styleText('bold', text) : text}`);
}

/** In UTC, as kubectl shows promises. */
export function clockTime(date: Date): string {
  return date.toISOString().slice(11, 19);
}
