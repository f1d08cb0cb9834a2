import { beforeAll, describe, expect, it } from 'vitest';
import { findCondition } from '../../../src/api/conditions.ts';
import { ANNOTATIONS, LABELS, POD_LABEL_PREFIX } from '../../../src/api/names.ts';
import { hasGate } from '../../../src/kube/gates.ts';
import { NAMESPACES, NODES, PODS } from '../../../src/kube/kinds.ts';
import { JOBS } from '../../../src/operator/kinds.ts';
import { PLAIN_JOBS } from '../../../src/operator/plain-jobs/job.ts';
import { eventually, startOperator } from '../../support/index.ts';
import { adoptingTenant, HOURLY, refuseBindings, UNTIL_ENDED } from './adopting.ts';
import { POOL_LABEL, reasonOf, useWorkbench } from './workbench.ts';

const bench = useWorkbench();
let operator;
beforeAll(async () => {
  operator = await startOperator(bench.cluster);
});

const SPREAD_OF_OTHERS = {
  maxSkew: 1,
  topologyKey: 'kubernetes.io/hostname',
  whenUnsatisfiable: 'DoNotSchedule',
  labelSelector: { matchLabels: { app: 'other' } },
};

const OWN_AFFINITY = {
  nodeAffinity: {
    requiredDuringSchedulingIgnoredDuringExecution: {
      nodeSelectorTerms: [{ matchExpressions: [{ key: POOL_LABEL, operator: 'Exists' }] }],
    },
  },
};

const step = (name) => ({ 'nextflow.io/runName': 'run-1', 'nextflow.io/processName': name });
const secondsBetween = (from, to) => (Date.parse(to) - Date.parse(from)) / 1000;

