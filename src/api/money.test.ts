import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fromMicros, parseMoney, toMicros } from './money.ts';

describe('money', () => {
  it.each([
    ['12', 12_000_000],
    ['0.29', 290_000],
    ['.5', 500_000],
    ['1.2e-5', 12],
  ])('reads %s', (text, micros) => expect(parseMoney(text)).toBe(micros));

  it.each(['', ' ', '-1', '1,5', '$12', '0x10', 'Infinity', '1e10'])('refuses %j', (text) => {
    expect(() => parseMoney(text)).toThrow('is not an amount');
  });

  it('loses no millionth on its way through JSON or a flag', () => {
    const property = fc.property(fc.integer({ min: 0, max: 1e15 }), (micros) => {
      const written = JSON.stringify(fromMicros(micros));
      expect(toMicros(JSON.parse(written))).toBe(micros);
      expect(parseMoney(written)).toBe(micros);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
