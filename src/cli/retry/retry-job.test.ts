import { expect, it } from 'vitest';
import { LABELS } from '../../api/names.ts';
import { jobManifest, template } from '../../api/testing/builders.ts';
import { retryOf } from './retry-job.ts';

it.each(['Earliest', 'Deadline', undefined])('keeps the promise %s for the rest', (promise) => {
  const status = { phase: 'Failed', tasks: 4, completedIndexes: '0-1' };
  const { spec } = retryOf({ ...jobManifest({ promise }), status }, {}, 0);
  expect([spec.indexes, spec.promise]).toEqual(['2-3', promise]);
});

it('runs the rest of a job that was suspended and then cancelled, under a new cost limit', () => {
  const status = { phase: 'Failed', tasks: 4, completedIndexes: '1' };
  const job = { ...jobManifest({ suspend: true, cancel: true, maxCost: 1 }), status };
  const { spec } = retryOf(job, { maxCost: 5 }, 0);
  expect(spec).toMatchObject({ indexes: '0,2-3', maxCost: 5 });
  expect([spec.suspend, spec.cancel]).toEqual([undefined, undefined]);
});

it.each([
  [{ tasks: 4 }],
  [{ tasks: undefined, taskDuration: undefined, divisible: { items: 100, maxTasks: 5 } }],
])('runs all of a job that was cancelled before its answer: %j', (work) => {
  const job = { ...jobManifest({ ...work, cancel: true }), status: { phase: 'Failed' } };
  const { spec } = retryOf(job, {}, 0);
  expect([spec.tasks, spec.divisible, spec.indexes]).toEqual([
    work.tasks,
    work.divisible,
    undefined,
  ]);
});

const withMemory = (resources, memory, spec = {}) => {
  const job = jobManifest({ ...spec, template: template({}, { resources }) });
  return retryOf({ ...job, status: { phase: 'Failed' } }, { memory }, 0).spec;
};

it.each([
  [
    { requests: { cpu: '1', memory: '3Gi' }, limits: { memory: '6Gi' } },
    { requests: { cpu: '1', memory: '8Gi' }, limits: { memory: '16Gi' } },
  ],
  [{ limits: { memory: '700M' } }, { limits: { memory: '8Gi' } }],
  [{ requests: { cpu: '1' } }, { requests: { cpu: '1', memory: '8Gi' } }],
])('--memory 8Gi turns %j into %j', (before, after) => {
  expect(withMemory(before, '8Gi').template.spec.containers[0].resources).toEqual(after);
});

it('--memory keeps onOutOfMemory while that leaves room to grow', () => {
  const [resources, onOutOfMemory] = [{ limits: { memory: '1Gi' } }, { max: '8Gi' }];
  expect(withMemory(resources, '4Gi', { onOutOfMemory }).onOutOfMemory).toEqual(onOutOfMemory);
  expect(withMemory(resources, '8Gi', { onOutOfMemory }).onOutOfMemory).toBeUndefined();
  expect(() => withMemory(resources, '512m')).toThrow('--memory must be');
});

it('leaves adopted pods to their tool', () => {
  const job = { ...jobManifest({ adopted: {} }), status: { phase: 'Failed' } };
  expect(() => retryOf(job, {}, 0)).toThrow('only that tool');
});

it("stays in its step and pipeline, and leaves its run with that run's deadline", () => {
  const kept = { [LABELS.family]: 'fit', [LABELS.pipeline]: 'nightly' };
  const labels = { ...kept, [LABELS.run]: 'mon' };
  const job = { ...jobManifest({}, { labels }), status: { phase: 'Failed' } };
  expect(retryOf(job, {}, 0).metadata.labels).toEqual(kept);
});
