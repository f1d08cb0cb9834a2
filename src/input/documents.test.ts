import { expect, it } from 'vitest';
import { parseDocuments } from './documents.ts';

const valueOf = (text) => parseDocuments({ name: 'f', text })[0].value;

it('reads YAML as kubectl does', () => {
  const text = 'a: 0400\nb: no\nc: On\nd: "no"\ne: 1:30\nf: 2030-01-31\ng: .\nh: 1_000\ni: .inf';
  expect(Object.values(valueOf(text))).toEqual([
    256,
    false,
    true,
    'no',
    '1:30',
    '2030-01-31',
    '.',
    1000,
    '.inf',
  ]);
});

const nested = {
  'JSON lists': (levels) => '['.repeat(levels) + ']'.repeat(levels),
  'JSON objects': (levels) => `${'{"a":'.repeat(levels)}1${'}'.repeat(levels)}`,
  'flow YAML': (levels) => `${'{a: '.repeat(levels)}1${'}'.repeat(levels)}`,
  'block YAML': (levels) => `${'- '.repeat(levels)}1`,
};

it.each(Object.keys(nested))('names the limit on nesting: %s', (form) => {
  expect(valueOf(nested[form](100))).toBeTypeOf('object');
  for (const levels of [101, 20_000]) {
    expect(() => valueOf(nested[form](levels))).toThrow('f:1: is nested more than 100 levels deep');
  }
});
