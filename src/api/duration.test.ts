import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isDuration, parseDuration } from './duration.ts';

describe('parseDuration', () => {
  it.each([
    ['0', 0],
    ['90s', 90],
    ['1h30m', 5400],
    ['1.1h', 3960],
    ['.5d', 43_200],
    ['2d3h', 183_600],
    ['1m500ms', 60.5],
    ['1500us', 0.0015],
    ['30m1h', 5400],
  ])('reads %s', (text, seconds) => expect(parseDuration(text)).toBe(seconds));

  it.each(['', '5', 's', '.s', '-1s', '1 h', '1H', '1w', '1h1d', '1..5s', '1e3s', '1s\n'])(
    'refuses %j',
    (text) => expect(() => parseDuration(text)).toThrow('is not a duration'),
  );

  it('adds up its parts', () => {
    const part = fc.nat(10_000);
    const adds = (d, h, m, s) =>
      parseDuration(`${d}d${h}h${m}m${s}s`) === ((d * 24 + h) * 60 + m) * 60 + s;
    fc.assert(fc.property(part, part, part, part, adds), { seed: 1 });
  });

  it('gives a length or a clear error, whatever the text', () => {
    const texts = fc.string({ unit: fc.constantFrom(...'019.dhmsuµn -') });
    const property = fc.property(texts, (text) => {
      if (isDuration(text)) expect(parseDuration(text)).toBeGreaterThanOrEqual(0);
      else expect(() => parseDuration(text)).toThrow('is not a duration');
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
