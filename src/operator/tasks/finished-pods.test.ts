import { setImmediate } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { keyOf } from '../../kube/kinds.ts';
import { aPod } from '../testing/builders.ts';
import { FinishedPods } from './finished-pods.ts';

const QUIET = 5;

function given(pods, { countsPods = false } = {}) {
  let now = 0;
  const client = { delete: vi.fn() };
  const finishedPods = new FinishedPods({ client, now: () => now }, () => countsPods);
  for (const pod of pods) finishedPods.take(pod);
  const deletedAfter = async (seconds) => {
    now += seconds;
    finishedPods.tick();
    // The client answers at once, so one turn of the event loop empties the queue.
    await setImmediate();
    return client.delete.mock.calls.map(([, { name }]) => name);
  };
  return { finishedPods, deletedAfter };
}

const many = (count, pod = () => ({ phase: 'Succeeded' })) =>
  Array.from({ length: count }, (_, index) => aPod({ index, ...pod(index) }));

test("a job's oldest finished pods go, and successes do not push out its failures", async () => {
  const pods = many(203, (index) => ({ phase: index === 0 ? 'Failed' : 'Succeeded' }));
  const { deletedAfter } = given([...pods, ...pods.slice(1)]);

  expect(await deletedAfter(0)).toEqual(['render-1-0', 'render-2-0']);
});

test('finished pods are bounded over all jobs', async () => {
  const ownJob = (uid) => ({
    labels: { 'paralleljob.dev/job-uid': uid },
    ownerReferences: [{ uid }],
  });
  const pods = many(2001, (index) => ({ phase: 'Succeeded', metadata: ownJob(`job-${index}`) }));

  expect(await given(pods).deletedAfter(0)).toEqual(['render-0-0']);
});

test("a job's pod that the engine has no attempt for goes, even in a burst; one that only bears its label stays", async () => {
  const labelled = aPod({ index: 300, phase: 'Running', metadata: { ownerReferences: [] } });
  const { deletedAfter } = given([...many(250), labelled, aPod({ index: 301, phase: 'Running' })]);

  expect(await deletedAfter(0)).toEqual(['render-301-0']);
});

test('pods that end in a burst are deleted once it is quiet, a hundred at a time', async () => {
  const { deletedAfter } = given(many(350));

  expect(await deletedAfter(1)).toEqual([]);
  expect(await deletedAfter(QUIET)).toHaveLength(100);
  expect(await deletedAfter(1)).toHaveLength(150);
  expect(await deletedAfter(1)).toHaveLength(150);
});

test('a burst without end leaves no more than 5,000 pods waiting', async () => {
  expect(await given(many(5202)).deletedAfter(0)).toEqual(['render-0-0', 'render-1-0']);
});

test('a pod that goes by itself while it waits costs no request', async () => {
  const pods = many(210);
  const { finishedPods, deletedAfter } = given(pods);
  for (const pod of pods.slice(1, 10)) finishedPods.forget(keyOf(pod.metadata));

  expect(await deletedAfter(QUIET)).toEqual(['render-0-0']);
});

test('no pod waits where a quota counts it', async () => {
  expect(await given(many(250), { countsPods: true }).deletedAfter(0)).toHaveLength(50);
});

test('making room deletes the waiting pods with the kept ones', async () => {
  const pods = many(250);
  const { finishedPods, deletedAfter } = given(pods);

  finishedPods.makeRoomIn('elsewhere');
  expect(await deletedAfter(0)).toEqual([]);
  finishedPods.makeRoomIn(pods[0].metadata.namespace);
  expect(await deletedAfter(0)).toHaveLength(250);
});
