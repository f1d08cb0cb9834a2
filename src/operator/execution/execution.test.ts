import { describe, expect, test, vi } from 'vitest';
import { Engine } from '../../engine/engine.ts';
import { market } from '../../engine/testing/builders.ts';
import { anAttempt, aPod, aPool, aRun, exited, startPaying, T0 } from '../testing/builders.ts';
import { entryOf, promiseOutcomeOf } from '../jobs/entries.ts';
import { withOutlook } from '../jobs/outlook.ts';
import { recover } from '../jobs/recover.ts';
import { settingsOf } from '../settings.ts';
import { statusOf } from '../jobs/status.ts';

const DECAYING = {
  value: 10,
  decay: [
    { after: '10m', value: 10 },
    { after: '1h', value: 5 },
  ],
};
const EXIT_1 = { is: 'failed', cause: 'exit 1' };
const stored = (run) => statusOf(run, { currency: 'USD', price: 10, plannedRent: 12 }, T0);

describe('settlement', () => {
  test.each([
    [600, 'kept', 10],
    [2100, 'late', 7.5],
    [3600, 'late', 5],
    [3601, 'missed', 0],
  ])('a job that ends after %d s is %s and pays %d', (after, outcome, paid) => {
    const run = aRun({ ...DECAYING, tasks: 1 });
    run.succeed(anAttempt(0), T0 + after);

    expect(stored(run)).toMatchObject({ phase: 'Succeeded', paid });
    expect(promiseOutcomeOf(run.object, stored(run))).toBe(outcome);
    expect(entryOf(run.object, stored(run), settingsOf()).line).toMatchObject({
      paid,
      committed: 12,
      satisfied: outcome !== 'missed',
    });
  });

  test.each([
    ['Deleted', 30, 0.03],
    ['Deleted', 30_000, 10],
    ['DeadlineExceeded', 30, 0],
  ])('%s with a pod that ran %d s pays %d, whenever that pod then stops', (fault, after, paid) => {
    const run = aRun();
    const attempt = anAttempt(0);
    run.start(attempt);
    startPaying(run);

    run.close({ at: T0 + after, fault, message: '' });
    run.meter.close(T0 + after);
    run.succeed(attempt, T0 + after + 100);

    expect(stored(run)).toMatchObject({ phase: 'Failed', paid, succeeded: 0 });
  });
});

test('maxFailures counts the failures of all tasks together', () => {
  const run = aRun({ maxFailures: 1 });

  run.fail(anAttempt(0), T0 + 1, EXIT_1);
  expect(run.end).toBeUndefined();
  run.fail(anAttempt(1), T0 + 1, EXIT_1);
  expect(run.end).toMatchObject({ fault: 'TasksFailed' });
});

test('all progress can be read back from the status', () => {
  const run = aRun({ tasks: 6 });
  run.start(anAttempt(0));
  run.succeed(anAttempt(0), T0 + 1);
  startPaying(run, aPool({ existing: true }));
  run.meter.close(T0 + 1);
  run.fail(anAttempt(2), T0 + 1, EXIT_1);
  run.fail(anAttempt(3, { failures: 2 }), T0 + 1, EXIT_1);
  run.active.clear();

  expect(stored(run).retriedIndexes).toEqual(['2', '', '3']);
  expect(stored(run).existingRent).toEqual({ standard: 0.001 });
  expect(stored(aRun({ tasks: 6 }, stored(run)))).toEqual({ ...stored(run), meter: undefined });
});

test('the status of 100,000 tasks stays small', () => {
  const run = aRun({ tasks: 100_000 });
  for (let index = 0; index < 99_999; index++) run.succeed(anAttempt(index ^ 7), T0 + 1);

  expect(JSON.stringify(stored(run)).length).toBeLessThan(500);
});

test('AtRisk appears with the doubt, turns false without it, and goes at the end', () => {
  const run = aRun({ tasks: 1 });
  const conditions = (status) => status.conditions?.map(({ type, status }) => `${type}=${status}`);
  const outlook = (status) => withOutlook(run, status, undefined, T0);
  expect(conditions(outlook({}))).toBeUndefined();

  run.risk = { atRisk: true, expectedBy: T0 + 700 };
  const doubtful = outlook({});
  expect(doubtful.conditions[0].message).toContain('1m40s after');
  run.risk = { atRisk: false };
  expect(conditions(outlook(doubtful))).toEqual(['AtRisk=False']);
  run.succeed(anAttempt(0), T0 + 1);
  expect(conditions(statusOf(run, doubtful, T0))).toEqual(['Complete=True']);
});

