import { expect, it } from 'vitest';
import { jobManifest } from '../../api/testing/builders.ts';
import { toTimestamp as at } from '../../api/timestamp.ts';
import { describeJob } from './job.ts';

const RUN = { name: 'n-3', pipeline: 'nightly', startTime: at(0), deadline: at(3600) };

function step(name, run, spec = {}) {
  const job = jobManifest(spec, { name, namespace: 'film', creationTimestamp: at(60) });
  const status = { phase: 'Running', promisedBy: at(3600), deadline: at(3660), currency: 'USD' };
  return { ...job, status: { ...status, run: { ...RUN, step: name, dueBy: at(900), ...run } } };
}

const described = (job, neighbours = []) => describeJob(job, 600, { neighbours }).join('\n');

const STEPS = [
  { name: 'fetch', state: 'Finished', startTime: at(0), endTime: at(300), critical: true },
  { name: 'thumbs', state: 'Active', startTime: at(300), endTime: at(900) },
];

it("takes a run's state from the job that heard of it last, and not from a namesake", () => {
  const forecast = { finish: at(4200), cost: 3 };
  const text = described(step('fetch', { updatedAt: at(300), steps: [] }), [
    step('thumbs', { updatedAt: at(590), forecast, cost: 1, atRisk: true, steps: STEPS }),
    step('other', { updatedAt: at(599), startTime: at(500), steps: [] }),
  ]);
  expect(text).toContain('The run is at risk. It should end 10 min after its deadline.');
  expect(text).toMatch(/Cost so far: +1\.00 USD\n +Expected cost: +3\.00 USD/);
  expect(text).toMatch(/This step: +fetch, due by 1970-01-01T00:15:00Z/);
  expect(text).toMatch(/fetch +Finished +10m ago +5m ago +<- critical path\n +thumbs .* in 5m$/);
});

it("gives a step its run's deadline", () => {
  expect(described(step('fetch'))).toMatch(/^Deadline: +1970-01-01T01:00:00Z/m);
});

it.each([
  [{ steps: STEPS }, "This is its pipeline's first run, so its end cannot be foreseen."],
  [{ steps: STEPS.slice(0, 1) }, 'and no step is active.'],
  [{ completionTime: at(300), atRisk: true }, 'The run ended 55 min before its deadline.'],
])('says how a run with no forecast stands', (run, sentence) => {
  expect(described(step('fetch', run))).toContain(sentence);
});

it('says when adopted work waits only for its tool', () => {
  const job = step('align', {}, { adopted: {} });
  const after = (succeeded) =>
    described({ ...job, status: { ...job.status, tasks: 2, succeeded } });
  expect(after(2)).toContain('It is waiting for its tool to make another pod.');
  expect(after(1)).not.toContain('for its tool');
});

it('takes no adopted pod that was deleted for failed, or for still to come', () => {
  const job = step('align', {}, { adopted: {} });
  const text = described({
    ...job,
    status: { ...job.status, tasks: 3, succeeded: 1, droppedIndexes: '0,2' },
  });
  expect(text).toContain('1/3 done, 2 deleted or moved');
  expect(text).toContain('It is waiting for its tool to make another pod.');
  expect(text).not.toMatch(/failed/i);
});

it('counts the pods of adopted work as they are now, and suggests no retry', () => {
  const job = step('align', {}, { tasks: 1, adopted: { tool: 'argo', maxWait: '5m' } });
  const conditions = [{ type: 'Failed', status: 'True', reason: 'Cancelled', message: '' }];
  const text = described({
    ...job,
    status: { ...job.status, tasks: 7, phase: 'Failed', conditions },
  });
  expect(text).toMatch(/Work: +7 tasks.*\nAdopted: +Its tasks are the pods of argo.* at most 5m/);
  expect(text).not.toContain('pjob retry');
});
