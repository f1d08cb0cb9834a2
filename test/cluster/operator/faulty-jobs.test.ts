// No known job breaks the engine, so these tests plant a fault that one job sets off.
import { afterEach, expect, test, vi } from 'vitest';
import { Schedule } from '../../../src/engine/schedule/schedule.ts';
import { Tasks } from '../../../src/operator/tasks/tasks.ts';
import { useStage } from './lockstep/stage.ts';
import { reasonOf } from './workbench.ts';

const play = useStage();
afterEach(() => vi.restoreAllMocks());

const FAULTY_TASKS = 3;

/** Makes a method throw, at most `times`, where `jobOf` its arguments is the faulty job. */
function plant([owner, method, jobOf], times = Infinity) {
  const real = owner.prototype[method];
  vi.spyOn(owner.prototype, method).mockImplementation(function (...parameters) {
    if (jobOf(...parameters).work.tasks === FAULTY_TASKS && times-- > 0) throw new Error('planted');
    return real.apply(this, parameters);
  });
}

const ANSWERING = [Schedule, 'addJob', (job) => job];
const DISPATCHING = [Schedule, 'addAttempt', (job) => job.spec];
const MAKING_A_POD = [Tasks, 'start', (run) => run.job];

const playBesideOthers = () =>
  play({
    script: [
      [1, (tenant) => tenant.submit('before', { tasks: 2 })],
      [1.5, (tenant) => tenant.submit('faulty', { tasks: FAULTY_TASKS })],
      [2, (tenant) => tenant.submit('after')],
    ],
  });

const phasesIn = (run) => ['before', 'faulty', 'after'].map((name) => run.job(name).status.phase);

test.for([
  ['is answered', ANSWERING, 'Rejected'],
  ['is dispatched', DISPATCHING, 'Failed'],
  ['gets a pod', MAKING_A_POD, 'Failed'],
])('a job that breaks the engine whenever it %s is alone in failing', async ([, fault, phase]) => {
  plant(fault);

  const run = await playBesideOthers();

  expect(phasesIn(run)).toEqual(['Succeeded', phase, 'Succeeded']);
  expect(reasonOf(run.job('faulty'))).toBe('SchedulingFailed');
  expect(run.job('faulty').status.paid ?? 0).toBe(0);
  const logged = ['step failed', { job: 'default/faulty', error: 'the engine failed: planted' }];
  expect(run.violations).toMatchObject([logged, logged]);
});

test('a job that breaks the engine once is planned anew, and finishes', async () => {
  plant(DISPATCHING, 1);

  const run = await playBesideOthers();

  expect(phasesIn(run)).toEqual(['Succeeded', 'Succeeded', 'Succeeded']);
  expect(run.violations).toHaveLength(1);
});
