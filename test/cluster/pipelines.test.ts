import { beforeAll, describe, expect, it, vi } from 'vitest';
import { findCondition } from '../../src/api/conditions.ts';
import { ANNOTATIONS, LABELS } from '../../src/api/names.ts';
import { unpack } from '../../src/api/packed.ts';
import { parseTimestamp, toTimestamp } from '../../src/api/timestamp.ts';
import { fileOf, pjob } from '../../src/cli/testing/pjob.ts';
import { Memory } from '../../src/engine/memory.ts';
import { JOBS, MEMORIES } from '../../src/operator/kinds.ts';
import { PLAIN_JOBS } from '../../src/operator/plain-jobs/job.ts';
import { plainJob } from '../../src/operator/plain-jobs/testing/builders.ts';
import { startCronJob } from '../support/cron-job.ts';
import { eventually, startOperator } from '../support/index.ts';
import { adoptingTenant } from './operator/adopting.ts';
import { OUTCOME, useWorkbench } from './operator/workbench.ts';

const HOUR = 3600;

const bench = useWorkbench();
let operator;

beforeAll(async () => {
  vi.stubEnv('KUBECONFIG', bench.cluster.kubeconfig);
  await bench.editMarket({ margin: { perTask: '1s', share: 0 } });
  operator = await startOperator(bench.cluster);
});

const json = async (...args) => JSON.parse((await pjob(...args, '-o', 'json')).out);

const inUtc = (time) => toTimestamp(time).slice(11, 16);
/** Its clocks never change. */
const inTokyo = (time) => inUtc(time + 9 * HOUR);
const wholeMinute = (time) => 60 * Math.floor(time / 60);

/** Submits the steps of one run as a workflow tool would. */
function runOf(tenant, run, deadline) {
  const submit = (step, spec = {}) => {
    const manifest = tenant.manifest(`${run}-${step}`, { deadline, value: undefined, ...spec });
    const labels = { [LABELS.run]: run, [LABELS.pipeline]: 'nightly', [LABELS.family]: step };
    return bench.client.create(JOBS, { ...manifest, metadata: { ...manifest.metadata, labels } });
  };
  const finish = async (step, spec) => {
    await submit(step, spec);
    return tenant.until(`${run}-${step}`, { phase: 'Succeeded', booked: true });
  };
  return { submit, finish };
}

const stepsIn = ({ status }) => status.run.steps.map(({ name, state }) => `${name} ${state}`);

describe.concurrent('a deadline in local time', () => {
  it('is the next such time for a ParallelJob, and can be edited', async () => {
    const tenant = await bench.tenant();
    const due = wholeMinute(Date.now() / 1000 - HOUR) + 24 * HOUR;
    const annotations = { [OUTCOME]: 'hang' };
    await tenant.submit('report', { deadline: `${inTokyo(due)} Asia/Tokyo`, annotations });
    const deadline = async () => parseTimestamp((await tenant.job('report')).status.deadline);
    await tenant.until('report', { promisedBy: expect.any(String) });
    expect(await deadline()).toBe(due);

    const earlier = `${inTokyo(due - 2 * HOUR)} Asia/Tokyo`;
    const edit = await pjob('edit', 'report', '-n', tenant.name, '--deadline', earlier);
    expect([edit.code, await deadline()]).toEqual([0, due - 2 * HOUR]);
    await tenant.edit('report', { cancel: true });
  });

  it("counts from a CronJob's scheduled time, in its zone", async () => {
    const tenant = await bench.tenant();
    const due = wholeMinute(Date.now() / 1000 - HOUR);
    // The run was due two hours ago, so its deadline has passed and is not that of tomorrow.
    const annotations = { [ANNOTATIONS.deadline]: inUtc(due), [ANNOTATIONS.ifLate]: 'Run' };
    const ref = { name: 'daily', namespace: tenant.name };
    await startCronJob(bench.client, plainJob({}, annotations, ref), {});

    await eventually(async () => {
      const [job] = await bench.client.list(JOBS, { namespace: tenant.name });
      expect(parseTimestamp(job.status.deadline)).toBe(due);
    });
  });

  it("is a namespace's default for the adopted pods of a CronJob", async () => {
    const due = wholeMinute(Date.now() / 1000 - HOUR);
    const tenant = await adoptingTenant(bench, {}, { [ANNOTATIONS.deadline]: inUtc(due) });
    const metadata = { name: 'daily', namespace: tenant.name };
    await startCronJob(bench.client, { metadata, spec: { template: tenant.podTemplate() } }, {});

    await tenant.untilSteps({ status: { deadline: toTimestamp(due) } });
  });

  it('fails a Job that has no zone, and says so', async () => {
    const ref = { name: 'zoneless', namespace: 'default' };
    await bench.client.create(PLAIN_JOBS, plainJob({}, { [ANNOTATIONS.deadline]: '06:00' }, ref));

    await eventually(async () => {
      const { status } = await bench.client.get(PLAIN_JOBS, ref);
      expect(findCondition(status.conditions, 'Failed').message).toContain(
        `${ANNOTATIONS.deadline}: needs a known time zone`,
      );
    });
  });
});

