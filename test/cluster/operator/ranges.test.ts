import { describe, expect, test } from 'vitest';
import { NODES, PODS } from '../../../src/kube/kinds.ts';
import { eventually, startOperator } from '../../support/index.ts';
import { DURATION, messageOf, OUTCOME, reasonOf, useWorkbench } from './workbench.ts';

const INDEXES = 'paralleljob.dev/task-indexes';
const INDEX = 'batch.kubernetes.io/job-completion-index';

const bench = useWorkbench();

function inRanges(spec, container = {}) {
  const resources = { requests: { cpu: '1' } };
  const containers = [
    { name: 'main', image: 'busybox', command: ['work'], resources, ...container },
  ];
  return { taskDuration: '10ms', pod: { containers }, ...spec };
}

const hanging = (spec) => inRanges({ annotations: { [OUTCOME]: 'hang' }, ...spec });
const tasksOf = ({ metadata: { annotations } }) => annotations[INDEXES] ?? annotations[INDEX];

/** The one running pod that has exactly these tasks. */
function podWith(tenant, tasks: string) {
  return eventually(async () => {
    const running = (await tenant.pods()).filter(({ status }) => status.phase === 'Running');
    expect(running.map(tasksOf)).toContain(tasks);
    return running.find((pod) => tasksOf(pod) === tasks);
  });
}

/** Ends a pod as its kubelet would, with the runner's report. */
function end(pod, exitCode: number, report?: string, conditions = []) {
  const message = report && `pjob-runner/1 ${report}\n`;
  const state = { running: null, terminated: { exitCode, message } };
  const containerStatuses = [{ ...pod.status.containerStatuses[0], ready: false, state }];
  const status = { phase: exitCode ? 'Failed' : 'Succeeded', containerStatuses, conditions };
  return bench.client.patchStatus(PODS, pod.metadata, { status });
}

async function withOperator(check) {
  const operator = await startOperator(bench.cluster);
  await check(await bench.tenant()).finally(() => operator.stop());
}