describe('recovery', () => {
  function recovered(run, pods, treatment = 'trust') {
    const now = T0 + 5000;
    const engine = new Engine({ market: market(), nameNode: () => 'new' });
    const found = { id: 'rental-1', pool: 'standard', rentedAt: T0, state: 'ready' };
    engine.tell({ type: 'poolSet', pool: aPool() }, now);
    engine.tell({ type: 'nodeFound', found }, now);
    const resume = vi.spyOn(engine, 'resume');
    const nodeNamed = (name) => (name === 'node-1' ? { id: 'rental-1', pool: aPool() } : undefined);
    const result = recover(run, pods, { engine, now, nodeNamed, treatment });
    engine.repair(now);
    return { ...result, engine, progress: resume.mock.calls[0]?.[2] };
  }

  const finished = (index, at) =>
    aPod({ index, phase: 'Succeeded', containerStatuses: exited(0, at) });

  test('keeps a promise that was kept while no operator ran', () => {
    const run = aRun({ tasks: 1 });

    const { engine } = recovered(run, [finished(0, T0 + 60)]);

    expect(stored(run)).toMatchObject({ phase: 'Succeeded', paid: 10, cost: 0.061 });
    expect(engine.planOf(run.job.id)).toBeUndefined();
  });

  test('learns the real times of tasks that finished while no operator ran', () => {
    const run = aRun({ tasks: 2, taskDuration: undefined });

    const { engine } = recovered(run, [finished(0, T0 + 300), finished(1, T0 + 300)]);

    const next = { ...run.job, id: 'next', arrival: T0 + 5000, deadline: T0 + 9000 };
    const { estimate } = engine.decide(next, next.arrival).terms;
    expect(estimate.scale).toBeGreaterThan(2);
    expect(estimate.scale).toBeLessThan(10);
  });

  test('keeps the results of a job that the engine may not be given, and none of its pods', () => {
    const run = aRun();
    const pods = [finished(0, T0 + 60), aPod({ index: 1, phase: 'Running' })];

    const { running, progress } = recovered(run, pods, 'keepOut');

    expect([running, progress]).toEqual([[], undefined]);
    expect(stored(run)).toMatchObject({ phase: 'Failed', completedIndexes: '0', paid: 0 });
  });

  test('tells the tasks that were given up from those that finished', () => {
    const run = aRun({}, { completedIndexes: '1', failedIndexes: '2' });

    expect(recovered(run, []).progress).toMatchObject({ done: [[1, 1]], givenUp: [[2, 2]] });
  });

  test('starts no adopted task again that was dropped', () => {
    const run = aRun({ adopted: {} }, { droppedIndexes: '0', failedIndexes: '1' });

    expect(recovered(run, []).progress).toMatchObject({ givenUp: [[0, 1]] });
    expect(stored(run)).toMatchObject({ droppedIndexes: '0', failedIndexes: '1' });
  });

  test.each([
    ['its start, where an earlier release stored the cost', undefined, 6],
    ['the stored reading', { readAt: '2026-01-01T00:50:00Z' }, 3],
    [
      'there, at its stored share',
      { readAt: '2026-01-01T00:50:00Z', sharedNodes: { 'rental-1': 2 } },
      2,
    ],
  ])('charges a running pod from %s', (_, meter, cost) => {
    const run = aRun({}, { cost: 1, meter });

    recovered(run, [aPod({ phase: 'Running' })]);

    expect(run.meter.costAt(T0 + 5000)).toBeCloseTo(cost * 1e6);
  });

  test('counts a failure or a result only if the status lacks it', () => {
    const run = aRun({}, { failed: 1, retriedIndexes: ['0'], completedIndexes: '1' });
    const failed = (failures) => aPod({ failures, phase: 'Failed', containerStatuses: exited(1) });

    const { ended } = recovered(run, [
      failed(1),
      failed(0),
      aPod({ index: 1, phase: 'Succeeded' }),
    ]);

    expect(ended).toEqual([failed(1)]);
    expect(stored(run)).toMatchObject({ failed: 2, retriedIndexes: ['', '0'], succeeded: 1 });
  });

  test('gives a place to one pod of each unfinished task, on a node that is ours', () => {
    const running = (changes) => aPod({ phase: 'Running', ...changes });
    const pods = [
      running({ index: 0 }),
      running({ index: 0, failures: 1 }),
      running({ index: 1 }),
      running({ index: 2, node: 'gone' }),
      running({ index: 3, metadata: { namespace: 'other' } }),
      running({ index: 4 }),
      running({ index: 'x' }),
    ];

    const found = recovered(aRun({}, { completedIndexes: '1' }), pods);

    expect(found.running.map(({ podName }) => podName)).toEqual(['render-0-1']);
    expect(found.progress.running).toEqual([{ index: 0, node: 'rental-1', startedAt: T0 }]);
  });
});

test('an adopted job counts no wait while it stays open after its last pod', () => {
  const run = aRun({ adopted: {}, tasks: 1 });
  const attempt = anAttempt(0, { runningSince: T0 });
  run.start(attempt);
  run.succeed(attempt, T0 + 5);

  run.countTime(T0 + 15);

  expect(run.timeSplit.toStatus()).toMatchObject({ running: 5, waitingForTurn: 0 });
});

test('a dropped task is not listed for a retry, and goes if the job shrinks below it', () => {
  const { tally } = aRun({ adopted: {} }, { retriedIndexes: ['1'], droppedIndexes: '3' });

  tally.drop(1);
  tally.keepBelow(3);

  expect(tally.toStatus()).toMatchObject({ droppedIndexes: '1', retriedIndexes: undefined });
});
