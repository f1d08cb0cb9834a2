import { expect, test } from 'vitest';
import { correctedPool, observe } from './observed.ts';
import { poolOf } from './testing/builders.ts';

const GI = 2 ** 30;
const NOW = 1_800_000_000;
const NOTHING = { arrivals: [], startups: [] };
const pool = poolOf('p', { startupTime: '60s' });

function arrival(room, age = 0, labels = {}) {
  return { createdAt: NOW - age, labels, room };
}

function seen(arrivals, known?, startups = [], of = pool) {
  return observe(of, known, { arrivals, startups }, NOW);
}

function startups(...lengths) {
  return lengths.map((length, n) => ({ rentedAt: NOW - 100 + n - length, readyAt: NOW - 100 + n }));
}

test('the smallest node sets the room, resource by resource', () => {
  const observed = seen([
    arrival({ cpu: 7.41, memory: 16 * GI }),
    arrival({ cpu: 8, memory: 14.5 * GI }),
  ]);

  expect(observed.allocatable).toEqual({ cpu: '7410m', memory: '14848Mi' });
  expect(correctedPool(pool, observed).allocatable).toEqual({
    cpu: 7.41,
    memory: 14.5 * GI,
    pods: 110,
  });
});

test('a new node cannot raise the room, but a settled one can', () => {
  const known = seen([arrival({ cpu: 6 })]);

  expect(seen([arrival({ cpu: 8 }, 5)], known).allocatable).toEqual({ cpu: '6' });
  expect(seen([arrival({ cpu: 8 }, 120)], known).allocatable).toEqual({ cpu: '8' });
});

test('a GPU counts as missing only once its driver has had time', () => {
  const bare = { 'nvidia.com/gpu': 0 };

  expect(seen([arrival(bare, 100)]).allocatable).toEqual({});
  expect(seen([arrival(bare, 120)]).allocatable).toEqual({ 'nvidia.com/gpu': '0' });
});

test.each([
  ['one slow node', [200], 200],
  ['quick nodes', [10, 10, 10], 60],
  ['one straggler among five', [70, 70, 900, 70, 70], 70],
  ['a slow past', [...Array(10).fill(500), ...Array(10).fill(80)], 80],
])('start-up time after %s', (_, lengths, expected) => {
  const observed = seen([arrival({})], undefined, startups(...lengths));
  expect(correctedPool(pool, observed).startupTime).toBe(expected);
});

test('a finding outlives its nodes by an hour', () => {
  const known = seen([arrival({ cpu: 1 })]);

  expect(observe(pool, known, NOTHING, NOW + 3599)).toEqual(known);
  expect(observe(pool, known, NOTHING, NOW + 3600)).toBeUndefined();
});

test('an edit of the node’s size drops a finding, and an edit of the price does not', () => {
  const known = seen([arrival({ cpu: 1 })]);
  const edited = (change) =>
    observe(poolOf('p', { startupTime: '60s', ...change }), known, NOTHING, NOW);

  expect(edited({ pricePerHour: 2, maxNodes: 1 })).toEqual(known);
  expect(edited({ allocatable: { cpu: '4' } })).toBeUndefined();
});

test('only the labels that every node has are kept', () => {
  const labelled = (zone) => arrival({}, 0, { arch: 'arm64', zone, 'kubernetes.io/hostname': 'n' });
  expect(seen([labelled('a'), labelled('b')]).labels).toEqual({ arch: 'arm64' });
});

test('looking again at the same nodes changes nothing', () => {
  const evidence = { arrivals: [arrival({ cpu: 7 }, 500)], startups: startups(70) };
  const known = observe(pool, undefined, evidence, NOW);
  expect(observe(pool, known, evidence, NOW + 60)).toEqual(known);
});
