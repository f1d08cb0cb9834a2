import { expect, test } from 'vitest';
import { anAttempt, aRun, T0 } from '../testing/builders.ts';
import { runaways } from './overruns.ts';

test.each([
  [false, 'it has used less than it was counted for', 900, { perNamespace: 0.5 }],
  [false, 'the limit has room for the excess', 3000, { perNamespace: 5 }],
  [false, 'the limit is passed only a little', 1100, { perNamespace: 2 }],
  [false, 'only another namespace has a limit', 9000, { namespaces: { other: 1 } }],
  [true, "its namespace's limit is well passed", 1300, { namespaces: { films: 2 } }],
  [true, "the cluster's limit is well passed", 1300, { cluster: 2 }],
])('a job is a runaway (%s) where %s', (expected, _, seconds, spendingLimits) => {
  const run = aRun();
  run.start(anAttempt(0));
  const books = {
    commitmentOf: () => ({ period: 'today', namespace: 'films', amount: 1_000_000 }),
    committed: () => 2_000_000,
  };

  expect(runaways([run], books, { spendingLimits }, T0 + seconds)).toEqual(expected ? [run] : []);
});
