import { expect, it } from 'vitest';
import { byState, stateOf } from './task-states.ts';

const lists = {
  succeeded: '0-4',
  running: '4-6',
  starting: '6,9',
  retrying: '6-9',
  failed: '8',
  dropped: '10',
};

it('gives each task one state, however the lists overlap', () => {
  expect(byState(10_000_000, lists)).toEqual({
    succeeded: [[0, 4]],
    running: [[5, 6]],
    retrying: [[7, 7]],
    failed: [[8, 8]],
    starting: [[9, 9]],
    dropped: [[10, 10]],
    waiting: [[11, 9_999_999]],
  });
});

it('shows a square of several tasks as failed if one has, and as succeeded only if all have', () => {
  const states = byState(100, lists);
  expect(stateOf([0, 99], states)).toBe('failed');
  expect(stateOf([0, 5], states)).toBe('running');
  expect(stateOf([0, 4], states)).toBe('succeeded');
});
