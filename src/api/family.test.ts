import { expect, test } from 'vitest';
import { familyOf } from './family.ts';

function job(image, command = ['run'], metadata = {}) {
  return { metadata, spec: { template: { spec: { containers: [{ image, command }] } } } };
}

const labelled = (family) => ({ labels: { 'paralleljob.dev/family': family } });
const nightly = { ownerReferences: [{ kind: 'CronJob', name: 'nightly' }] };

test.each([
  [true, 'two tags of one image', job('host:5000/app:1'), job('host:5000/app:2@sha256:ab')],
  [false, 'two images on one host', job('host:5000/app'), job('host:5000/other')],
  [false, 'two commands', job('app', ['train']), job('app', ['score'])],
  [true, 'one CronJob', job('app', ['a'], nightly), job('other', ['b'], nightly)],
  [true, 'one label', job('app', ['a'], labelled('x')), job('other', ['b'], labelled('x'))],
  [
    false,
    'two labels under one CronJob',
    job('app', ['a'], { ...nightly, ...labelled('x') }),
    job('app', ['a'], { ...nightly, ...labelled('y') }),
  ],
])('jobs are of one family (%s) with %s', (expected, _, a, b) => {
  expect(familyOf(a) === familyOf(b)).toBe(expected);
});