describe.concurrent('a gated pod', () => {
  it('is a task of its step, whose job grows, ends and is charged', async () => {
    const tenant = await adoptingTenant(bench);
    await tenant.makePod('first', { labels: step('align'), annotations: UNTIL_ENDED });
    const first = await tenant.untilPod('first', 'Running');

    for (const name of ['second', 'third']) await tenant.makePod(name, { labels: step('align') });
    await tenant.makePod('other', { labels: step('merge') });
    for (const name of ['second', 'third', 'other']) await tenant.untilPod(name, 'Succeeded');
    await tenant.end(first);

    const [align] = await tenant.untilSteps(
      { status: { phase: 'Succeeded', progress: '3/3', booked: true } },
      { status: { phase: 'Succeeded', progress: '1/1', booked: true } },
    );
    expect(align.metadata.labels).toMatchObject({
      [LABELS.run]: 'run-1',
      [LABELS.family]: 'nextflow.align',
    });
    expect(align.spec.ttlSecondsAfterFinished).toBe(3600);
    expect(align.status.paid).toBeGreaterThan(0);
    expect(first.metadata.labels[LABELS.job]).toBe(align.metadata.name);
    expect(first.metadata.ownerReferences).toBeUndefined();
    await tenant.untilReleased();
  });

  it('starts on a paid node that has room, with no write to the node', async () => {
    const tenant = await adoptingTenant(bench, { ...HOURLY, startupTime: '5s' });
    await tenant.makePod('first', { labels: step('align') });
    const first = await tenant.untilPod('first', 'Succeeded');

    await tenant.makePod('next', { labels: step('merge') });

    const next = await tenant.untilPod('next', 'Succeeded');
    const [node] = await tenant.nodes();
    expect(next.spec.nodeName).toBe(first.spec.nodeName);
    expect(await tenant.rentals()).toHaveLength(1);
    expect(Object.keys(node.metadata.labels).join()).not.toContain(POD_LABEL_PREFIX);
  });

  it('is all that an adopted job runs, so one that is written by hand ends', async () => {
    const tenant = await adoptingTenant(bench);

    await tenant.submit('empty', { adopted: {}, tasks: 50, value: undefined });

    expect(reasonOf(await tenant.until('empty', { phase: 'Failed' }))).toBe('Cancelled');
    expect(await tenant.submit('priced', { adopted: {} }).catch(String)).toMatch(
      /does not go with/,
    );
    await tenant.untilReleased();
  });

  it('takes its settings from itself, then its Job, then its namespace', async () => {
    const tenant = await adoptingTenant(
      bench,
      {},
      { [ANNOTATIONS.maxWait]: '1h', [ANNOTATIONS.maxCost]: '5' },
    );
    const template = tenant.podTemplate({ annotations: { [ANNOTATIONS.deadline]: '1h' } });
    template.spec.containers[0].env = [{ name: 'TOKEN', value: 'hush' }];
    const annotations = { [ANNOTATIONS.deadline]: '2h', [ANNOTATIONS.maxCost]: '7' };
    const metadata = { name: 'tool', namespace: tenant.name, annotations };
    await bench.client.create(PLAIN_JOBS, { metadata, spec: { completions: 2, template } });

    const [job] = await tenant.untilSteps({
      spec: { deadline: '1h', allowSpot: true, adopted: { maxCostPerPod: 7, maxWait: '1h' } },
      status: { succeeded: 2 },
    });

    expect(JSON.stringify(job)).not.toContain('hush');
    await eventually(async () => {
      expect((await bench.client.get(PLAIN_JOBS, metadata)).status.succeeded).toBe(2);
    });
  });

  it('stays off spot nodes unless it opts in', async () => {
    const tenant = await adoptingTenant(bench, { capacityType: 'spot' });

    await tenant.makePod('fragile');
    await tenant.makePod('willing', { annotations: { [ANNOTATIONS.allowSpot]: 'true' } });

    await tenant.untilLetThrough('fragile');
    await tenant.untilPod('willing', 'Succeeded');
  });

  it('runs late where its deadline cannot be met, and its job says so', async () => {
    const tenant = await adoptingTenant(bench);
    const annotations = { [ANNOTATIONS.deadline]: '1m', [ANNOTATIONS.taskDuration]: '1h' };

    await tenant.makePod('late', { annotations });

    await tenant.untilPod('late', 'Succeeded');
    const [{ status }] = await tenant.steps();
    expect(status.conditions).toContainEqual(expect.objectContaining({ reason: 'LateFromStart' }));
  });

  it('waits for room that other work holds past its deadline', async () => {
    const tenant = await adoptingTenant(bench, { maxNodes: 1 });
    const lasting = (time) => ({ ...UNTIL_ENDED, [ANNOTATIONS.taskDuration]: time });
    await tenant.makePod('long', { cpu: '2', labels: step('long'), annotations: lasting('3h') });
    const long = await tenant.untilPod('long', 'Running');

    const annotations = { ...lasting('1m'), [ANNOTATIONS.deadline]: '10m' };
    await tenant.makePod('urgent', { annotations });

    const late = expect.arrayContaining([expect.objectContaining({ reason: 'LateFromStart' })]);
    await tenant.untilSteps({}, { status: { phase: 'Accepted', conditions: late } });
    await tenant.end(long);
    await tenant.untilPod('urgent', 'Running');
  });

  it.each([
    ['fits no pool', { cpu: '64' }, /requests cpu 64/],
    [
      'has a rule that plans leave out',
      { topologySpreadConstraints: [SPREAD_OF_OTHERS] },
      /is not planned/,
    ],
    ['is a service', { restartPolicy: 'Always' }, /restartPolicy is Always/],
    ['names another scheduler', { schedulerName: 'volcano' }, /scheduler volcano/],
    ['has opted out', { labels: { [LABELS.adopt]: 'false' } }, /adopt=false/],
    [
      'has a bad setting',
      { annotations: { [ANNOTATIONS.maxWait]: 'soon' } },
      /annotation paralleljob.dev\/max-wait must be a duration/,
    ],
  ])('is let through, with no job, if it %s', async (_, options, why) => {
    const tenant = await adoptingTenant(bench);
    await tenant.makePod('plannable');
    await tenant.untilPod('plannable', 'Succeeded');

    await tenant.makePod('odd', options);

    expect(await tenant.untilLetThrough('odd')).toMatch(why);
    expect(await tenant.steps()).toMatchObject([{ status: { tasks: 1 } }]);
  });

  it('gets a node within its max-wait, where it would otherwise queue', async () => {
    const tenant = await adoptingTenant(bench, { maxNodes: 6 });
    const annotations = { ...UNTIL_ENDED, [ANNOTATIONS.maxWait]: '30s' };

    for (let n = 0; n < 12; n++) await tenant.makePod(`pod-${n}`, { annotations });

    await tenant.untilRunning(undefined, 12);
  });

  it('is let through at its max-wait if no node is to be had', async () => {
    const tenant = await adoptingTenant(bench, { startupTime: '10m' });

    await tenant.makePod('hasty', { annotations: { [ANNOTATIONS.maxWait]: '4s' } });

    expect(await tenant.untilLetThrough('hasty')).toMatch(/max-wait of 4s/);
    await tenant.untilSteps({ status: { phase: 'Failed', paid: 0 } });
  });

  it('is not planned while another gate holds it, nor does its max-wait run', async () => {
    const tenant = await adoptingTenant(bench, HOURLY);
    const annotations = { [ANNOTATIONS.maxWait]: '8s' };
    await tenant.makePod('queued', { annotations, gates: ['kueue.x-k8s.io/admission'] });
    await tenant.makePod('free', { annotations });
    await tenant.untilSteps({ status: { phase: 'Succeeded', tasks: 1 } });

    const { metadata, spec } = await tenant.pod('queued');
    await bench.client.patch(PODS, metadata, {
      spec: { schedulingGates: spec.schedulingGates.slice(0, 1) },
    });

    await tenant.untilPod('queued', 'Succeeded');
  });

  it("is freed when its namespace's label goes, and keeps the gates of others", async () => {
    const tenant = await adoptingTenant(bench, { startupTime: '10m' });
    await tenant.makePod('planned');
    await tenant.makePod('queued', { gates: ['example.com/other'] });
    await tenant.untilSteps({ status: { phase: 'Accepted' } });

    await bench.client.patch(NAMESPACES, tenant, {
      metadata: { labels: { [LABELS.adopt]: null } },
    });
    await tenant.untilLetThrough('planned');
    await tenant.makePod('straggler', { annotations: { [ANNOTATIONS.gatedBy]: 'namespace' } });

    for (const name of ['queued', 'straggler']) await tenant.untilLetThrough(name);
    expect((await tenant.pod('queued')).spec.schedulingGates).toEqual([
      { name: 'example.com/other' },
    ]);
  });

  it('is held by a spending limit, past its max-wait, and runs once that is raised', async () => {
    const tenant = await adoptingTenant(bench, { pricePerHour: 3600 });
    const limit = (amount) =>
      bench.editMarket({ spendingLimits: { namespaces: { [tenant.name]: amount } } });
    await limit(0.5);
    const annotations = { ...UNTIL_ENDED, [ANNOTATIONS.maxWait]: '6s' };
    await tenant.makePod('spender', { annotations });
    const spender = await tenant.untilPod('spender', 'Running');
    await eventually(async () =>
      expect((await tenant.steps())[0].status.cost).toBeGreaterThan(0.5),
    );

    await tenant.makePod('held', { annotations });

    expect(await tenant.untilEvent('held', 'NamespaceSpendingLimit')).toMatch(/held with its job/);
    await tenant.end(spender);
    await eventually(async () => {
      const reasons = (await tenant.steps()).map(reasonOf).sort();
      expect(reasons).toEqual(['NamespaceSpendingLimit', 'PromiseKept']);
    });
    expect(hasGate(await tenant.pod('held'))).toBe(true);
    expect(await operator.metrics()).toMatch(/^paralleljob_gated_pods [1-9]/m);
    await limit(1e6);
    await tenant.untilPod('held', 'Running');
  });

  it('keeps its node for 30 s after its end, by default', async () => {
    const tenant = await adoptingTenant(bench, {}, { [ANNOTATIONS.keepNode]: null });
    await tenant.makePod('result');

    const { status } = await tenant.untilPod('result', 'Succeeded');

    const [rental] = await tenant.untilReleased();
    const { finishedAt } = status.containerStatuses[0].state.terminated;
    expect(secondsBetween(finishedAt, rental.status.releasingAt)).toBeGreaterThanOrEqual(30);
  });

  it.each([
    ['no affinity', undefined],
    ['its own affinity', OWN_AFFINITY],
  ])('with %s gets another node if its first is lost before it is bound', async (_, affinity) => {
    const tenant = await adoptingTenant(bench);
    const allowBindings = await refuseBindings(bench.cluster, tenant);
    const { metadata } = await tenant.makePod('unlucky', { affinity });
    await eventually(async () => expect(hasGate(await tenant.pod('unlucky'))).toBe(false));
    const [lost] = await tenant.nodes();

    await bench.client.delete(NODES, lost.metadata);
    const labelSelector = POD_LABEL_PREFIX + metadata.uid;
    await eventually(async () =>
      expect(await bench.client.list(NODES, { labelSelector })).toHaveLength(1),
    );
    // It could be bound from now on, and a new leader would go by this number.
    expect((await tenant.pod('unlucky')).metadata.labels[LABELS.task]).toBe('1');
    await allowBindings();

    const pod = await tenant.untilPod('unlucky', 'Succeeded');
    expect(pod.metadata.uid).toBe(metadata.uid);
    expect(pod.spec.nodeName).not.toBe(lost.metadata.name);
    const [job] = await tenant.untilSteps({ status: { phase: 'Succeeded' } });
    expect(job.status).toMatchObject({ succeeded: 1, failed: 0, droppedIndexes: '0' });
    expect(job.status).not.toHaveProperty('failedIndexes');
    expect(findCondition(job.status.conditions, 'Complete').message).toMatch(/^One pod finished/);
  });

  it('takes its label off a node once it has ended', async () => {
    const tenant = await adoptingTenant(bench, HOURLY);
    await tenant.makePod('choosy', { affinity: OWN_AFFINITY });
    const { metadata } = await tenant.untilPod('choosy', 'Succeeded');
    const labels = async () => (await tenant.nodes())[0].metadata.labels;

    await eventually(async () =>
      expect(await labels()).not.toHaveProperty([POD_LABEL_PREFIX + metadata.uid]),
    );
  });

  it('is never made again, whether it fails or loses its node', async () => {
    const tenant = await adoptingTenant(bench);
    for (const name of ['failing', 'lost'])
      await tenant.makePod(name, { annotations: UNTIL_ENDED });
    await tenant.end(await tenant.untilPod('failing', 'Running'), 'Failed');
    const { spec } = await tenant.untilPod('lost', 'Running');

    await bench.client.delete(NODES, { name: spec.nodeName });

    const [job] = await tenant.untilSteps({ status: { phase: 'Failed', failed: 2, tasks: 2 } });
    expect(reasonOf(job)).toBe('TasksFailed');
    const names = (await tenant.pods()).map(({ metadata }) => metadata.name);
    expect(['failing', 'lost']).toEqual(expect.arrayContaining(names));
    await tenant.untilReleased();
  });

  it('is evicted at its max-cost, alone', async () => {
    const tenant = await adoptingTenant(bench, { pricePerHour: 3600 });
    await tenant.makePod('within', { annotations: UNTIL_ENDED });
    await tenant.untilPod('within', 'Running');

    await tenant.makePod('dear', { annotations: { ...UNTIL_ENDED, [ANNOTATIONS.maxCost]: '1' } });

    expect(await tenant.untilEvent('dear', 'MaxCostReached')).toMatch(/limit of 1/);
    await eventually(async () => expect(await tenant.pod('dear')).toBeUndefined());
    expect((await tenant.pod('within')).metadata.deletionTimestamp).toBeUndefined();
  });

  it('is let through if its job is deleted, while one that runs is left to end', async () => {
    const tenant = await adoptingTenant(bench, { maxNodes: 1 });
    const options = { cpu: '2', annotations: UNTIL_ENDED };
    await tenant.makePod('running', options);
    const running = await tenant.untilPod('running', 'Running');
    await tenant.makePod('waiting', options);
    const [job] = await tenant.untilSteps({ status: { tasks: 2 } });
    const refusal = await tenant.edit(job.metadata.name, { cancel: true }).catch(String);
    expect(refusal).toMatch(/the pods are a workflow tool's/);

    await bench.client.delete(JOBS, job.metadata);

    expect(await tenant.untilLetThrough('waiting')).toMatch(/was deleted/);
    await tenant.untilSteps({ status: { tasks: 1, active: 1 } });
    await tenant.end(running);
    await tenant.untilGone(job.metadata.name);
  });
});

describe('a new leader', () => {
  it('goes on with the same job, whatever became of its pods meanwhile', async () => {
    const tenant = await adoptingTenant(bench, {
      maxNodes: 1,
      allocatable: { cpu: '3', memory: '4Gi' },
    });
    const make = (name) => tenant.makePod(name, { annotations: UNTIL_ENDED });
    const pods = {};
    for (const name of ['vanishes', 'ends', 'runs-on']) {
      await make(name);
      pods[name] = await tenant.untilPod(name, 'Running');
    }
    for (const name of ['waits', 'cancelled']) await make(name);
    await tenant.untilSteps({ status: { tasks: 5, active: 3 } });

    await operator.stop('SIGKILL');
    for (const name of ['vanishes', 'cancelled']) {
      await bench.client.delete(PODS, { name, namespace: tenant.name }, { gracePeriodSeconds: 0 });
    }
    await tenant.end(pods.ends);
    await make('new');
    operator = await startOperator(bench.cluster);

    for (const name of ['runs-on', 'waits', 'new'])
      await tenant.end(await tenant.untilPod(name, 'Running'));
    const [job] = await tenant.untilSteps({ status: { phase: 'Succeeded' } });
    expect(job.status).toMatchObject({ succeeded: 4, failed: 0, tasks: 5, droppedIndexes: '0' });
    expect(job.status).not.toHaveProperty('failedIndexes');
    expect(await tenant.untilReleased()).toHaveLength(1);
  });
});
