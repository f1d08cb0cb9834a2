// What each kind of promise means on a cluster, played on a virtual clock.
import { expect, test } from 'vitest';
import { useStage } from './lockstep/stage.ts';
import { DURATION, reasonOf } from './workbench.ts';

const play = useStage();

const submitting = (name, options) => [1, (tenant) => tenant.submit(name, options)];
const secondsTo = (time, { metadata }) =>
  (Date.parse(time) - Date.parse(metadata.creationTimestamp)) / 1000;

test('a task that overruns breaks an early promise, and not the default one', async () => {
  const understated = { taskDuration: '10s', deadline: '10m', annotations: { [DURATION]: '1m' } };
  const run = await play({
    market: { margin: { perTask: '5s', share: 0 } },
    script: [
      submitting('usual', understated),
      submitting('early', { ...understated, promise: 'Earliest' }),
    ],
  });

  expect([reasonOf(run.job('usual')), reasonOf(run.job('early'))]).toEqual([
    'PromiseKept',
    'FinishedLate',
  ]);
});

test.each([
  ['a stated duration', { taskDuration: '10s' }, expect.any(Number)],
  ['no duration', { taskDuration: undefined, value: undefined }, undefined],
])('the answer to a job with %s is stored with its forecast', async (_, spec, cost) => {
  let answered;
  const noteAnswer = ({ object }) => {
    if (object.status?.promisedBy) answered ??= object;
  };
  const run = await play({
    script: [
      [0, (_, running) => running.journal.listeners.add(noteAnswer)],
      submitting('job', { ...spec, deadline: '10m', annotations: { [DURATION]: '10s' } }),
    ],
  });

  const { promisedBy, forecast, conditions } = answered.status;
  expect(run.violations).toEqual([]);
  expect(forecast).toEqual({ finish: expect.any(String), cost });
  expect(secondsTo(forecast.finish, answered)).toBeLessThan(secondsTo(promisedBy, answered));
  expect(conditions[0].message).toContain(
    `Promised by ${promisedBy}. Expected by ${forecast.finish}.`,
  );
});
