import { describe, expect, it } from 'vitest';
import { completionOf } from '../../api/completion.ts';
import { findCondition } from '../../api/conditions.ts';
import { mirrorOf } from './mirror.ts';
import { nextStep } from './step.ts';
import { plainJob } from './testing/builders.ts';

const NOW = 100;
const INDEXED = { completionMode: 'Indexed', completions: 6, parallelism: 2 };

const jobWith = (spec, status = {}) => ({
  ...plainJob({ backoffLimit: 6, ...spec }, { 'paralleljob.dev/value': '12' }),
  status,
});
const mirrorWith = (job, status) => ({
  ...mirrorOf(job, NOW),
  status: { phase: 'Running', ...status },
});
const NO_PODS = { active: 0, ready: 0, terminating: 0 };
const stepOf = (job, mirror, now, pods = NO_PODS) => nextStep({ job, mirror, pods }, now);
const reasonOf = ({ status }, type) => findCondition(status.conditions, type)?.reason;

describe('a resumed Job', () => {
  const job = jobWith(
    { ...INDEXED, backoffLimit: 4 },
    { completedIndexes: '0-1,3', succeeded: 3, failed: 1 },
  );

  it('runs only its missing indexes, for their share of the value', () => {
    const mirror = mirrorOf(job, NOW);
    expect(mirror.spec).toMatchObject({ tasks: 6, indexes: '2,4-5', value: 6, maxFailures: 3 });
    expect([0, 1, 2].map((task) => completionOf(mirror, task))).toEqual(
      [2, 4, 5].map((index) => ({ index, count: 6 })),
    );
  });

  it('adds new work to the old, once', () => {
    const mirror = mirrorWith(job, { completedIndexes: '2,5', succeeded: 2, failed: 2 });
    const { status } = stepOf(job, mirror, NOW);
    expect(status).toMatchObject({ completedIndexes: '0-3,5', succeeded: 5, failed: 3 });
    expect(stepOf({ ...job, status }, mirror, NOW + 1).status).toEqual(status);
  });

  it('follows a mirror that an earlier release made, which numbers its tasks from 0', () => {
    const mirror = mirrorWith(job, { completedIndexes: '0,2' });
    mirror.spec = { ...mirror.spec, tasks: 3, indexes: undefined };
    mirror.metadata.annotations['paralleljob.dev/indexes'] = '2,4-5';
    mirror.metadata.annotations['paralleljob.dev/completions'] = '6';

    expect(completionOf(mirror, 1)).toEqual({ index: 4, count: 6 });
    expect(stepOf(job, mirror, NOW).status.completedIndexes).toBe('0-3,5');
  });

  it('keeps what it has used of maxFailedIndexes, and what it has met of successPolicy', () => {
    const successPolicy = { rules: [{ succeededIndexes: '0-4' }, { succeededCount: 4 }] };
    const spec = { ...INDEXED, backoffLimitPerIndex: 0, maxFailedIndexes: 2, successPolicy };
    const resumed = jobWith(spec, { completedIndexes: '0,5', failedIndexes: '1' });

    expect(mirrorOf(resumed, NOW).spec).toMatchObject({
      indexes: '2-4',
      maxFailedTasks: 1,
      successPolicy: { rules: [{ succeededCount: 4 }, { succeededCount: 2 }] },
    });
  });

  it('counts on without indexes too', () => {
    const counted = jobWith({ completions: 6 }, { succeeded: 4 });
    const mirror = mirrorWith(counted, { succeeded: 1 });
    expect(mirror.spec.indexes).toBe('4-5');
    expect(stepOf(counted, mirror, NOW).status.succeeded).toBe(5);
  });
});

describe('a Job that must fail', () => {
  it.each([
    ['BackoffLimitExceeded', { backoffLimit: 2 }, { failed: 3 }],
    [
      'MaxFailedIndexesExceeded',
      { backoffLimitPerIndex: 0, maxFailedIndexes: 0 },
      { failedIndexes: '4' },
    ],
    ['DeadlineExceeded', { activeDeadlineSeconds: NOW }, {}],
  ])('stops its pods first, and then fails with %s', (reason, spec, progress) => {
    const job = jobWith({ ...INDEXED, ...spec }, { startTime: '1970-01-01T00:00:00Z' });
    const stopping = stepOf(job, mirrorWith(job, { ...progress, active: 1 }), NOW);
    expect(stopping.mirror).toBe('delete');
    expect(reasonOf(stopping, 'Failed')).toBeUndefined();

    const stopped = stepOf({ ...job, status: stopping.status }, undefined, NOW);
    expect(stopped.mirror).toBeUndefined();
    expect(reasonOf(stopped, 'Failed')).toBe(reason);
  });

  it('goes on while it is only at its limit', () => {
    const job = jobWith({ ...INDEXED, backoffLimit: 2 });
    expect(stepOf(job, mirrorWith(job, { failed: 2 }), NOW).mirror).toBeUndefined();
  });
});

describe('an edited Job', () => {
  const job = jobWith(INDEXED);
  const grown = jobWith({ ...INDEXED, completions: 8 });

  it('is told that its answer stands', () => {
    expect(reasonOf(stepOf(job, mirrorWith(job), NOW), 'EditRefused')).toBeUndefined();
    expect(reasonOf(stepOf(grown, mirrorWith(job), NOW), 'EditRefused')).toBe('UnsupportedJob');
  });

  it('is not complete until the added indexes have run', () => {
    const done = mirrorWith(job, { phase: 'Succeeded', completedIndexes: '0-5' });
    const { status, mirror } = stepOf(grown, done, NOW);
    expect(mirror).toBe('delete');
    expect(stepOf({ ...grown, status }, undefined, NOW).mirror).toBe('create');
    expect(mirrorOf({ ...grown, status }, NOW).spec.indexes).toBe('6-7');
  });

  it('reports no index past its new end', () => {
    const shrunk = jobWith({ ...INDEXED, completions: 2 });
    const { status } = stepOf(shrunk, mirrorWith(job, { completedIndexes: '1-4' }), NOW);
    expect(status).toMatchObject({ completedIndexes: '1', succeeded: 1 });
  });
});

it('does not fail a Job whose mirror someone deletes', () => {
  const job = jobWith(INDEXED);
  const mirror = mirrorWith(job, { phase: 'Failed' });
  mirror.metadata.deletionTimestamp = '1970-01-01T00:01:00Z';
  expect(reasonOf(stepOf(job, mirror, NOW), 'FailureTarget')).toBeUndefined();
});

it('gives a Job no startTime before it is accepted', () => {
  const job = jobWith(INDEXED);
  const startTimeAt = (status) =>
    stepOf(job, mirrorWith(job, { conditions: [{ type: 'Accepted', status }] }), NOW).status
      .startTime;

  expect(stepOf(job, undefined, NOW).status.startTime).toBeUndefined();
  expect(startTimeAt('Unknown')).toBeUndefined();
  expect(startTimeAt('True')).toBe('1970-01-01T00:01:40Z');
});

it('completes a Job that ended within activeDeadlineSeconds, however late that is seen', () => {
  const job = jobWith({ activeDeadlineSeconds: 50 }, { startTime: '1970-01-01T00:00:00Z' });
  const ended = { phase: 'Succeeded', succeeded: 1, completionTime: '1970-01-01T00:00:49Z' };

  expect(reasonOf(stepOf(job, mirrorWith(job, ended), NOW), 'Complete')).toBe('CompletionsReached');
});
