import { beforeAll, describe, expect, it } from 'vitest';
import { findCondition } from '../../src/api/conditions.ts';
import { marketManifest, poolManifest, template } from '../../src/api/testing/builders.ts';
import { connect } from '../../src/kube/connect.ts';
import { EVENTS, PODS } from '../../src/kube/kinds.ts';
import { JOBS } from '../../src/operator/kinds.ts';
import { CRON_JOBS } from '../../src/operator/plain-jobs/cron-jobs.ts';
import { PLAIN_JOBS } from '../../src/operator/plain-jobs/job.ts';
import { plainJob } from '../../src/operator/plain-jobs/testing/builders.ts';
import { startCronJob } from '../support/cron-job.ts';
import { eventually, startOperator, useCluster } from '../support/index.ts';

const INDEXED = { completionMode: 'Indexed', completions: 3, parallelism: 3 };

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

function untilRunning(name, count = 1) {
  return eventually(async () => {
    const running = (await podsOf(name)).filter(({ status }) => status.phase === 'Running');
    expect(running).toHaveLength(count);
    return running;
  });
}

function finish(pods, status = { phase: 'Succeeded' }) {
  return Promise.all(pods.map(({ metadata }) => client.patchStatus(PODS, metadata, { status })));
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

  it.each([
    ['its deadline', 'patient', {}, true],
    ['an earlier time if it asks', 'eager', { 'paralleljob.dev/promise': 'Earliest' }, false],
  ])('is promised %s, and is told both times', async (_, name, annotations, isDeadline) => {
    await submit(name, {}, annotations);
    const { message } = await untilTrue(name, 'Accepted');

    const { metadata } = await client.get(PLAIN_JOBS, { name, namespace });
    const { status } = await mirror(name);
    const deadline = Date.parse(metadata.creationTimestamp) + 3_600_000;
    expect(Date.parse(status.promisedBy) === deadline).toBe(isDeadline);
    expect(message).toContain(`Promised by ${status.promisedBy}. Expected by `);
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
    expect(await untilTrue('hasty', 'Failed')).toMatchObject({
      reason: 'DeadlineTooSoon',
      failed: 1,
    });
  });

  it('is refused by the name of a field that cannot be honoured', async () => {
    const together = template({ restartPolicy: 'Never', subdomain: 'peers' });
    await submit('picky', { ...INDEXED, template: together });
    const message = expect.stringContaining('spec.template.spec.subdomain: is not supported');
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
    const expected = { reason: 'BackoffLimitExceeded' };
    expect(await untilTrue('flaky', 'Failed')).toMatchObject(expected);
    expect((await mirror('flaky')).metadata.deletionTimestamp).toBeUndefined();
    expect((await podsOf('flaky')).map(({ status }) => status.phase)).toContain('Failed');
  });

  it('never has two pods for a task if it has no retries, though its pod is evicted', async () => {
    await submit('single', { backoffLimit: 0, template: podsThat('hang') });
    const [evicted] = await untilRunning('single');
    const conditions = [
      { type: 'DisruptionTarget', status: 'True', reason: 'TerminationByKubelet' },
    ];
    await finish([evicted], { phase: 'Failed', reason: 'Evicted', conditions });

    const [next] = await untilRunning('single');
    expect((await podsOf('single')).map(({ metadata }) => metadata.uid)).toEqual([
      next.metadata.uid,
    ]);
    await finish([next]);
    await untilTrue('single', 'Complete');
  });

  it('is stopped at its activeDeadlineSeconds', async () => {
    await submit('endless', { activeDeadlineSeconds: 30, template: podsThat('hang') });
    expect(await untilTrue('endless', 'Failed')).toMatchObject({ reason: 'DeadlineExceeded' });
    expect((await mirror('endless')).status.phase).toBe('Failed');
  });

  it('is rejected if no plan ends within its activeDeadlineSeconds', async () => {
    await submit('tight', { activeDeadlineSeconds: 60 }, { 'paralleljob.dev/task-duration': '2m' });
    expect(await untilTrue('tight', 'Failed')).toMatchObject({
      reason: 'DeadlineTooSoon',
      message: expect.stringContaining('spec.activeDeadlineSeconds (60)'),
    });
  });

  it('has no startTime while it waits for its answer', async () => {
    const waiting = template({ restartPolicy: 'Never', serviceAccountName: 'late' });
    await submit('waiting', { template: waiting });
    const status = await until('waiting', ({ conditions }) => {
      expect(findCondition(conditions, 'Accepted')).toMatchObject({ status: 'Unknown' });
    });
    expect(status.startTime).toBeUndefined();

    await cluster.kubectl(['create', 'serviceaccount', 'late']);
    await untilTrue('waiting', 'Complete');
  });

  it.each([undefined, 'Orphan', 'Background', 'Foreground'])(
    'stops and is settled when it is deleted with the propagation policy %s',
    async (propagationPolicy) => {
      const name = `deleted-${propagationPolicy}`.toLowerCase();
      await submit(name, { completions: 20, template: podsThat('hang') });
      await untilRunning(name);

      await client.delete(PLAIN_JOBS, { name, namespace }, { propagationPolicy });

      await eventually(async () => {
        expect(await client.find(PLAIN_JOBS, { name, namespace })).toBeUndefined();
        expect(await mirror(name)).toBeUndefined();
        expect(await podsOf(name)).toEqual([]);
      });
    },
  );

  it('counts a pod that is stopping, and fails only once that has gone', async () => {
    const spec = { completions: 2, parallelism: 2, backoffLimit: 0, template: podsThat('hang') };
    await submit('lingering', spec);
    const [slow, bad] = await untilRunning('lingering', 2);
    const hold = (finalizers) => client.patch(PODS, slow.metadata, { metadata: { finalizers } });
    await hold(['example.com/hold']);

    await finish([bad], { phase: 'Failed' });
    const status = await until('lingering', (current) => {
      expect(current).toMatchObject({ terminating: 1, ready: 0 });
      expect(findCondition(current.conditions, 'FailureTarget')).toBeDefined();
    });
    expect(findCondition(status.conditions, 'Failed')).toBeUndefined();

    await hold([]);
    expect(await untilTrue('lingering', 'Failed')).toMatchObject({ failed: 2, terminating: 0 });
  });

  it('pauses at a parallelism of 0', async () => {
    await submit('idle', { completions: 2, parallelism: 0 });
    await until('idle', (status) => expect(status.startTime).toBeDefined());
    expect(await mirror('idle')).toBeUndefined();

    await edit('idle', { parallelism: 2 });
    expect(await untilTrue('idle', 'Complete')).toMatchObject({ succeeded: 2 });
  });

  it('follows an edit of its backoffLimit', async () => {
    await submit('forgiven', { backoffLimit: 0, template: podsThat('hang') });
    const first = await untilRunning('forgiven');
    await edit('forgiven', { backoffLimit: 1 });
    await eventually(async () => expect((await mirror('forgiven')).spec.retries).toBe(1));

    await finish(first, { phase: 'Failed' });
    await finish(await untilRunning('forgiven'));
    expect(await untilTrue('forgiven', 'Complete')).toMatchObject({ failed: 1 });
  });

  it.each([
    ['reason', { reason: 'Evicted' }],
    ['condition', { conditions: [{ type: 'DisruptionTarget', status: 'True' }] }],
  ])('runs a task again that exits with 0 when it is evicted, by %s', async (name, mark) => {
    await submit(name, { backoffLimit: 0, template: podsThat('hang') });
    await finish(await untilRunning(name), { phase: 'Succeeded', ...mark });

    await finish(await untilRunning(name));
    expect((await untilTrue(name, 'Complete')).failed).toBeUndefined();
  });

  it('gives up its pods while suspended, and then runs only what is missing', async () => {
    await submit('paused', { ...INDEXED, template: podsThat('hang', '^paused-1-') });
    await until('paused', (status) => expect(status.completedIndexes).toBe('0,2'));
    const { metadata } = await mirror('paused');

    await edit('paused', { suspend: true });
    await untilTrue('paused', 'Suspended');
    await untilRunning('paused', 0);

    await edit('paused', { suspend: false });
    const pods = await untilRunning('paused');
    await finish(pods);
    expect(await untilTrue('paused', 'Complete')).toMatchObject({ completedIndexes: '0-2' });
    expect((await mirror('paused')).metadata.uid).toBe(metadata.uid);
    expect(pods[0].spec.containers[0].env).toEqual(
      expect.arrayContaining([
        { name: 'JOB_COMPLETION_INDEX', value: '1' },
        { name: 'PJOB_TASK_COUNT', value: '3' },
      ]),
    );
  });

  it("is made, followed and cleared away by Kubernetes' CronJob controller", async () => {
    const ref = { name: 'daily', namespace };
    await startCronJob(client, plainJob({}, {}, ref), { successfulJobsHistoryLimit: 0 });

    await eventually(async () => {
      const { status } = await client.get(CRON_JOBS, ref);
      expect(status.lastSuccessfulTime).toBeDefined();
      expect(status.active).toBeUndefined();
      const jobs = [...(await client.list(PLAIN_JOBS)), ...(await client.list(JOBS))];
      expect(jobs.filter((job) => job.metadata.name.startsWith('daily'))).toEqual([]);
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
