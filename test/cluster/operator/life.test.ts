import { beforeAll, describe, expect, test } from 'vitest';
import { coreKind, NODES, PODS } from '../../../src/kube/kinds.ts';
import { JOBS, QUOTAS } from '../../../src/operator/kinds.ts';
import { METRIC_PREFIX, METRICS } from '../../../src/operator/metrics/definitions.ts';
import { quoterFor } from '../../../src/operator/quote.ts';
import { eventually, startOperator } from '../../support/index.ts';
import { messageOf, micros, OUTCOME, reasonOf, useWorkbench } from './workbench.ts';

const bench = useWorkbench();
const hang = { [OUTCOME]: 'hang' };
const deletedJobs = [];
let operator;

beforeAll(async () => {
  operator = await startOperator(bench.cluster);
});

const envOf = (pod) => Object.fromEntries(pod.spec.containers[0].env.map((e) => [e.name, e.value]));

/** Deletes a job, holding on to it long enough to see what it was charged. */
async function deleteJob(tenant, name) {
  const { metadata } = await tenant.until(name, {});
  const finalizers = (list) => [{ op: 'add', path: '/metadata/finalizers', value: list }];
  const patch = (body) =>
    bench.cluster.kubectl([
      'patch',
      'pj',
      name,
      '-n',
      tenant.name,
      '--type=json',
      '-p',
      JSON.stringify(body),
    ]);
  await eventually(() =>
    patch([{ op: 'add', path: '/metadata/finalizers/-', value: 'test.example/hold' }]),
  );
  await bench.client.delete(JOBS, metadata);
  const job = await eventually(async () => {
    const found = await tenant.job(name);
    expect(found.metadata.finalizers).toEqual(['test.example/hold']);
    return found;
  });
  await patch(finalizers([]));
  deletedJobs.push(job);
  return job;
}

describe.each(['paper', 'priced'])('under the %s policy', (policy) => {
  beforeAll(() => bench.editMarket({ policy }));

  test.concurrent('a fixed job is promised, run, charged and its nodes released', async () => {
    const tenant = await bench.tenant();
    await tenant.submit('frames', { tasks: 5, maxParallelism: 3 });

    const job = await tenant.until('frames', { phase: 'Succeeded', booked: true });

    expect(job.status).toMatchObject({
      completedIndexes: '0-4',
      progress: '5/5',
      price: 50,
      paid: 50,
    });
    expect(reasonOf(job)).toBe('PromiseKept');
    const deadline = Date.parse(job.metadata.creationTimestamp) + 2 * 3_600_000;
    expect(Date.parse(job.status.promisedBy)).toBe(deadline);
    const rentals = await tenant.untilReleased();
    expect(rentals.length).toBeGreaterThan(0);
    for (const { spec, status } of rentals) {
      const held = (Date.parse(status.releasedAt) - Date.parse(spec.rentedAt)) / 1000;
      expect(micros(status.cost)).toBe(Math.round((3_700_000 * Math.ceil(held)) / 3600));
    }
    await eventually(async () =>
      expect(await tenant.eventReasons()).toEqual(
        expect.arrayContaining(['Promised', 'PromiseKept']),
      ),
    );
  });

  test.concurrent('a divisible job is cut into ranges that cover every item once', async () => {
    const tenant = await bench.tenant({ maxNodes: 4 });
    const divisible = { items: 1001, work: '1500ms', maxTasks: 4, maxTaskDuration: '500ms' };
    await tenant.submit('items', { divisible, value: undefined, annotations: hang });
    const { status } = await tenant.until('items', { phase: 'Running' });

    const ranges = new Map();
    await eventually(async () => {
      for (const pod of await tenant.pods('items')) {
        ranges.set(Number(envOf(pod).JOB_COMPLETION_INDEX), envOf(pod));
        if (pod.status.phase === 'Running') await tenant.end(pod);
      }
      expect((await tenant.job('items')).status.phase).toBe('Succeeded');
    });

    const inOrder = [...ranges].sort(([a], [b]) => a - b).map(([, env]) => env);
    expect(inOrder.map((env) => env.PJOB_TASK_COUNT)).toEqual(
      Array(status.tasks).fill(`${status.tasks}`),
    );
    expect([...inOrder.map((env) => env.PJOB_ITEM_START), '1001']).toEqual([
      '0',
      ...inOrder.map((env) => env.PJOB_ITEM_END),
    ]);
    const { paid, cost } = (await tenant.job('items')).status;
    expect(paid).toBe(cost);
    expect(Math.min(paid, status.price)).toBeGreaterThan(0);
    await tenant.untilReleased();
  });
});

