import { expect, it } from 'vitest';
import { dateOrderOf, parseDate } from './dates.ts';

const utc = (text: string) => Date.parse(`${text}Z`) / 1000;

it.each([
  ['2026-01-31T18:00:00+01:00', '2026-01-31T17:00:00'],
  ['2026-01-31T18:00:00', '2026-01-31T18:00:00'],
  ['2026/1/2 6:05', '2026-01-02T06:05:00'],
  ['2026-01-31 18:00:00,5 -0330', '2026-01-31T21:30:00.5'],
  ['2026-01-31 18:00 GMT-00:30', '2026-01-31T18:30:00'],
  ['1.2.2026', '2026-02-01T00:00:00'],
  ['3/3/2026 12:00 am', '2026-03-03T00:00:00'],
  ['01/31/2026, 6:05:09 PM UTC', '2026-01-31T18:05:09'],
  ['Tuesday, 5. Januar 2026', '2026-01-05T00:00:00'],
  ['05-SEP-2026', '2026-09-05T00:00:00'],
  ['Sept. 5, 2026 18:00', '2026-09-05T18:00:00'],
])('reads %s', (text, expected) => {
  expect(parseDate(text, undefined)).toBe(utc(expected));
});

it.each(['2026', '2026-02-30', '1969-12-31', '2026-01-31 24:00', '2026-01-31 13:00 am', '18:00'])(
  'refuses %s',
  (text) => expect(() => parseDate(text, undefined)).toThrow('is not a time'),
);

it('takes the order of day and month from the rest of the file, and does not guess it', () => {
  expect(parseDate('1/2/2026', dateOrderOf(['31/01/2026 18:00']))).toBe(utc('2026-02-01T00:00:00'));
  expect(parseDate('1/2/2026', dateOrderOf(['01/31/2026']))).toBe(utc('2026-01-02T00:00:00'));
  expect(() => parseDate('1/2/2026', undefined)).toThrow('the day or the month first');
});
