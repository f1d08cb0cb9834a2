import { beforeAll, describe, expect, it, vi } from 'vitest';
import { pjob } from '../../src/cli/testing/pjob.ts';
import { EVENTS, PODS } from '../../src/kube/kinds.ts';
import { eventually, startOperator } from '../support/index.ts';
import { OUTCOME, useWorkbench } from './operator/workbench.ts';

const ONLY = 'simulated.paralleljob.dev/only';
const LOG = 'reading frame 17\nframe 17 is damaged';

const bench = useWorkbench();
let tenant;

beforeAll(async () => {
  vi.stubEnv('KUBECONFIG', bench.cluster.kubeconfig);
  await startOperator(bench.cluster);
  tenant = await bench.tenant();
});

const inTenant = (...args) => pjob(...args, '--namespace', tenant.name);

const environmentOf = (pod) =>
  Object.fromEntries(pod.spec.containers[0].env.map(({ name, value }) => [name, value]));

/** Runs a job whose one task fails as a kubelet would report it, and waits until nothing is left. */
async function failWithLog(name) {
  await tenant.submit(name, { retries: 0, annotations: { [OUTCOME]: 'hang' } });
  const [pod] = await tenant.untilRunning(name);
  const terminated = { exitCode: 137, reason: 'OOMKilled', message: `${LOG}\n` };
  const containerStatuses = [{ ...pod.status.containerStatuses[0], state: { terminated } }];
  const status = { phase: 'Failed', containerStatuses };
  await bench.client.patchStatus(PODS, pod.metadata, { status });
  await tenant.until(name, { phase: 'Failed' });
  await bench.client.delete(PODS, pod.metadata);
  await eventually(async () => expect(await tenant.pods(name)).toEqual([]));
  return pod.spec.containers[0];
}

describe('why a task failed', () => {
  it('is shown by describe and logs after its pod has gone, and is in no Event', async () => {
    const container = await failWithLog('damaged');
    expect(container.terminationMessagePolicy).toBe('FallbackToLogsOnError');

    expect((await inTenant('describe', 'damaged')).out).toMatch(
      /Task 0 failed once, .* code 137 \(OOMKilled\)\n +\| reading frame 17\n +\| frame 17 is damaged\n/,
    );
    expect(await inTenant('logs', 'damaged', '--index', '0')).toMatchObject({
      code: 0,
      out: `${LOG}\n`,
      err: expect.stringContaining('These are its last lines'),
    });
    const events = await eventually(async () => {
      const all = JSON.stringify(await bench.client.list(EVENTS, { namespace: tenant.name }));
      expect(all).toContain('TasksFailed');
      return all;
    });
    expect(events).not.toContain('frame 17');
  });

  it('holds nothing that the task printed where the Market says so', async () => {
    const { metadata } = await bench.editMarket({ failureLogs: false });
    await eventually(async () => {
      const { status } = await bench.cluster.get('market', 'default');
      expect(status.observedGeneration).toBe(metadata.generation);
    });

    const container = await failWithLog('private');

    const { status } = await tenant.job('private');
    expect(container.terminationMessagePolicy).toBe('File');
    expect(status.failedTasks).toMatchObject([{ index: 0, exitCode: 137 }]);
    expect(JSON.stringify(status)).not.toContain('frame 17');
    expect(await inTenant('logs', 'private')).toMatchObject({ code: 1, out: '' });
  });
});

describe('pjob retry', () => {
  it('runs just what is left, under the old indexes, as often as it takes', async () => {
    const annotations = { [OUTCOME]: 'fail', [ONLY]: '^sweep-(1|4|retry-1-4)-' };
    await tenant.submit('sweep', { tasks: 5, retries: 0, maxFailedTasks: 2, annotations });
    await tenant.until('sweep', {
      phase: 'Failed',
      completedIndexes: '0,2-3',
      failedIndexes: '1,4',
    });

    const first = await inTenant('retry', 'sweep', '--wait');
    expect(first).toMatchObject({ code: 4, out: expect.stringContaining('Task 4 failed once') });
    expect(await tenant.job('sweep-retry-1')).toMatchObject({
      spec: { indexes: '1,4', value: 20 },
      status: { completedIndexes: '1', failedIndexes: '4' },
    });

    expect(await inTenant('retry', 'sweep-retry-1', '--wait')).toMatchObject({ code: 0 });
    expect((await tenant.pods('sweep-retry-2')).map(environmentOf)).toEqual([
      { JOB_COMPLETION_INDEX: '4', PJOB_TASK_COUNT: '5' },
    ]);
    expect((await inTenant('retry', 'sweep-retry-2')).err).toContain('nothing is left');
    expect((await inTenant('logs', 'sweep-retry-2', '--index', '1')).err).toContain('no task 1');
  });

  it('gives a task of a list the item that it had', async () => {
    const annotations = { [OUTCOME]: 'fail', [ONLY]: '^list-1-' };
    const each = ['cat.png', 'dog.png', 'owl.png'];
    await tenant.submit('list', {
      tasks: undefined,
      each,
      retries: 0,
      maxFailedTasks: 1,
      annotations,
    });
    await tenant.until('list', { phase: 'Failed', failedIndexes: '1' });

    expect(await inTenant('retry', 'list', '--wait')).toMatchObject({ code: 0 });

    expect((await tenant.pods('list-retry-1')).map(environmentOf)).toEqual([
      { JOB_COMPLETION_INDEX: '1', PJOB_TASK_COUNT: '3', PJOB_ITEM: 'dog.png' },
    ]);
  });

  it('gives a task of divisible work the items that it had', async () => {
    const divisible = { items: 10, work: '1s', maxTasks: 4, maxTaskDuration: '300ms' };
    const annotations = { [OUTCOME]: 'fail', [ONLY]: '^items-2-' };
    await tenant.submit('items', { divisible, retries: 0, maxFailedTasks: 1, annotations });
    const failed = await eventually(async () => {
      const pod = (await tenant.pods('items')).find(({ status }) => status.phase === 'Failed');
      return environmentOf(pod);
    });
    await tenant.until('items', { phase: 'Failed', failedIndexes: '2' });

    expect(await inTenant('retry', 'items', '--name', 'rest', '--wait')).toMatchObject({ code: 0 });

    expect(failed).toHaveProperty('PJOB_ITEM_END');
    expect((await tenant.pods('rest')).map(environmentOf)).toEqual([failed]);
  });
});

it('a job whose indexes are out of range is rejected by the name of the field', async () => {
  await tenant.submit('beyond', {
    tasks: 3,
    successPolicy: { rules: [{ succeededIndexes: '3' }] },
  });
  const { status } = await tenant.until('beyond', { phase: 'Rejected' });

  expect(status.conditions[0].message).toMatch(/succeededIndexes names 3; the last index is 2/);
});
