import { expect, it } from 'vitest';
import { GATE } from '../../../api/names.ts';
import { toTimestamp } from '../../../api/timestamp.ts';
import { ignoredAmong } from './adoption.ts';

const NOW = 1000;

function pod(age, ...otherGates) {
  const schedulingGates = [GATE, ...otherGates].map((name) => ({ name }));
  const metadata = { namespace: 'pipelines', creationTimestamp: toTimestamp(NOW - age) };
  return { metadata, spec: { schedulingGates } };
}

const step = (namespace, phase) => ({ metadata: { namespace }, status: { phase } });

it.each([
  ['has no job', true, pod(60), []],
  ['has only a job that has ended', true, pod(60), [step('pipelines', 'Succeeded')]],
  ["has only another namespace's job", true, pod(60), [step('other', 'Running')]],
  ['has a job that waits', false, pod(60), [step('pipelines', 'Pending')]],
  ['is new', false, pod(2), []],
  ['waits for Kueue', false, pod(60, 'kueue.x-k8s.io/admission'), []],
])('a gated pod that %s is ignored by the leader: %s', (_, isIgnored, gated, steps) => {
  expect(ignoredAmong([gated], steps, NOW)).toEqual(isIgnored ? [gated] : []);
});