describe.concurrent('a job', () => {
  test('is rejected with a counter-offer that a quote agrees with, and that is then accepted', async () => {
    const tenant = await bench.tenant();
    const tooSoon = { tasks: 2, deadline: '1m' };
    await tenant.submit('hasty', tooSoon);
    const { status } = await tenant.until('hasty', { phase: 'Rejected' });
    const quoter = await quoterFor(bench.client, {
      ...(await tenant.job('hasty')),
      status: undefined,
    });
    const quote = quoter();

    expect(status.conditions).toMatchObject([
      { type: 'Accepted', status: 'False', reason: 'DeadlineTooSoon' },
      { type: 'Stalled', status: 'True', reason: 'DeadlineTooSoon' },
    ]);
    expect(reasonOf(quote)).toBe('DeadlineTooSoon');
    expect(await tenant.rentals()).toEqual([]);

    await tenant.submit('patient', { ...tooSoon, deadline: status.counterOffer.deadline });
    await tenant.until('patient', { phase: 'Succeeded' });
  });

  test.for([
    ['FitsNoPool', /requests cpu 64,/, { cpu: '64' }],
    ['FitsNoPool', /node selector/, { cpu: '3', pod: { nodeSelector: { disk: 'tape' } } }],
    [
      'TemplateInvalid',
      /resouces/,
      { pod: { containers: [{ name: 'a', image: 'b', resouces: {} }] } },
    ],
    ['TemplateInvalid', /image: Required/, { pod: { containers: [{ name: 'a' }] } }],
    ['TemplateInvalid', /malformed/, { pod: { initContainers: 7 } }],
    ['TemplateInvalid', /nodeName/, { pod: { nodeName: 'mine' } }],
    ['LimitExceeded', /bytes/, { annotations: { large: 'x'.repeat(300_000) } }],
  ])(
    'that could never run is rejected before any rent: %s %s',
    async ([reason, words, options]) => {
      const tenant = await bench.tenant();
      await tenant.submit('bad', options);

      const job = await tenant.until('bad', { phase: 'Rejected' });

      expect([reasonOf(job), messageOf(job)]).toEqual([reason, expect.stringMatching(words)]);
      expect(await tenant.rentals()).toEqual([]);
    },
  );

  test('cannot have the operator make a pod that its namespace would refuse', async () => {
    const tenant = await bench.tenant();
    await bench.cluster.kubectl([
      'label',
      'namespace',
      tenant.name,
      'pod-security.kubernetes.io/enforce=baseline',
    ]);
    await tenant.submit('host', { pod: { hostNetwork: true } });

    expect(messageOf(await tenant.until('host', { phase: 'Rejected' }))).toMatch(/PodSecurity/);
  });

  test('waits for its service account without holding up the next', async () => {
    const tenant = await bench.tenant();
    await tenant.submit('early', { pod: { serviceAccountName: 'worker' } });
    await tenant.submit('next');

    expect(reasonOf(await tenant.until('early', { phase: 'Pending' }))).toBe(
      'ServiceAccountMissing',
    );
    await tenant.until('next', { phase: 'Succeeded' });
    const metadata = { name: 'worker', namespace: tenant.name };
    await bench.client.create(coreKind('ServiceAccount', 'serviceaccounts'), { metadata });
    await tenant.until('early', { phase: 'Succeeded' });
  });

  test('is planned no wider than its quota, which a later job cannot take from it', async () => {
    const tenant = await bench.tenant();
    const metadata = { name: 'small', namespace: tenant.name };
    await bench.client.create(QUOTAS, { metadata, spec: { hard: { 'requests.cpu': '2' } } });
    await eventually(async () =>
      expect((await bench.client.get(QUOTAS, metadata)).status.used).toBeDefined(),
    );
    await tenant.submit('wide', { tasks: 3, annotations: hang });
    await tenant.submit('later');
    await tenant.submit('huge', { cpu: '3' });

    await tenant.until('wide', { phase: 'Running', parallelism: 2 });
    expect(reasonOf(await tenant.until('later', { phase: 'Pending' }))).toBe('QuotaExceeded');
    expect(reasonOf(await tenant.until('huge', { phase: 'Rejected' }))).toBe('QuotaExceeded');
    await deleteJob(tenant, 'wide');
    await tenant.until('later', { phase: 'Succeeded' });
  });

  test('of 100,000 tasks is promised and runs, with a small status', async () => {
    const tenant = await bench.tenant();
    await tenant.submit('vast', {
      tasks: 100_000,
      maxParallelism: 2,
      deadline: '300d',
      value: undefined,
    });

    const { status } = await eventually(async () => {
      const job = await tenant.job('vast');
      expect(job.status.succeeded).toBeGreaterThan(2);
      return job;
    });

    expect(JSON.stringify(status).length).toBeLessThan(2000);
    await deleteJob(tenant, 'vast');
  });

  test('is sized as admission leaves it', async () => {
    const tenant = await bench.tenant();
    const limits = [{ type: 'Container', defaultRequest: { cpu: '750m' } }];
    const metadata = { name: 'defaults', namespace: tenant.name };
    await bench.client.create(coreKind('LimitRange', 'limitranges'), {
      metadata,
      spec: { limits },
    });
    const sidecar = { name: 'proxy', image: 'busybox', restartPolicy: 'Always' };
    await tenant.submit('sized', { pod: { initContainers: [sidecar] } });

    await tenant.until('sized', { phase: 'Succeeded', requests: { cpu: 1.75 } });
  });

  test('fails once a task has used its retries, and pays for its node time only', async () => {
    const tenant = await bench.tenant();
    await tenant.submit('broken', { retries: 1, annotations: { [OUTCOME]: 'fail' } });

    const job = await tenant.until('broken', { phase: 'Failed', failed: 2, failedIndexes: '0' });

    expect(messageOf(job)).toMatch(/Task 0 failed 2 times.*exited with code 1/);
    expect(job.status.paid).toBe(job.status.cost);
    expect(job.status.paid).toBeGreaterThan(0);
    await tenant.untilReleased();
  });

  test('uses no retry for a deleted pod, a relabelled pod or a lost node', async () => {
    const tenant = await bench.tenant();
    await tenant.submit('tough', { retries: 0, annotations: hang });
    const seen = [];
    const nextPod = async () => {
      const pod = await eventually(async () => {
        const [running] = await tenant.untilRunning('tough');
        expect(seen).not.toContain(running.metadata.uid);
        return running;
      });
      seen.push(pod.metadata.uid);
      return pod;
    };

    await bench.client.delete(PODS, (await nextPod()).metadata);
    const escaping = await nextPod();
    await bench.client.patch(PODS, escaping.metadata, {
      metadata: { labels: { 'paralleljob.dev/job-uid': null } },
    });
    await bench.client.delete(NODES, { name: (await nextPod()).spec.nodeName });
    await tenant.end(await nextPod());

    await tenant.until('tough', { phase: 'Succeeded', failed: 0 });
    expect(await bench.client.find(PODS, escaping.metadata)).toBeUndefined();
    expect((await tenant.untilReleased()).map(({ status }) => status.reason)).toContain('NodeLost');
  });

  test('is not finished by a pod that merely carries its labels', async () => {
    const tenant = await bench.tenant();
    await tenant.submit('honest', { tasks: 2, maxParallelism: 1, annotations: hang });
    const [real] = await tenant.untilRunning('honest');
    const { labels, ownerReferences, namespace } = real.metadata;
    const metadata = {
      name: 'copy',
      namespace,
      labels: { ...labels, 'paralleljob.dev/task': '1' },
    };
    const copy = await bench.client.create(PODS, {
      metadata,
      spec: { containers: [{ name: 'main', image: 'busybox' }] },
    });
    await tenant.end(copy);
    await bench.client.patch(PODS, metadata, { metadata: { ownerReferences } });

    await tenant.end(real);

    await tenant.until('honest', { phase: 'Running', completedIndexes: '0', active: 1 });
    await deleteJob(tenant, 'honest');
  });

  test('that is deleted frees its pods and nodes, and its name can be used again', async () => {
    const tenant = await bench.tenant();
    await tenant.submit('again', { tasks: 3, maxParallelism: 2, annotations: hang });
    await tenant.until('again', { phase: 'Running' });

    const { status } = await deleteJob(tenant, 'again');

    expect(status).toMatchObject({ phase: 'Failed', paid: status.cost, booked: true });
    await eventually(async () => expect(await tenant.pods()).toEqual([]));
    await tenant.untilReleased();
    await tenant.submit('again');
    await tenant.until('again', { phase: 'Succeeded', tasks: 1 });
  });

  test('is deleted after its time to live, which can be set once it has ended', async () => {
    const tenant = await bench.tenant();
    await tenant.submit('brief');
    const job = await tenant.until('brief', { phase: 'Succeeded', booked: true });
    deletedJobs.push(job);

    await bench.client.patch(JOBS, job.metadata, { spec: { ttlSecondsAfterFinished: 1 } });

    await tenant.untilGone('brief');
  });

  test('runs on an existing node, which keeps its finished pods and is never released', async () => {
    const tenant = await bench.tenant(null);
    const labels = { team: tenant.name };
    const room = { cpu: '2', memory: '4Gi', pods: '10' };
    await bench.client.create(NODES, {
      metadata: { name: 'ours', labels },
      status: { allocatable: room, capacity: room },
    });
    await tenant.addPool({ provider: { existing: { nodeSelector: labels } } });
    await eventually(async () =>
      expect(await operator.metrics()).toContain(`nodes{pool="${tenant.name}",state="idle"} 1`),
    );
    await tenant.submit('local', { tasks: 3, pod: { nodeSelector: labels } });

    const { status } = await tenant.until('local', { phase: 'Succeeded' });

    expect(status.conditions[0].message).toMatch(/existing nodes/);
    expect(status.existingRent).toEqual({ [tenant.name]: status.cost });
    expect((await tenant.pods('local')).map(({ spec }) => spec.nodeName)).toEqual(
      Array(3).fill('ours'),
    );
    expect((await bench.client.get(NODES, { name: 'ours' })).spec.unschedulable).toBeUndefined();
  });

  test('with a node selector is not planned on an existing pool whose nodes are unknown', async () => {
    const [tenant, empty] = await Promise.all([bench.tenant(), bench.tenant(null)]);
    const provider = { existing: { nodeSelector: { team: 'nobody' } } };
    await empty.addPool({ provider, allocatable: { cpu: '1' } });
    await eventually(async () =>
      expect(await operator.metrics()).toContain(`pool="${empty.name}"`),
    );
    await tenant.submit('choosy');

    const { status } = await tenant.until('choosy', { phase: 'Succeeded' });
    expect(status.plan.map(({ pool }) => pool)).toEqual([tenant.name]);
  });

  test('pays a new price only for billing steps that begin after the edit', async () => {
    const tenant = await bench.tenant({ pricePerHour: 36, maxNodes: 1 });
    await tenant.submit('long', { annotations: hang });
    const [pod] = await tenant.untilRunning('long');
    await tenant.editPool({ pricePerHour: 360 });
    await eventually(async () => {
      const [{ spec, status }] = await tenant.rentals();
      expect(Date.now()).toBeGreaterThan(
        Date.parse(spec.rentedAt) + status.rate.afterSeconds * 1000,
      );
    });
    await tenant.end(pod);

    const [{ spec, status }] = await tenant.untilReleased();

    const billed = (Date.parse(status.paidUntil) - Date.parse(spec.rentedAt)) / 1000;
    const before = status.rate.afterSeconds;
    expect(billed).toBeGreaterThan(before);
    expect(micros(status.cost)).toBe(before * 10_000 + (billed - before) * 100_000);
  });
});

