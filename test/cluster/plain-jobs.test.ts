import { beforeAll, describe, expect, it } from 'vitest';
import { findCondition } from '../../src/api/conditions.ts';
import { marketManifest, poolManifest, template } from '../../src/api/testing/builders.ts';
import { connect } from '../../src/kube/connect.ts';
import { EVENTS, PODS, type Kind } from '../../src/kube/kinds.ts';
import { JOBS } from '../../src/operator/kinds.ts';
import { PLAIN_JOBS } from '../../src/operator/plain-jobs/job.ts';
import { plainJob } from '../../src/operator/plain-jobs/testing/builders.ts';
import { eventually, startOperator, useCluster } from '../support/index.ts';

const CRON_JOBS: Kind = { ...PLAIN_JOBS, kind: 'CronJob', plural: 'cronjobs' };
const INDEXED = { completionMode: 'Indexed', completions: 3, parallelism: 3 };
const YEAR = 366 * 86_400_000;

const cluster = useCluster();
const namespace = 'default';
let client;

beforeAll(async () => {
  await cluster.apply([marketManifest({ slot: '1s' }), poolManifest()]);
  await startOperator(cluster);
  const connection = await connect({ kubeconfig: cluster.kubeconfig });
  client = connection.client;
  return () => connection.close();
});

const submit = (name, spec, annotations) =>
  client.create(PLAIN_JOBS, plainJob(spec, annotations, { name, namespace }));
const edit = (name, spec) => client.patch(PLAIN_JOBS, { name, namespace }, { spec });
const mirror = (name) => client.find(JOBS, { name, namespace });
const podsOf = (name) =>
  client.list(PODS, { labelSelector: `batch.kubernetes.io/job-name=${name}` });

/** Pods whose name matches `only` come to this outcome. */
function podsThat(outcome, only = '.') {
  const annotations = {
    'simulated.paralleljob.dev/outcome': outcome,
    'simulated.paralleljob.dev/only': only,
  };
  return { metadata: { annotations }, ...template({ restartPolicy: 'Never' }) };
}

function until(name, check) {
  return eventually(async () => {
    const { status } = await client.get(PLAIN_JOBS, { name, namespace });
    check(status);
    return status;
  });
}

async function untilTrue(name, type) {
  const status = await until(name, ({ conditions }) => {
    expect(findCondition(conditions, type)).toMatchObject({ status: 'True' });
  });
  return { ...status, ...findCondition(status.conditions, type) };
}

