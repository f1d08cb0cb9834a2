import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { helmInstall } from '../../hack/cluster/containers/container-cluster.ts';
import { BARE_IMAGE, OPERATOR_IMAGE_NAME } from '../../hack/cluster/containers/images.ts';
import { KubeletCluster } from '../../hack/cluster/containers/kubelet.ts';
import { IN_OPERATOR_NAMESPACE, pjobCommand, RELEASE } from '../../hack/cluster/operator.ts';
import { ROOT } from '../../hack/tools/paths.ts';
import { fileOf } from '../../src/cli/testing/pjob.ts';
import { eventually, OPERATOR_NAMESPACE } from '../support/index.ts';

const PRIMES_BELOW_A_MILLION = 78_498;

const dir = mkdtempSync(join(tmpdir(), 'pjob-e2e-'));
const host = new KubeletCluster(dir);
let cluster;

beforeAll(async () => {
  cluster = await host.start();
  await helmInstall(cluster);
});

afterAll(async () => {
  await host.stop();
  rmSync(dir, { recursive: true });
});

/** The cluster's address means this cluster only inside its network namespace. */
function pjob(...args) {
  return cluster.run([...pjobCommand(), ...args]);
}

/** Its tasks run until their pod is given the label `finish`. */
function jobThatWaits(name) {
  const labels = { path: 'labels', fieldRef: { fieldPath: 'metadata.labels' } };
  const script = 'until busybox grep -q finish /pod/labels; do sleep 1; done';
  const container = {
    name: 'main',
    image: OPERATOR_IMAGE_NAME,
    imagePullPolicy: 'Never',
    command: ['sh', '-c', script],
    resources: { requests: { cpu: '100m' } },
    volumeMounts: [{ name: 'pod', mountPath: '/pod' }],
  };
  const volumes = [{ name: 'pod', downwardAPI: { items: [labels] } }];
  const template = { spec: { containers: [container], volumes } };
  const spec = { tasks: 2, taskDuration: '10m', deadline: '1h', template };
  return { apiVersion: 'paralleljob.dev/v1alpha1', kind: 'ParallelJob', metadata: { name }, spec };
}

const PLAIN_JOB = `
apiVersion: batch/v1
kind: Job
metadata:
  name: plain
  annotations: {paralleljob.dev/deadline: 1h, paralleljob.dev/task-duration: 1m}
spec:
  managedBy: paralleljob.dev/operator
  completionMode: Indexed
  completions: 1
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: main
          image: ${OPERATOR_IMAGE_NAME}
          command: [sh, -c, 'echo index $JOB_COMPLETION_INDEX']
          resources: {requests: {cpu: 100m}}
`;

const RESTRICTED = {
  runAsNonRoot: true,
  runAsUser: 1234,
  readOnlyRootFilesystem: true,
  allowPrivilegeEscalation: false,
  capabilities: { drop: ['ALL'] },
  seccompProfile: { type: 'RuntimeDefault' },
};

function submit(metadata, spec, container) {
  const resources = { requests: { cpu: '100m' } };
  const containers = [{ name: 'main', image: OPERATOR_IMAGE_NAME, resources, ...container }];
  const job = { metadata, spec: { deadline: '10m', ...spec, template: { spec: { containers } } } };
  return cluster.apply({ apiVersion: 'paralleljob.dev/v1alpha1', kind: 'ParallelJob', ...job });
}

async function completed(name, namespace = 'default') {
  const wait = ['wait', '--for=condition=Complete', '--timeout=8m', `--namespace=${namespace}`];
  await cluster.kubectl([...wait, `pj/${name}`]);
  return (await cluster.get('pj', name, namespace)).status;
}

async function leader() {
  return (await cluster.get('lease', RELEASE, OPERATOR_NAMESPACE)).spec.holderIdentity;
}