test('spending limits are kept, in order of arrival, without telling of other namespaces', async () => {
  const [first, second] = await Promise.all([bench.tenant(), bench.tenant()]);
  const periods = await bench.expectBooksToBalance(deletedJobs);
  const cluster = periods.at(-1).status.committed + 170;
  await bench.editMarket({ spendingLimits: { cluster, namespaces: { [first.name]: 120 } } });
  await eventually(async () =>
    expect(await operator.metrics()).toContain('spend_limit{scope="cluster"}'),
  );

  const order = [
    [first, 'a'],
    [first, 'b'],
    [first, 'c'],
    [second, 'd'],
    [second, 'e'],
  ];
  for (const [tenant, name] of order) await tenant.submit(name);
  const jobs = await Promise.all(
    order.map(([tenant, name]) => tenant.until(name, { booked: true })),
  );

  expect(jobs.map(reasonOf)).toEqual([
    'PromiseKept',
    'PromiseKept',
    'NamespaceSpendingLimit',
    'PromiseKept',
    'ClusterSpendingLimit',
  ]);
  expect(messageOf(jobs[2])).toContain('20.00 USD left of its 120.00 USD');
  expect(messageOf(jobs[4]).match(/[\d.]+ USD/g)).toEqual(['50.00 USD']);
});