describe.concurrent('a run', () => {
  it('has the deadline of its first step, whether a ParallelJob or a Job', async () => {
    const tenant = await bench.tenant();
    await runOf(tenant, 'once', '1h').submit('fetch');
    const first = await tenant.until('once-fetch', { run: { name: 'once' } });
    const labels = { [LABELS.run]: 'once', [LABELS.family]: 'load' };
    const job = plainJob({}, {}, { name: 'load', namespace: tenant.name, labels });
    job.metadata.annotations[ANNOTATIONS.deadline] = '3h';
    await bench.client.create(PLAIN_JOBS, job);

    const { status } = await tenant.until('load', { phase: 'Succeeded' });
    const { deadline, startTime } = first.status.run;
    expect(parseTimestamp(deadline)).toBe(parseTimestamp(first.metadata.creationTimestamp) + HOUR);
    expect(status.run).toMatchObject({ name: 'once', step: 'load', startTime, deadline });
    expect(status.promisedBy).toBe(deadline);
    expect(status.run.forecast).toBeUndefined();
  });

  it('gets a new deadline by an edit of one step, and keeps a step whose label is edited', async () => {
    const tenant = await bench.tenant();
    const run = runOf(tenant, 'mon', '1h');
    const hanging = { annotations: { [OUTCOME]: 'hang' } };
    for (const step of ['fit', 'plot']) await run.submit(step, hanging);
    const [pod] = await tenant.untilRunning('mon-plot');
    const metadata = { labels: { [LABELS.run]: 'other' } };
    await bench.client.patch(JOBS, { name: 'mon-plot', namespace: tenant.name }, { metadata });
    await tenant.edit('mon-plot', { retries: 1 });

    const later = { name: 'mon', deadline: toTimestamp(wholeMinute(Date.now() / 1000 + 2 * HOUR)) };
    await tenant.edit('mon-fit', { deadline: later.deadline });
    await tenant.until('mon-fit', { run: later });
    await tenant.end(pod);

    await tenant.until('mon-plot', { phase: 'Succeeded', run: later });
    await tenant.edit('mon-fit', { cancel: true });
  });

  it("of adopted pods has a forecast from its first step in the pipeline's second run", async () => {
    const tenant = await adoptingTenant(bench, {}, { [ANNOTATIONS.deadline]: '1m' });
    const runPod = async (run, step) => {
      const labels = { 'nextflow.io/runName': run, 'nextflow.io/processName': step };
      await tenant.makePod(`${run}-${step}`, { labels });
      const { metadata } = await tenant.untilPod(`${run}-${step}`, 'Succeeded');
      return tenant.until(metadata.labels[LABELS.job], { succeeded: 1 });
    };
    const [align, merge] = [await runPod('mon', 'align'), await runPod('mon', 'merge')];
    const next = await runPod('tue', 'align');

    expect(merge.status.run).toMatchObject({ step: 'merge', deadline: align.status.run.deadline });
    expect(next.status.run).toMatchObject({
      pipeline: 'nextflow',
      earlierRuns: 1,
      forecast: expect.any(Object),
      steps: [{ name: 'align' }, { name: 'merge', state: 'Expected', critical: true }],
    });
  });

  it('is at risk from its first step if the later ones cannot fit, and still takes them', async () => {
    const tenant = await bench.tenant();
    const before = runOf(tenant, 'mon', '1h');
    await before.finish('fetch');
    await before.finish('fit', { taskDuration: '8s' });

    const tight = runOf(tenant, 'tue', '6s');
    await tight.submit('fetch', { ifLate: 'Run', annotations: { [OUTCOME]: 'hang' } });
    const first = await eventually(async () => {
      const job = await tenant.job('tue-fetch');
      expect(findCondition(job.status.conditions, 'RunAtRisk').status).toBe('True');
      expect(await tenant.warningsOf('tue-fetch')).toContain('RunBehindSchedule');
      expect(await operator.metrics()).toContain(`runs_at_risk{namespace="${tenant.name}"} 1`);
      return job;
    });
    expect(stepsIn(first)).toEqual(['fetch Active', 'fit Expected']);
    const { forecast, deadline } = first.status.run;
    expect(parseTimestamp(forecast.finish)).toBeGreaterThan(parseTimestamp(deadline) + 2);

    await tenant.end((await tenant.untilRunning('tue-fetch'))[0]);
    const last = await tight.finish('fit', { taskDuration: '8s', deadline: '1h' });
    expect(last.status.run.deadline).toBe(deadline);
    expect(findCondition(last.status.conditions, 'Late').status).toBe('True');
  });
});

