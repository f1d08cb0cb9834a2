import { afterEach, expect, test, vi } from 'vitest';
import { ApiError } from '../../kube/errors.ts';
import { HoldUps } from '../hold-ups.ts';
import { settingsOf } from '../settings.ts';
import { aPool, aRun, T0 } from '../testing/builders.ts';
import { Tasks } from './tasks.ts';

const stopped = new Set<AbortController>();
afterEach(() => stopped.forEach((leader) => leader.abort()));

function setUp() {
  const leader = new AbortController();
  stopped.add(leader);
  let now = T0;
  const never = () => new Promise(() => undefined);
  const tell = vi.fn();
  const context = {
    client: { create: vi.fn(never), delete: vi.fn() },
    tell,
    holdUps: new HoldUps(tell),
    report: vi.fn(),
    events: { warning: vi.fn() },
    log: { info: vi.fn() },
    metrics: { count: vi.fn() },
    settings: settingsOf,
    signal: leader.signal,
    now: () => now,
  };
  const tasks = new Tasks(context, new Map(), () => false, vi.fn());
  const execution = aRun();
  const startOn = (id) =>
    tasks.start(
      execution,
      { index: 0, duration: 60 },
      { id, nodeName: id, pool: aPool(), tolerations: [] },
    );
  const tickAfter = (seconds) => {
    now += seconds;
    tasks.tick();
  };
  return { ...context, tasks, execution, startOn, tickAfter };
}

test('a task whose node is lost while its pod is being refused gets a pod on the next', async () => {
  const { client, events, tasks, startOn } = setUp();
  client.create.mockRejectedValueOnce(new ApiError({ code: 403 }));
  startOn('lost');
  await vi.waitFor(() => expect(events.warning).toHaveBeenCalled());

  tasks.nodeLost('lost');
  startOn('next');

  await vi.waitFor(() => expect(client.create).toHaveBeenCalledTimes(2), 4000);
  expect(JSON.stringify(client.create.mock.lastCall)).toContain('next');
});

test('a pod is not deleted before the request that makes it is answered', async () => {
  const { client, tasks, startOn } = setUp();
  let answer;
  client.create.mockReturnValueOnce(new Promise((resolve) => (answer = resolve)));
  startOn('lost');
  await vi.waitFor(() => expect(client.create).toHaveBeenCalled());

  tasks.nodeLost('lost');
  await new Promise(setImmediate);
  expect(client.delete).not.toHaveBeenCalled();

  answer(undefined);
  await vi.waitFor(() => expect(client.delete).toHaveBeenCalledOnce());
});

test('a pod that the last leader left on a lost node goes before its job gets another', async () => {
  const { client, tasks, execution, startOn } = setUp();
  const metadata = { name: 'left', namespace: 'default', uid: 'left-uid' };
  let answer;
  client.delete.mockReturnValueOnce(new Promise((resolve) => (answer = resolve)));

  tasks.takeOver(execution, { running: [], ended: [], lost: [{ metadata }] });
  startOn('next');
  await new Promise(setImmediate);
  expect(client.delete.mock.lastCall.slice(1)).toEqual([metadata, { gracePeriodSeconds: 0 }]);
  expect(client.create).not.toHaveBeenCalled();

  answer(true);
  await vi.waitFor(() => expect(client.create).toHaveBeenCalledOnce());
});

test('an attempt that has no pod, and asks for none, goes back in line at no cost in retries', async () => {
  const { client, tell, events, execution, startOn, tickAfter } = setUp();
  startOn('node');
  await vi.waitFor(() => expect(client.create).toHaveBeenCalled());

  tickAfter(59);
  expect(execution.active.size).toBe(1);
  tickAfter(2);

  expect(execution.active.size).toBe(0);
  expect(execution.tally.failures.size).toBe(0);
  expect(tell.mock.calls).toMatchObject([[{ type: 'podStopped', index: 0 }]]);
  expect(events.warning.mock.lastCall).toContain('task 0 had no pod for 1m');
});

test('a job whose attempts never get a pod fails in the end', () => {
  const { execution, startOn, tickAfter } = setUp();

  for (let attempts = 0; attempts < 10; attempts++) {
    startOn('node');
    tickAfter(61);
  }

  expect(execution.end?.fault).toBe('PodCannotStart');
});
