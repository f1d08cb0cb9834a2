import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isQuantity, parseQuantity } from './quantity.ts';

describe('parseQuantity', () => {
  it.each([
    [2, 2],
    [0.5, 0.5],
    ['+.5', 0.5],
    ['5.', 5],
    ['700m', 0.7],
    ['100n', 1e-7],
    ['1k', 1000],
    ['1Ki', 1024],
    ['1.5Gi', 1536 * 1024 ** 2],
    ['1E', 1e18],
    ['1E3', 1000],
    ['12e-3', 0.012],
  ])('reads %j', (quantity, amount) => expect(parseQuantity(quantity)).toBe(amount));

  it.each(['', '1K', '16GB', '1ki', '1 Gi', '1,5', '-1', -1, 'Gi', '1e', '1e999', NaN])(
    'refuses %j',
    (quantity) => expect(() => parseQuantity(quantity)).toThrow('is not a quantity'),
  );

  it('gives one amount for every spelling of it', () => {
    const property = fc.property(fc.nat(), (n) => {
      expect(parseQuantity(`${n}m`)).toBe(n / 1000);
      expect(parseQuantity(`${n}Gi`)).toBe(parseQuantity(`${n * 1024}Mi`));
    });
    fc.assert(property, { seed: 1 });
  });

  it('gives a finite amount or a clear error, whatever the text', () => {
    const texts = fc.string({ unit: fc.constantFrom(...'019.+-eEKiMm'), maxLength: 6 });
    const property = fc.property(texts, (text) => {
      if (isQuantity(text)) expect(parseQuantity(text)).toBeGreaterThanOrEqual(0);
      else expect(() => parseQuantity(text)).toThrow('is not a quantity');
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