it('keeps a pipeline and its open run through a crash, with their jobs deleted', async () => {
  const tenant = await bench.tenant();
  const finishAndDelete = async (run, step, spec) => {
    const job = await run.finish(step, spec);
    await tenant.remove(job.metadata.name);
    return job;
  };
  const mon = runOf(tenant, 'mon', '1h');
  const fetched = await finishAndDelete(mon, 'fetch');
  await Promise.all([
    finishAndDelete(mon, 'fit', { taskDuration: '4s' }),
    finishAndDelete(mon, 'plot'),
  ]);
  await finishAndDelete(mon, 'report');
  expect(fetched.status.run).toMatchObject({ earlierRuns: 0, pipeline: 'nightly' });

  const open = runOf(tenant, 'after-crash', '40s');
  const first = await finishAndDelete(open, 'fetch');
  const { startTime, deadline, steps, forecast, cost } = first.status.run;
  const critical = steps.filter((step) => step.critical).map(({ name }) => name);
  expect(critical).toEqual(['fetch', 'fit', 'report']);
  expect(parseTimestamp(forecast.finish) - parseTimestamp(startTime)).toBeGreaterThan(4);
  expect(forecast.cost).toBeGreaterThan(cost);

  await eventually(async () => {
    const { spec } = await bench.client.get(MEMORIES, { name: 'default' });
    const { runs } = new Memory(unpack(spec.learned));
    expect(runs.named(tenant.name, 'after-crash').steps).toMatchObject([{ succeeded: true }]);
  });
  await operator.stop('SIGKILL');
  operator = await startOperator(bench.cluster);

  const flags = ['--image=busybox', '--tasks=1', '--deadline=5h', '--run=after-crash', '--dry-run'];
  const next = await pjob('run', 'fit', '-n', tenant.name, ...flags);
  const quote = await json('quote', '-f', fileOf(next.out));
  expect(quote.run).toMatchObject({ startTime, deadline, forecast: expect.any(Object) });

  const rest = await Promise.all([open.finish('fit', { taskDuration: '4s' }), open.finish('plot')]);
  const last = await open.finish('report');
  expect(last.status.run).toMatchObject({ startTime, deadline, earlierRuns: 1 });
  expect(stepsIn(last).sort()).toEqual(
    ['fetch', 'fit', 'plot', 'report'].map((name) => `${name} Finished`),
  );
  const costs = [first, ...rest, last].map(({ status }) => status.cost);
  expect(last.status.run.cost).toBeCloseTo(
    costs.reduce((a, b) => a + b),
    4,
  );

  const { items } = await json('books', '--by', 'pipeline', '-n', tenant.name);
  expect(items).toMatchObject([{ pipeline: 'nightly', runs: 2, accepted: 8 }]);
});
