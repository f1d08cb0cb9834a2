import { describe, expect, it } from 'vitest';
import { completionOf } from '../../api/completion.ts';
import { findCondition } from '../../api/conditions.ts';
import { mirrorOf } from './mirror.ts';
import { nextStep } from './step.ts';
import { plainJob } from './testing/builders.ts';

const NOW = 100;
const INDEXED = { completionMode: 'Indexed', completions: 6, parallelism: 2 };

const jobWith = (spec, status = {}) => ({
  ...plainJob(spec, { 'paralleljob.dev/value': '12' }),
  status,
});
const mirrorWith = (job, status) => ({ ...mirrorOf(job), status: { phase: 'Running', ...status } });
const reasonOf = ({ status }, type) => findCondition(status.conditions, type)?.reason;

describe('a resumed Job', () => {
  const job = jobWith(
    { ...INDEXED, backoffLimit: 4 },
    { completedIndexes: '0-1,3', succeeded: 3, failed: 1 },
  );

  it('runs only its missing indexes, for their share of the value', () => {
    const mirror = mirrorOf(job);
    expect(mirror.spec).toMatchObject({ tasks: 3, value: 6, maxFailures: 3 });
    expect([0, 1, 2].map((task) => completionOf(mirror, task))).toEqual(
      [2, 4, 5].map((index) => ({ index, count: 6 })),
    );
  });

  it('adds new work to the old, once', () => {
    const mirror = mirrorWith(job, { completedIndexes: '0,2', succeeded: 2, failed: 2, active: 1 });
    const { status } = nextStep(job, mirror, NOW);
    expect(status).toMatchObject({ completedIndexes: '0-3,5', succeeded: 5, failed: 3, active: 1 });
    expect(nextStep({ ...job, status }, mirror, NOW + 1).status).toEqual(status);
  });

  it('counts on without indexes too', () => {
    const counted = jobWith({ completions: 6 }, { succeeded: 4 });
    const mirror = mirrorWith(counted, { succeeded: 1 });
    expect(mirror.spec.tasks).toBe(2);
    expect(nextStep(counted, mirror, NOW).status.succeeded).toBe(5);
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
    const stopping = nextStep(job, mirrorWith(job, { ...progress, active: 1 }), NOW);
    expect(stopping.mirror).toBe('delete');
    expect(reasonOf(stopping, 'Failed')).toBeUndefined();

    const stopped = nextStep({ ...job, status: stopping.status }, undefined, NOW);
    expect(stopped.mirror).toBeUndefined();
    expect(reasonOf(stopped, 'Failed')).toBe(reason);
  });

  it('goes on while it is only at its limit', () => {
    const job = jobWith({ ...INDEXED, backoffLimit: 2 });
    expect(nextStep(job, mirrorWith(job, { failed: 2 }), NOW).mirror).toBeUndefined();
  });
});

describe('an edited Job', () => {
  const job = jobWith(INDEXED);
  const grown = jobWith({ ...INDEXED, completions: 8 });

  it('is told that its answer stands', () => {
    expect(reasonOf(nextStep(job, mirrorWith(job), NOW), 'EditRefused')).toBeUndefined();
    expect(reasonOf(nextStep(grown, mirrorWith(job), NOW), 'EditRefused')).toBe('UnsupportedJob');
  });

  it('is not complete until the added indexes have run', () => {
    const done = mirrorWith(job, { phase: 'Succeeded', completedIndexes: '0-5' });
    const { status, mirror } = nextStep(grown, done, NOW);
    expect(mirror).toBe('delete');
    expect(nextStep({ ...grown, status }, undefined, NOW).mirror).toBe('create');
    expect(mirrorOf({ ...grown, status }).spec.tasks).toBe(2);
  });

  it('reports no index past its new end', () => {
    const shrunk = jobWith({ ...INDEXED, completions: 2 });
    const { status } = nextStep(shrunk, mirrorWith(job, { completedIndexes: '1-4' }), NOW);
    expect(status).toMatchObject({ completedIndexes: '1', succeeded: 1 });
  });
});

it('does not fail a Job whose mirror someone deletes', () => {
  const job = jobWith(INDEXED);
  const mirror = mirrorWith(job, { phase: 'Failed' });
  mirror.metadata.deletionTimestamp = '1970-01-01T00:01:00Z';
  expect(reasonOf(nextStep(job, mirror, NOW), 'FailureTarget')).toBeUndefined();
});