describe('tasks that share pods', () => {
  test('run to the end on simulated nodes, ten million of them', () =>
    withOperator(async (tenant) => {
      const work = { tasks: 10_000_000, taskDuration: '1us', tasksPerPod: 'auto' };
      await tenant.submit('many', inRanges(work));
      const { status } = await tenant.until('many', { phase: 'Succeeded' });
      expect(status).toMatchObject({ succeeded: 10_000_000, completedIndexes: '0-9999999' });
      expect(await tenant.pods()).toHaveLength(100);
    }));

  test('get ranges that grow from one task, where no duration is given', () =>
    withOperator(async (tenant) => {
      const annotations = { [DURATION]: '2ms' };
      const work = { tasks: 2000, taskDuration: undefined, value: undefined, tasksPerPod: 'auto' };
      await tenant.submit('grows', inRanges({ ...work, annotations }));
      await tenant.until('grows', { phase: 'Succeeded', succeeded: 2000 });
      const pods = (await tenant.pods()).map(tasksOf);
      expect(pods).toContain('0');
      expect(pods.length).toBeLessThan(20);
    }));

  test('keep their own results: a failed one is retried alone, and then named', () =>
    withOperator(async (tenant) => {
      const terms = { retries: 1, maxFailedTasks: 5 };
      await tenant.submit('some', hanging({ tasks: 100, tasksPerPod: 100, ...terms }));
      await end(await podWith(tenant, '0-99'), 1, '100 17:3,40:3 90ms');
      await tenant.until('some', { completedIndexes: '0-16,18-39,41-99', failed: 2 });
      await end(await podWith(tenant, '17'), 0);
      await end(await podWith(tenant, '40'), 3);

      const { status } = await tenant.until('some', { phase: 'Failed', failedIndexes: '40' });
      expect(status).toMatchObject({ succeeded: 99, failedTasks: [{ index: 40, exitCode: 3 }] });
      expect(await tenant.pods()).toHaveLength(3);
    }));

  test('are judged one by one by a podFailurePolicy', () =>
    withOperator(async (tenant) => {
      const rule = (action, code) => ({ action, onExitCodes: { operator: 'In', values: [code] } });
      const podFailurePolicy = { rules: [rule('FailIndex', 4), rule('Ignore', 5)] };
      const terms = { podFailurePolicy, maxFailedTasks: 5, retries: 3 };
      await tenant.submit('judged', hanging({ tasks: 10, tasksPerPod: 10, ...terms }));
      await end(await podWith(tenant, '0-9'), 1, '10 2:4,6:5 90ms');
      await podWith(tenant, '6');
      await tenant.until('judged', { failedIndexes: '2', failed: 1, succeeded: 8 });
    }));

  test('lose only the task that an eviction or a kill cuts short, and a lost node its ranges', () =>
    withOperator(async (tenant) => {
      await tenant.submit('hurt', hanging({ tasks: 100, tasksPerPod: 100 }));
      const evicted = [
        { type: 'DisruptionTarget', status: 'True', reason: 'EvictionByEvictionAPI' },
      ];
      await end(await podWith(tenant, '0-99'), 143, '30 - -', evicted);
      await end(await podWith(tenant, '30-99'), 137, '20 - -');
      await end(await podWith(tenant, '50'), 0);
      const onLostNode = await podWith(tenant, '51-99');
      await tenant.until('hurt', { completedIndexes: '0-50', failed: 1 });

      await bench.client.delete(NODES, { name: onLostNode.spec.nodeName });
      const again = await eventually(async () => {
        const pod = await podWith(tenant, '51-99');
        expect(pod.metadata.uid).not.toBe(onLostNode.metadata.uid);
        return pod;
      });
      await end(again, 0, '49 - 490ms');
      await tenant.until('hurt', { phase: 'Succeeded', completedIndexes: '0-99', failed: 1 });
    }));

  test('are each counted once through restarts of the operator', async () => {
    const tenant = await bench.tenant();
    const restart = async (old) => {
      await old.stop('SIGKILL');
      return startOperator(bench.cluster);
    };
    let operator = await startOperator(bench.cluster);
    const urgent = { decay: [{ after: '2h', value: 0 }] };
    await tenant.submit('long', hanging({ tasks: 200, tasksPerPod: 100, ...urgent }));
    const [first, second] = [await podWith(tenant, '0-99'), await podWith(tenant, '100-199')];
    await operator.stop('SIGKILL');
    await end(first, 1, '60 5:1 600ms');

    operator = await startOperator(bench.cluster);
    const found = { completedIndexes: '0-4,6-59', retriedIndexes: ['5'], failed: 1 };
    await tenant.until('long', found);
    operator = await restart(operator);
    await end(second, 0, '100 - 1000ms');
    await end(await podWith(tenant, '5'), 0);
    await end(await podWith(tenant, '60-99'), 0, '40 - 400ms');

    await tenant.until('long', { phase: 'Succeeded', succeeded: 200, failed: 1 });
    expect((await tenant.pods()).map(tasksOf).sort()).toEqual(['0-99', '100-199', '5', '60-99']);
    await operator.stop();
  });

  test('are rejected with the field that they would have to share', () =>
    withOperator(async (tenant) => {
      const volumeMounts = [
        { name: 'out', mountPath: '/out', subPathExpr: '$(JOB_COMPLETION_INDEX)' },
      ];
      await tenant.submit('shared', inRanges({ tasksPerPod: 5 }, { volumeMounts }));
      const job = await tenant.until('shared', { phase: 'Rejected' });
      expect(reasonOf(job)).toBe('TemplateInvalid');
      expect(messageOf(job)).toContain(
        'spec.template.spec.containers[0].volumeMounts[0].subPathExpr',
      );
    }));

  test.each([
    [{ tasksPerPod: 0 }, 'must be auto'],
    [{ tasksPerPod: 'many' }, 'must be auto'],
    [{ tasks: 100_001, tasksPerPod: 1 }, 'unless tasksPerPod is set'],
    [{ tasksPerPod: 2, workQueue: true }, 'does not go with workQueue'],
    [{ each: ['a'] }, 'exactly one of'],
  ])('are refused by the API server with %j', async (spec, cause) => {
    const tenant = await bench.tenant(null);
    await expect(tenant.submit('odd', inRanges(spec))).rejects.toThrow(cause);
  });
});

test('a list of 10,000 long paths makes a task for each', () =>
  withOperator(async (tenant) => {
    const each = Array.from({ length: 10_000 }, (_, index) =>
      `${index}.png`.padStart(100, 'data/'),
    );
    const work = { tasks: undefined, each, taskDuration: '100us', tasksPerPod: 'auto' };
    await tenant.submit('list', inRanges(work, { args: ['$(PJOB_ITEM)'] }));
    await tenant.until('list', { phase: 'Succeeded', succeeded: 10_000 });

    const given = (await tenant.pods()).flatMap(({ spec }) => spec.containers[0].args.slice(2));
    expect(given.sort()).toEqual(each.toSorted());
  }));
