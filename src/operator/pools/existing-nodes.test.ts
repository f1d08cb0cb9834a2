import { expect, test } from 'vitest';
import { LABELS } from '../../api/names.ts';
import { ExistingNodes } from './existing-nodes.ts';
import { poolOf, readyNode } from './testing/builders.ts';

const GPU = { key: 'gpu', effect: 'NoSchedule' };

function existing(name: string, settings = {}, maxNodes = 10) {
  return poolOf(name, { maxNodes, provider: { existing: settings } });
}

function setUp() {
  const log = [];
  const busy = new Set();
  const borrowed = new ExistingNodes({
    hasTasks: (node) => busy.has(node),
    assigned: (node, pool) => log.push(`${node.metadata.name} to ${pool}`),
    unassigned: (node) => log.push(`${node} back`),
    changed: () => undefined,
  });
  const review = (pool, nodes, now = 0) => borrowed.review(pool.metadata.name, pool, nodes, now);
  return { log, busy, borrowed, review };
}

test('a pool takes the nodes that match, are open, are tolerated and are not rented', () => {
  const { log, review } = setUp();
  const labels = { batch: 'yes' };
  const nodes = [
    readyNode('plain', { labels }),
    readyNode('tolerated', { labels, taints: [GPU] }),
    readyNode('unlabelled'),
    readyNode('cordoned', { labels, unschedulable: true }),
    readyNode('tainted', { labels, taints: [{ ...GPU, key: 'database' }] }),
    readyNode('rented', { labels: { ...labels, [LABELS.rental]: 'r' } }),
    { ...readyNode('down', { labels }), status: {} },
  ];

  review(
    existing('p', { nodeSelector: labels, tolerations: [{ key: 'gpu', operator: 'Exists' }] }),
    nodes,
  );

  expect(log).toEqual(['plain to p', 'tolerated to p']);
});

test('a node serves one pool, and a pool keeps to its cap and to its choice', () => {
  const { log, review } = setUp();
  const [a, b, c] = ['a', 'b', 'c'].map((name) => readyNode(name));

  review(existing('first', {}, 1), [b, c]);
  review(existing('first', {}, 1), [a, b, c]);
  review(existing('second'), [a, b, c]);

  expect(log).toEqual(['b to first', 'a to second', 'c to second']);
});

test('a cordoned node takes no new task, and is given back only when its tasks have ended', () => {
  const { log, busy, borrowed, review } = setUp();
  const cordoned = [readyNode('a', { unschedulable: true })];
  review(existing('p'), [readyNode('a')]);
  busy.add('a');

  review(existing('p'), cordoned, 10);
  review(existing('p'), cordoned, 1000);
  expect(borrowed.userOf('a')).toBeUndefined();
  expect(log).toEqual(['a to p']);

  busy.clear();
  review(existing('p'), cordoned, 1001);
  expect(log).toEqual(['a to p', 'a back']);
});

test('a node that is made again under its name is a new node', () => {
  const { log, busy, review } = setUp();
  review(existing('p'), [readyNode('a')]);
  busy.add('a');

  review(existing('p'), [readyNode('a', { uid: 'new' })]);

  expect(log).toEqual(['a to p', 'a back', 'a to p']);
});
