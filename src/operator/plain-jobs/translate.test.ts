import { describe, expect, it } from 'vitest';
import { template } from '../../api/testing/builders.ts';
import { plainJob } from './testing/builders.ts';
import { toParallelJob } from './translate.ts';

describe('toParallelJob', () => {
  it('takes its terms from the spec and the annotations', () => {
    const job = plainJob(
      { completions: 8, parallelism: 3, backoffLimit: 2 },
      { 'paralleljob.dev/value': '1.5', 'paralleljob.dev/allow-spot': 'false' },
    );
    expect(toParallelJob(job).spec).toMatchObject({
      tasks: 8,
      taskDuration: '1s',
      maxParallelism: 3,
      deadline: '1h',
      value: 1.5,
      allowSpot: false,
      retries: 2,
    });
  });

  it("has a Job's defaults, not a ParallelJob's", () => {
    const { spec } = toParallelJob(plainJob());
    expect(spec).toMatchObject({ tasks: 1, maxParallelism: 1, retries: 6 });
  });

  it('gives each attempt a pod of its own', () => {
    const job = plainJob({ template: template({ restartPolicy: 'OnFailure' }) });
    expect(toParallelJob(job).spec.template.spec.restartPolicy).toBe('Never');
  });

  it.each([
    [{ podFailurePolicy: { rules: [] } }, 'spec.podFailurePolicy: is not supported'],
    [{ successPolicy: { rules: [] } }, 'spec.successPolicy: is not supported'],
    [{ somethingNew: true }, 'spec.somethingNew: is not supported'],
    [{ completoins: 3 }, 'spec.completoins: is not supported; did you mean completions?'],
    [{ parallelism: 3 }, 'spec.completions: is required'],
    [{ completions: 0 }, 'spec.completions: must be at least 1'],
    [{ completions: 3, parallelism: 0 }, 'spec.parallelism: must be at least 1'],
    [{ backoffLimitPerIndex: 1 }, 'spec.backoffLimitPerIndex: needs maxFailedIndexes: 0'],
    [
      { backoffLimitPerIndex: 101, maxFailedIndexes: 0 },
      'spec.backoffLimitPerIndex: must be at most 100',
    ],
    [{ completionMode: 'Indexed', template: template({ subdomain: 'a' }) }, 'spec.subdomain'],
  ])('refuses %j by name', (spec, message) => {
    expect(() => toParallelJob(plainJob(spec))).toThrow(message);
  });

  it('does not take a policy that it lacks for a misspelling of one that it has', () => {
    const job = plainJob({ podFailurePolicy: {} });
    expect(() => toParallelJob(job)).toThrow(/is not supported$/);
  });

  it.each([
    ['deadline', undefined, 'is required'],
    ['deadline', 'tonight', 'must be a duration'],
    ['task-duration', '5', 'must be a duration'],
    ['value', '1,5', '"1,5" is not an amount'],
    ['allow-spot', 'no', 'must be true or false'],
    ['valeu', '5', 'is unknown; did you mean value?'],
  ])('refuses the annotation %s: %s', (name, text, message) => {
    const job = plainJob({}, { [`paralleljob.dev/${name}`]: text });
    expect(() => toParallelJob(job)).toThrow(`annotation paralleljob.dev/${name}: ${message}`);
  });
});
