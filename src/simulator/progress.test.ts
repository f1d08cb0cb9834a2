import { expect, it } from 'vitest';
import { Progress } from './progress.ts';

function shownAt(times, isTTY) {
  let [now, text] = [0, ''];
  const progress = new Progress({ isTTY, write: (more) => (text += more) }, () => now);
  for (now of times) progress.show('priced', now / 20_000);
  return text;
}

it('shows nothing on a short run', () => {
  expect(shownAt([100, 400], true)).toBe('');
});

it('redraws one line on a terminal', () => {
  expect(shownAt([1000, 1100, 2000], true)).toBe('\r\x1b[Kpriced: 5%\r\x1b[Kpriced: 10%');
});

it('adds a plain line to a log now and then', () => {
  expect(shownAt([1000, 10_000, 11_000], false)).toBe('priced: 50%\n');
});
