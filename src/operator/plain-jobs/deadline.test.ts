import { describe, expect, it } from 'vitest';
import { SCHEDULED_TIME } from '../../api/deadline.ts';
import { ANNOTATIONS } from '../../api/names.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { editsOf } from './edits.ts';
import { mirrorOf } from './mirror.ts';
import { plainJob, servedMirror } from './testing/builders.ts';

describe("the deadline of a Job from a CronJob in Berlin's time", () => {
  const creationTimestamp = '2030-01-15T01:00:05Z';
  const now = parseTimestamp(creationTimestamp);
  const jobDueAt = (deadline, spec = {}) =>
    plainJob(
      spec,
      { [ANNOTATIONS.deadline]: deadline, [SCHEDULED_TIME]: '2030-01-15T02:00:00+01:00' },
      { uid: 'job', creationTimestamp },
    );
  const made = (job) => mirrorOf(job, { now, defaultOnTimeout: 'Wait', timeZone: 'Europe/Berlin' });
  const { metadata, spec } = made(jobDueAt('06:00'));
  const served = servedMirror(jobDueAt('1h'), now);
  const mirror = { ...served, spec, metadata: { ...served.metadata, ...metadata } };

  it('needs no zone, at first or in an edit', () => {
    expect(spec.deadline).toBe('2030-01-15T05:00:00Z');
    expect(editsOf(jobDueAt('06:00'), mirror, now + 60)).toEqual({});
    expect(editsOf(jobDueAt('07:30'), mirror, now + 60).patch.spec).toEqual({
      deadline: '2030-01-15T06:30:00Z',
    });
  });

  it('is not moved to the next day by a resumption after it', () => {
    const suspended = { ...mirror, spec: { ...spec, suspend: true } };
    const { patch } = editsOf(jobDueAt('06:00'), suspended, now + 8 * 3600);
    expect(patch.spec).toEqual({ suspend: null, ifLate: 'Run' });
  });

  it('gives way to an earlier activeDeadlineSeconds', () => {
    expect(made(jobDueAt('06:00', { activeDeadlineSeconds: 600 })).spec.deadline).toBe('10m');
  });
});
