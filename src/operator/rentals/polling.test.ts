import { expect, test } from 'vitest';
import { bootPoll } from './polling.ts';

function looksUntil(end, startupTime) {
  const ages = [0];
  while (ages.at(-1) < end) ages.push(ages.at(-1) + bootPoll(ages.at(-1), startupTime));
  return ages;
}

test('a boot of 90 s takes under 30 looks', () => {
  expect(looksUntil(90, 90).length).toBeLessThan(30);
});

test('a node is looked at every second just after its order, and from when it is due', () => {
  expect([0, 2, 88, 90, 300].map((age) => bootPoll(age, 90))).toEqual([1, 1, 1, 1, 1]);
});

test('a node that is early, or fails late, is noticed within 5 s', () => {
  expect(bootPoll(1800, 3600)).toBe(5);
});