test('the books balance, the metrics agree with them, and the operator stops cleanly', async () => {
  const periods = await bench.expectBooksToBalance(deletedJobs);
  const metrics = await operator.metrics();
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
  const counter = (name) =>
    sum(
      [...metrics.matchAll(new RegExp(`^${METRIC_PREFIX}${name}\\S* (.+)$`, 'gm'))].map(([, n]) =>
        Number(n),
      ),
    );

  // Only a pool or a namespace in trouble has these series.
  const inTrouble = /^(pool_degraded|namespace_((jobs|runs)_at_risk|jobs_near_max_cost|held_up))$/;
  for (const name of Object.keys(METRICS).filter((name) => !inTrouble.test(name)))
    expect(metrics).toMatch(new RegExp(`^${METRIC_PREFIX}${name}`, 'm'));
  for (const figure of ['income', 'rent']) {
    const uncounted = micros(
      sum(periods.map(({ status }) => status[figure])) - counter(`${figure}_total`),
    );
    // A starved leader loses its Lease, and counters miss what happens until it has it again.
    if (counter('rebuilds_total') > 1) expect(uncounted).toBeGreaterThanOrEqual(0);
    else expect(Math.abs(uncounted)).toBe(0);
  }
  expect(await operator.stop()).toBe(0);
  const lines = operator
    .logs()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines.filter(({ level }) => level === 'error')).toEqual([]);
});
