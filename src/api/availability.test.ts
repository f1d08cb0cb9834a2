import { expect, it } from 'vitest';
import { obtainable, toAvailability } from './availability.ts';

const trace = toAvailability({ from: '1970-01-01T01:00:00Z', step: '2m', nodes: [20, 0, 12] });

it.each([
  ['before the trace', 0, 20],
  ['at the end of a step', 3719.9, 20],
  ['at the start of a step', 3720, 0],
  ['after the trace', 1e9, 12],
])('gives the supply %s', (_, time, nodes) => {
  expect(obtainable(trace, time)).toBe(nodes);
});