describe("the Dockerfile's image, installed by Helm on a real kubelet", () => {
  it('counts the primes below a million, as promised', async () => {
    await cluster.kubectl(['apply', '-f', join(ROOT, 'config/demo/containers/primes.yaml')]);
    const status = await completed('primes');

    const logs = await cluster.kubectl(['logs', '--selector=paralleljob.dev/job=primes']);
    const counts = [...logs.matchAll(/^(\d+) primes/gm)].map(([, count]) => Number(count));
    expect(counts.length).toBeGreaterThan(1);
    expect(counts.reduce((sum, count) => sum + count)).toBe(PRIMES_BELOW_A_MILLION);
    expect(status).toMatchObject({ tasks: counts.length, paid: status.price });
  });

  it('meets the deadline of a job with no duration, and foresees when it ends', async () => {
    await submit(
      { name: 'unknown' },
      { tasks: 12, maxParallelism: 3 },
      { command: ['sleep', '8'] },
    );
    const { forecast } = await eventually(async () => {
      const { status } = await cluster.get('pj', 'unknown');
      expect(status.succeeded).toBeGreaterThanOrEqual(3);
      return status;
    });
    const { estimate, startTime, completionTime, promisedBy, cost, paid } =
      await completed('unknown');

    const since = (time) => Date.parse(time) - Date.parse(startTime);
    expect(estimate.basis).toBe('none');
    expect(since(completionTime)).toBeLessThanOrEqual(since(promisedBy));
    expect(since(forecast.finish)).toBeGreaterThan(since(completionTime) / 2);
    expect(since(forecast.finish)).toBeLessThan(since(completionTime) * 2);
    expect(paid).toBe(cost);
  });

  it('runs a list in shared pods, with no shell and under the restricted profile', async () => {
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    await cluster.apply({
      apiVersion: 'v1',
      kind: 'Namespace',
      metadata: { name: 'strict', labels },
    });
    const each = ['plain', 'two  "words"', '$(PJOB_ITEM) $HOME `id`', '*'];
    const container = {
      image: BARE_IMAGE,
      command: ['echo', '<$(PJOB_ITEM)>'],
      securityContext: RESTRICTED,
    };
    await submit({ name: 'list', namespace: 'strict' }, { each, tasksPerPod: 4 }, container);
    await completed('list', 'strict');

    const out = await pjob('logs', 'list', '--namespace=strict');
    expect(out).toBe(each.map((item, index) => `[${index}] <${item}>\n`).join(''));
    expect(await cluster.list('pods', '--namespace=strict')).toHaveLength(1);
  });

  it('tells a failed task from the others of its pod, and runs it again alone', async () => {
    const script = 'echo "reading $PJOB_ITEM"; [ "$PJOB_ITEM" != bad ]';
    const flags = ['--deadline=10m', '--cpu=100m', '--retries=0', '--max-failed-tasks=1', '--wait'];
    const list = ['--tasks-per-pod=3', '--each', fileOf('good\nbad\nfine\n')];
    const run = pjob(
      'run',
      'mixed',
      `--image=${OPERATOR_IMAGE_NAME}`,
      ...flags,
      ...list,
      '--',
      'sh',
      '-c',
      script,
    );

    await expect(run).rejects.toMatchObject({
      message: expect.stringMatching(/mixed failed/i),
      exitCode: 4,
    });
    expect((await cluster.get('pj', 'mixed')).status).toMatchObject({
      completedIndexes: '0,2',
      failedIndexes: '1',
    });
    expect(await pjob('logs', 'mixed', '--failed')).toBe('[1] reading bad\n');
    expect(await pjob('logs', 'mixed', '--index=2')).toBe('reading fine\n');

    await pjob('retry', 'mixed');
    expect(await pjob('logs', 'mixed-retry-1', '--follow')).toBe('[1] reading bad\n');
  });

  it('runs as two replicas that have never crashed', async () => {
    const pods = await cluster.list('pods', IN_OPERATOR_NAMESPACE);
    const healthy = { status: { containerStatuses: [{ ready: true, restartCount: 0 }] } };
    expect(pods).toMatchObject([healthy, healthy]);
  });

  it('holds no library that only the page or the simulator needs', async () => {
    const list = ['node', '--print', 'fs.readdirSync("/app/node_modules").join()'];
    const exec = ['exec', IN_OPERATOR_NAMESPACE, `deployment/${RELEASE}`, '--', ...list];
    const packages = (await cluster.kubectl(exec)).trim().split(',');

    expect(packages).toContain('prom-client');
    const unwanted = ['echarts', 'zrender', 'highs', 'preact', 'esbuild', 'playwright-core'];
    expect(packages.filter((name) => unwanted.includes(name))).toEqual([]);
  });

  it('runs as any user, as OpenShift demands', async () => {
    const securityContext = { runAsUser: 1_000_660_000, runAsGroup: 0 };
    const overrides = `--overrides=${JSON.stringify({ spec: { securityContext } })}`;
    const flags = [`--image=${OPERATOR_IMAGE_NAME}`, '--restart=Never', overrides];
    await cluster.kubectl(['run', 'any-user', ...flags, '--', 'simulate']);

    await eventually(async () => {
      expect((await cluster.get('pod', 'any-user')).status.phase).toBe('Succeeded');
    });
    expect(await cluster.kubectl(['logs', 'any-user'])).toMatch(/revenue/i);
  });

  it('is upgraded under a running job without disturbing it', async () => {
    const selector = '--selector=paralleljob.dev/job=long';
    const podIds = async () => (await cluster.list('pods', selector)).map((p) => p.metadata.uid);
    await cluster.apply(jobThatWaits('long'));
    await eventually(async () => {
      const running = await cluster.list('pods', selector, '--field-selector=status.phase=Running');
      expect(running).toHaveLength(2);
    });
    const [pods, oldLeader] = [await podIds(), await leader()];
    const { promisedBy, price } = (await cluster.get('pj', 'long')).status;

    await helmInstall(cluster, '--set=logLevel=debug');
    await eventually(async () => expect([oldLeader, '', undefined]).not.toContain(await leader()));
    await cluster.kubectl(['label', 'pods', selector, 'finish=now']);

    expect(await completed('long')).toMatchObject({ promisedBy, price, succeeded: 2 });
    expect(await podIds()).toEqual(pods);
  });

  it('then runs a plain Job, whose logs kubectl finds', async () => {
    await cluster.apply(PLAIN_JOB);
    await cluster.kubectl(['wait', '--for=condition=Complete', 'job/plain', '--timeout=8m']);

    expect(await cluster.kubectl(['logs', 'job/plain'])).toBe('index 0\n');
    expect((await cluster.get('pj', 'plain')).status.phase).toBe('Succeeded');
  });

  it('leaves no finalizer behind when it is uninstalled', async () => {
    await eventually(() => cluster.helm(['uninstall', RELEASE, IN_OPERATOR_NAMESPACE, '--wait']));

    const objects = await cluster.list('pjob', '--all-namespaces');
    expect(objects.map(({ kind }) => kind)).toContain('AccountingPeriod');
    expect(objects.filter(({ metadata }) => metadata.finalizers)).toEqual([]);
  });
});
