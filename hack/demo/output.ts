import { styleText } from 'node:util';

export function say(text: string): void {
  console.log(text.trimEnd());
}

export function heading(text: string): void {
  say(`\n${process.stdout.isTTY ? styleText('bold', text) : text}`);
}
