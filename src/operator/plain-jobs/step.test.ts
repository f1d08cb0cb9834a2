import { describe, expect, it } from 'vitest';
import { completionOf } from '../../api/completion.ts';
import { findCondition } from '../../api/conditions.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import { withEndNoted } from './job-end.ts';
import { nextStep } from './step.ts';
import { plainJob, servedMirror } from './testing/builders.ts';

const NOW = 100;
const INDEXED = { completionMode: 'Indexed', completions: 6, parallelism: 2 };

const jobWith = (spec, status = {}) => ({
  ...plainJob(
    { backoffLimit: 6, ...spec },
    { 'paralleljob.dev/value': '12' },
    { uid: 'job', creationTimestamp: toTimestamp(NOW) },
  ),
  status,
});
const mirrorWith = (job, status) => servedMirror(job, NOW, status);
const NO_PODS = { active: 0, ready: 0, terminating: 0 };
const stepOf = (job, mirror, now, pods = NO_PODS) => nextStep({ job, mirror, pods }, now);
const reasonOf = ({ status }, type) => findCondition(status.conditions, type)?.reason;

describe('a Job that an earlier release suspended', () => {
  const job = jobWith(
    { ...INDEXED, backoffLimit: 4 },
    { completedIndexes: '0-1,3', succeeded: 3, failed: 1 },
  );

  it('runs only its missing indexes, for their share of the value', () => {
    const mirror = mirrorWith(job);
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
    const step = stepOf(job, mirror, NOW);
    expect(step.status.completedIndexes).toBe('0-3,5');
    expect([step.mirror, reasonOf(step, 'EditRefused')]).toEqual([undefined, undefined]);
  });

  it('keeps what it has used of maxFailedIndexes, and what it has met of successPolicy', () => {
    const successPolicy = { rules: [{ succeededIndexes: '0-4' }, { succeededCount: 4 }] };
    const spec = { ...INDEXED, backoffLimitPerIndex: 0, maxFailedIndexes: 2, successPolicy };
    const resumed = jobWith(spec, { completedIndexes: '0,5', failedIndexes: '1' });

    expect(mirrorWith(resumed).spec).toMatchObject({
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
    expect(stopping.mirror).toEqual({ spec: { cancel: true } });
    expect(reasonOf(stopping, 'Failed')).toBeUndefined();

    const stopped = stepOf({ ...job, status: stopping.status }, undefined, NOW);
    expect(stopped.mirror).toBeUndefined();
    expect(reasonOf(stopped, 'Failed')).toBe(reason);
  });

  it('counts a failure though it has had no pod, since tools watch only that count', () => {
    const job = jobWith({ activeDeadlineSeconds: NOW }, { startTime: '1970-01-01T00:00:00Z' });
    expect(stepOf(job, mirrorWith(job, {}), NOW).status.failed).toBe(1);
  });

  it('goes on while it is only at its limit', () => {
    const job = jobWith({ ...INDEXED, backoffLimit: 2 });
    expect(stepOf(job, mirrorWith(job, { failed: 2 }), NOW).mirror).toBeUndefined();
  });
});

describe('a Job with a value whose completions are edited', () => {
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
    expect(mirrorWith({ ...grown, status }).spec.indexes).toBe('6-7');
  });

  it('reports no index past its new end', () => {
    const shrunk = jobWith({ ...INDEXED, completions: 2 });
    const { status } = stepOf(shrunk, mirrorWith(job, { completedIndexes: '1-4' }), NOW);
    expect(status).toMatchObject({ completedIndexes: '1', succeeded: 1 });
  });
});

describe('a Job whose mirror someone deletes', () => {
  const fresh = jobWith(INDEXED);
  const job = { ...fresh, status: stepOf(fresh, mirrorWith(fresh), NOW).status };

  it('fails, and is not started again', () => {
    const step = stepOf(job, undefined, NOW);
    expect(step.mirror).toBeUndefined();
    expect(reasonOf(step, 'Failed')).toBe('ParallelJobDeleted');
  });

  it('stays suspended if it is, and can be resumed', () => {
    const { status } = stepOf({ ...job, spec: { ...job.spec, suspend: true } }, undefined, NOW);
    expect(reasonOf({ status }, 'FailureTarget')).toBeUndefined();
    expect(stepOf({ ...job, status }, undefined, NOW).mirror).toBe('create');
  });

  it('is answered anew if it only comes from a backup, with its status', () => {
    const metadata = { ...job.metadata, creationTimestamp: toTimestamp(NOW + 600) };
    expect(stepOf({ ...job, metadata }, undefined, NOW + 600).mirror).toBe('create');
  });
});

describe('a rejected Job', () => {
  const refusal = { type: 'Accepted', status: 'False', reason: 'NoCapacity' };
  const rejected = mirrorWith(jobWith({}), { phase: 'Rejected', conditions: [refusal] });

  it('counts one failure, and keeps the reason', () => {
    const step = stepOf(jobWith({ backoffLimit: 0 }), rejected, NOW);
    expect([step.status.failed, reasonOf(step, 'Failed')]).toEqual([1, 'NoCapacity']);
  });

  it('loses nothing if it was suspended meanwhile', () => {
    const step = stepOf(jobWith({ suspend: true }), rejected, NOW);
    expect([step.mirror, reasonOf(step, 'FailureTarget')]).toEqual(['delete', undefined]);
  });
});

describe('a finished Job that is created again without its status', () => {
  const job = jobWith({ completions: 2 });
  const { status } = stepOf(job, mirrorWith(job, { phase: 'Succeeded', succeeded: 2 }), NOW);
  const { metadata } = withEndNoted({ ...job, status });

  it('is finished at once', () => {
    const step = stepOf({ ...job, metadata }, undefined, NOW);
    expect([step.mirror, step.status.succeeded]).toEqual([undefined, 2]);
    expect(reasonOf(step, 'Complete')).toBe('CompletionsReached');
  });

  it.each([
    ['under another name', { name: 'copy' }],
    ['with a spoilt note', { annotations: { 'paralleljob.dev/job-end': '{' } }],
  ])('runs %s', (_, change) => {
    const copy = { ...job, metadata: { ...metadata, ...change } };
    expect(stepOf(copy, undefined, NOW).mirror).toBe('create');
  });
});

it('completes an Indexed Job that shrinks to nothing, and stops its mirror', () => {
  const shrunk = jobWith({ ...INDEXED, completions: 0, parallelism: 0 });
  const step = stepOf(shrunk, mirrorWith(jobWith(INDEXED)), NOW);
  expect(step.mirror).toEqual({ spec: { cancel: true } });
  expect(reasonOf(step, 'SuccessCriteriaMet')).toBe('CompletionsReached');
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
