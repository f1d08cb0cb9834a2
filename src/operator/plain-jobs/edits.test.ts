import { describe, expect, it } from 'vitest';
import { template } from '../../api/testing/builders.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import { editsOf } from './edits.ts';
import { mirrorOf } from './mirror.ts';
import { plainJob, servedMirror } from './testing/builders.ts';

const CREATED = 1000;
const HOUR = 3600;
const INDEXED = { completionMode: 'Indexed', completions: 4, parallelism: 4 };

function jobWith(spec = {}, annotations = {}, labels = {}) {
  const named = Object.entries(annotations).map(([key, text]) => [`paralleljob.dev/${key}`, text]);
  const metadata = { uid: 'job', creationTimestamp: toTimestamp(CREATED), labels };
  return plainJob({ ...INDEXED, ...spec }, Object.fromEntries(named), metadata);
}

const mirror = servedMirror(jobWith({}, { 'max-cost': '5' }, { team: 'a' }), CREATED + 60);
const suspended = { ...mirror, spec: { ...mirror.spec, suspend: true } };
const edited = (spec = {}, annotations = {}, labels = { team: 'a' }) =>
  jobWith(spec, { 'max-cost': '5', ...annotations }, labels);
const LATER = CREATED + 600;

describe("a Job's new mirror", () => {
  const made = (job, more = {}) => mirrorOf(job, { now: LATER, defaultOnTimeout: 'Wait', ...more });

  it("counts a relative deadline from the Job's creation, however late it is made", () => {
    expect(made(jobWith()).spec.deadline).toBe(toTimestamp(CREATED + HOUR));
  });

  it("takes onTimeout from the annotation, and else from the Market's default", () => {
    expect(made(jobWith()).spec.onTimeout).toBe('Wait');
    expect(made(jobWith(), { defaultOnTimeout: 'Fail' }).spec.onTimeout).toBe('Fail');
    expect(made(jobWith({}, { 'on-timeout': 'Fail' })).spec.onTimeout).toBe('Fail');
  });

  it("runs late if it asks to, was suspended, or replaces its CronJob's last run", () => {
    const resumed = { ...jobWith(), status: { conditions: [{ type: 'Suspended' }] } };
    expect(made(jobWith()).spec.ifLate).toBeUndefined();
    expect(made(jobWith({}, { 'if-late': 'Run' })).spec.ifLate).toBe('Run');
    expect(made(jobWith(), { replacesLastRun: true }).spec.ifLate).toBe('Run');
    expect(made(resumed).spec).toMatchObject({
      ifLate: 'Run',
      deadline: toTimestamp(LATER + HOUR),
    });
  });

  it("is a step of the run that a workflow tool's labels name", () => {
    const labels = { 'dagster/run-id': '7c1e', 'dagster/job': 'sales', 'dagster/op': 'load' };
    expect(made(jobWith({}, {}, labels)).metadata.labels).toMatchObject({
      'paralleljob.dev/run': '7c1e',
      'paralleljob.dev/pipeline': 'sales',
      'paralleljob.dev/family': 'sales.load',
    });
  });

  it('has its labels, but for the one by which kubectl prunes', () => {
    const labels = { team: 'a', 'applyset.kubernetes.io/part-of': 'set' };
    expect(made(jobWith({}, {}, labels)).metadata.labels).toEqual({
      team: 'a',
      'paralleljob.dev/plain-job': 'job',
    });
  });
});

describe('the edits of a Job', () => {
  it('are none while it is unchanged', () => {
    expect(editsOf(edited(), mirror, LATER)).toEqual({});
  });

  it('are none for a mirror that an earlier release made', () => {
    const spec = { ...mirror.spec, deadline: '1h', onTimeout: undefined };
    const old = { ...mirror, metadata: { ...mirror.metadata, annotations: {} }, spec };
    expect(editsOf(edited(), old, LATER)).toEqual({});
  });

  it.each([
    [{ suspend: true }, {}, { suspend: true }],
    [{ parallelism: 0 }, {}, { suspend: true }],
    [{ parallelism: 2 }, {}, { maxParallelism: 2 }],
    [{ parallelism: 6, completions: 6 }, {}, { maxParallelism: 6, tasks: 6 }],
    [{ activeDeadlineSeconds: 90 }, {}, { deadline: '1m30s' }],
    [{}, { deadline: '2h' }, { deadline: toTimestamp(CREATED + 2 * HOUR) }],
    [{}, { 'max-cost': '7' }, { maxCost: 7 }],
    [{}, { 'max-cost': undefined }, { maxCost: null }],
    [{}, { 'on-timeout': 'Fail' }, { onTimeout: 'Fail' }],
  ])('%j and %j patch its mirror with %j', (spec, annotations, patch) => {
    expect(editsOf(edited(spec, annotations), mirror, LATER).patch.spec).toEqual(patch);
  });

  it('include its labels', () => {
    const { patch } = editsOf(edited({}, {}, { owner: 'b' }), mirror, LATER);
    expect(patch.metadata.labels).toEqual({ team: null, owner: 'b' });
  });

  it.each([
    [{ 'max-cost': 'lots' }, 'annotation paralleljob.dev/max-cost'],
    [{ 'task-duration': '5m' }, 'rests on annotation paralleljob.dev/task-duration'],
    [{ 'checkpoint-every': '5m' }, 'rests on annotation paralleljob.dev/checkpoint-every'],
  ])('are refused by name for %j, while the others apply', (annotations, words) => {
    const { patch, refusal } = editsOf(edited({ parallelism: 2 }, annotations), mirror, LATER);
    expect(refusal).toContain(words);
    expect(patch.spec).toEqual({ maxParallelism: 2 });
  });

  it('resume the same mirror, with a deadline that counts afresh', () => {
    expect(editsOf(edited(), suspended, LATER).patch).toMatchObject({
      metadata: { annotations: { 'paralleljob.dev/deadline-from': toTimestamp(LATER) } },
      spec: { suspend: null, ifLate: 'Run', deadline: toTimestamp(LATER + HOUR) },
    });
  });

  it.each([
    [{ template: template({ restartPolicy: 'Never', nodeSelector: { flavor: 'spot' } }) }, {}],
    [{}, { 'task-duration': '5m' }],
  ])('need a new answer if it is resumed with %j and %j', (spec, annotations) => {
    expect(editsOf(edited(spec, annotations), suspended, LATER)).toEqual({ needsNewAnswer: true });
  });
});
