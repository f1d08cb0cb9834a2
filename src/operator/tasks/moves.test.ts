import { describe, expect, test, vi } from 'vitest';
import { toTimestamp } from '../../api/timestamp.ts';
import { HoldUps } from '../hold-ups.ts';
import { recover } from '../jobs/recover.ts';
import { settingsOf } from '../settings.ts';
import { aPod, aPool, aRun, exited, T0 } from '../testing/builders.ts';
import { trimPod } from '../trim-pod.ts';
import { Tasks } from './tasks.ts';

const NODE = { id: 'node-1', nodeName: 'node-1', pool: aPool(), tolerations: [] };
const ANY_ERROR = { action: 'FailJob', onExitCodes: { operator: 'NotIn', values: [0] } };
const SPEC = {
  checkpoint: { every: '10s' },
  retries: 0,
  maxFailures: 0,
  podFailurePolicy: { rules: [ANY_ERROR] },
};
const SIGNALLED_AT = T0 + 20;
const DELETED = { deletionTimestamp: toTimestamp(SIGNALLED_AT + 30) };

const running = (metadata = {}) => aPod({ phase: 'Running', metadata });
const ended = (code, metadata = DELETED) =>
  aPod({ phase: code ? 'Failed' : 'Succeeded', containerStatuses: exited(code), metadata });

/** A leader that takes over at the time of the signal, and finds this pod. */
function leaderWith(pod, spec = SPEC) {
  let now = SIGNALLED_AT;
  let onChange;
  const tell = vi.fn();
  const context = {
    client: { delete: vi.fn() },
    engine: { resume: vi.fn() },
    tell,
    holdUps: new HoldUps(tell),
    events: { warning: vi.fn(), normal: vi.fn() },
    log: { info: vi.fn() },
    metrics: { count: vi.fn() },
    settings: settingsOf,
    signal: new AbortController().signal,
    now: () => now,
  };
  const pods = { list: () => [trimPod(pod)], onChange: (listener) => (onChange = listener) };
  const tasks = new Tasks(context, pods, () => false, vi.fn());
  const execution = aRun(spec);
  const around = { engine: context.engine, now, nodeNamed: () => NODE };
  tasks.takeOver(execution, recover(execution, pods.list(), around));
  tasks.watch();
  return {
    ...context,
    execution,
    move: () => tasks.evict({ job: execution.job.id, index: 0 }),
    see: (next, after = 0) => {
      now += after;
      onChange(trimPod(next));
    },
    ends: () => tell.mock.calls.flat().filter(({ type }) => /^pod(Ended|Stopped)/.test(type)),
  };
}

function expectNothingUsed({ end, tally }) {
  expect([end, tally.settled, tally.failedAttempts, tally.freeRetries.size]).toEqual([
    undefined,
    0,
    0,
    0,
  ]);
}

describe.each([
  [0, SIGNALLED_AT],
  [143, SIGNALLED_AT],
  [137, undefined],
])('a moved pod that exits with %d is no result and no failure', (code, savedAt) => {
  test('and keeps its place until it has ended', async () => {
    const { client, execution, move, see, ends } = leaderWith(running());

    move();
    await vi.waitFor(() => expect(client.delete).toHaveBeenCalledOnce());
    expect(client.delete.mock.lastCall[2].gracePeriodSeconds).toBeUndefined();
    see(running(DELETED));
    expect(ends()).toEqual([]);
    see(ended(code), 5);

    expect(ends()).toMatchObject([{ type: 'podStopped', savedAt, retryAt: SIGNALLED_AT + 5 }]);
    expectNothingUsed(execution);
  });

  test('for a leader that finds it saving', () => {
    const { engine, execution, see, ends } = leaderWith(running(DELETED));

    expect(engine.resume.mock.lastCall[2].running).toMatchObject([{ index: 0 }]);
    expect(ends()).toEqual([]);
    see(ended(code), 5);

    expect(ends()).toMatchObject([{ type: 'podStopped', savedAt, retryAt: SIGNALLED_AT + 5 }]);
    expectNothingUsed(execution);
  });

  test('for a leader that finds it ended', () => {
    expectNothingUsed(leaderWith(ended(code)).execution);
  });
});

test('a pod that outlasts its grace period is not believed to have saved', () => {
  const { see, ends } = leaderWith(running(DELETED));
  see(ended(0), 31);
  expect(ends()).toMatchObject([{ type: 'podStopped', savedAt: undefined }]);
});

test('a task that finishes just before its move has finished', () => {
  const { move, see, ends } = leaderWith(running());
  move();
  see(ended(0, {}));
  expect(ends()).toMatchObject([{ type: 'podEnded', outcome: 'finished' }]);
});

test("a pod that saves and exits with 0 at its node's shutdown has not finished", () => {
  const { execution, see, ends } = leaderWith(running());
  see(aPod({ phase: 'Succeeded', reason: 'Terminated', containerStatuses: exited(0) }));
  expect(ends()).toMatchObject([{ type: 'podStopped' }]);
  expectNothingUsed(execution);
});

test('a task that resumes is still judged for its own errors', () => {
  const { execution, see } = leaderWith(running());
  see(ended(1, {}));
  expect(execution.end.fault).toBe('PodFailurePolicy');
});

test.each([
  ['podEnded', {}],
  ['podStopped', DELETED],
])('the time of a pull is no part of the work that %s reports', (type, metadata) => {
  const { see, ends } = leaderWith(aPod({ phase: 'Pending' }));
  const startTime = toTimestamp(T0);
  const state = { running: { startedAt: toTimestamp(T0 + 50) } };

  see(aPod({ phase: 'Running', startTime, containerStatuses: [{ name: 'main', state }] }), 30);
  see(ended(0, metadata), 10);

  expect(ends()).toMatchObject([{ type, setup: 50 }]);
});