describe.concurrent('a managed Job', () => {
  it('is promised, run and completed as kubectl expects', async () => {
    const { spec } = await submit('indexed', INDEXED, { 'paralleljob.dev/value': '2' });
    await cluster.kubectl(['wait', '--for=condition=Complete', 'job/indexed', '--timeout=3m']);

    const status = await untilTrue('indexed', 'Accepted');
    expect(status).toMatchObject({ succeeded: 3, completedIndexes: '0-2', reason: 'Promised' });
    expect((await mirror('indexed')).status).toMatchObject({ phase: 'Succeeded', price: 2 });
    // `kubectl logs job/…` finds its pod by this selector.
    const pods = await podsOf('indexed');
    expect(pods.length).toBeGreaterThan(0);
    expect(pods[0].metadata.labels).toMatchObject(spec.selector.matchLabels);
  });

  it('is cleaned up after its time to live, with its mirror and its pods', async () => {
    await submit('brief', { completions: 2, parallelism: 2, ttlSecondsAfterFinished: 0 });
    await eventually(async () => {
      expect(await client.find(PLAIN_JOBS, { name: 'brief', namespace })).toBeUndefined();
      expect(await mirror('brief')).toBeUndefined();
      expect(await podsOf('brief')).toEqual([]);
    });
  });

  it('fails with the reason when it is rejected', async () => {
    await submit('hasty', {}, { 'paralleljob.dev/task-duration': '2h' });
    expect(await untilTrue('hasty', 'Failed')).toMatchObject({ reason: 'DeadlineTooSoon' });
  });

  it('is refused by the name of a field that cannot be honoured', async () => {
    await submit('picky', { ...INDEXED, successPolicy: { rules: [{ succeededCount: 1 }] } });
    const message = 'spec.successPolicy: is not supported';
    expect(await untilTrue('picky', 'Failed')).toMatchObject({ reason: 'UnsupportedJob', message });
    await eventually(async () => {
      const events = await client.list(EVENTS, { fieldSelector: 'involvedObject.name=picky' });
      expect(events).toMatchObject([{ type: 'Warning', message }]);
    });
  });

  it("leaves another's ParallelJob of its name alone", async () => {
    const spec = { tasks: 1, taskDuration: '2h', deadline: '1h', template: template() };
    const { metadata } = await client.create(JOBS, {
      metadata: { name: 'taken', namespace },
      spec,
    });
    await submit('taken');
    expect((await untilTrue('taken', 'Failed')).message).toContain('exists already');
    expect((await mirror('taken')).metadata.uid).toBe(metadata.uid);
  });

  it('fails at its backoffLimit, counted over all tasks, and keeps the failed pods', async () => {
    await submit('flaky', { ...INDEXED, backoffLimit: 1, template: podsThat('fail') });
    const expected = { reason: 'BackoffLimitExceeded', failed: 2 };
    expect(await untilTrue('flaky', 'Failed')).toMatchObject(expected);
    expect((await mirror('flaky')).metadata.deletionTimestamp).toBeUndefined();
    expect((await podsOf('flaky')).map(({ status }) => status.phase)).toContain('Failed');
  });

  it('names the index that has used up backoffLimitPerIndex', async () => {
    const spec = { ...INDEXED, parallelism: 1, backoffLimitPerIndex: 0, maxFailedIndexes: 0 };
    await submit('partial', { ...spec, template: podsThat('fail', '^partial-1-') });
    const expected = {
      reason: 'MaxFailedIndexesExceeded',
      failedIndexes: '1',
      completedIndexes: '0',
    };
    expect(await untilTrue('partial', 'Failed')).toMatchObject(expected);
  });

  it('is stopped at its activeDeadlineSeconds', async () => {
    await submit('endless', { activeDeadlineSeconds: 3, template: podsThat('hang') });
    expect(await untilTrue('endless', 'Failed')).toMatchObject({ reason: 'DeadlineExceeded' });
    expect(await mirror('endless')).toBeUndefined();
  });

  it('gives up its pods while suspended, and then runs only what is missing', async () => {
    // Once resumed, the one task left is number 0, and so no longer hangs.
    await submit('paused', { ...INDEXED, template: podsThat('hang', '^paused-1-') });
    await until('paused', (status) => expect(status.completedIndexes).toBe('0,2'));
    await edit('paused', { parallelism: 1 });
    await untilTrue('paused', 'EditRefused');

    await edit('paused', { suspend: true });
    await untilTrue('paused', 'Suspended');
    await eventually(async () => expect(await podsOf('paused')).toEqual([]));

    await edit('paused', { suspend: false });
    expect(await untilTrue('paused', 'Complete')).toMatchObject({ completedIndexes: '0-2' });
    const pods = await podsOf('paused');
    expect(pods).toHaveLength(1);
    expect(pods[0].spec.containers[0].env).toEqual(
      expect.arrayContaining([
        { name: 'JOB_COMPLETION_INDEX', value: '1' },
        { name: 'PJOB_TASK_COUNT', value: '3' },
      ]),
    );
  });

  it("is made, followed and cleared away by Kubernetes' CronJob controller", async () => {
    const ref = { name: 'yearly', namespace };
    const { metadata, spec } = plainJob();
    const jobTemplate = { metadata: { annotations: metadata.annotations }, spec };
    await client.create(CRON_JOBS, {
      metadata: ref,
      spec: { schedule: '@yearly', successfulJobsHistoryLimit: 0, jobTemplate },
    });
    // The controller makes up for a missed run at once, which saves waiting for the clock.
    const lastScheduleTime = new Date(Date.now() - YEAR).toISOString();
    await client.patchStatus(CRON_JOBS, ref, { status: { lastScheduleTime } });

    await eventually(async () => {
      const { status } = await client.get(CRON_JOBS, ref);
      expect(status.lastSuccessfulTime).toBeDefined();
      expect(status.active).toBeUndefined();
      const jobs = [...(await client.list(PLAIN_JOBS)), ...(await client.list(JOBS))];
      expect(jobs.filter((job) => job.metadata.name.startsWith('yearly'))).toEqual([]);
    });
  });
});

it('leaves a Job that has not opted in to Kubernetes', async () => {
  await submit('theirs', { managedBy: undefined });
  await submit('ours', { suspend: true });
  await untilTrue('ours', 'Suspended');
  await eventually(async () => expect(await podsOf('theirs')).toHaveLength(1));
  expect(await mirror('theirs')).toBeUndefined();
  expect(await mirror('ours')).toBeUndefined();
});
