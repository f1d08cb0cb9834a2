import { expect, test, vi } from 'vitest';
import { aPod } from '../testing/builders.ts';
import { Leftovers } from './leftovers.ts';

async function deletedOf(pods, count) {
  const client = { delete: vi.fn() };
  const leftovers = new Leftovers({ client });
  for (const pod of pods) leftovers.take(pod);
  await vi.waitFor(() => expect(client.delete).toHaveBeenCalledTimes(count), 30_000);
  await leftovers.stop();
  return client.delete.mock.calls.map(([, { name }]) => name);
}

const many = (count, pod) =>
  Array.from({ length: count }, (_, index) => aPod({ index, ...pod(index) }));

test("a job's oldest finished pods go, and successes do not push out its failures", async () => {
  const pods = many(203, (index) => ({ phase: index === 0 ? 'Failed' : 'Succeeded' }));

  expect(await deletedOf([...pods, ...pods.slice(3)], 2)).toEqual(['render-1-0', 'render-2-0']);
});

test('finished pods are bounded over all jobs', async () => {
  const ownJob = (uid) => ({
    labels: { 'paralleljob.dev/job-uid': uid },
    ownerReferences: [{ uid }],
  });
  const pods = many(2001, (index) => ({ phase: 'Succeeded', metadata: ownJob(`job-${index}`) }));

  expect(await deletedOf(pods, 1)).toEqual(['render-0-0']);
});

test("a job's pod that runs without a seat goes; a pod that only bears its label stays", async () => {
  const labelled = aPod({ index: 0, phase: 'Running', metadata: { ownerReferences: [] } });

  expect(await deletedOf([labelled, aPod({ index: 1, phase: 'Running' })], 1)).toEqual([
    'render-1-0',
  ]);
});
