import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { helmInstall } from '../../hack/cluster/containers/container-cluster.ts';
import { OPERATOR_IMAGE_NAME } from '../../hack/cluster/containers/images.ts';
import { KubeletCluster } from '../../hack/cluster/containers/kubelet.ts';
import { IN_OPERATOR_NAMESPACE, RELEASE } from '../../hack/cluster/operator.ts';
import { ROOT } from '../../hack/tools/paths.ts';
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

async function completed(name) {
  await cluster.kubectl(['wait', '--for=condition=Complete', `pj/${name}`, '--timeout=8m']);
  return (await cluster.get('pj', name)).status;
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

  it('runs as two replicas that have never crashed', async () => {
    const pods = await cluster.list('pods', IN_OPERATOR_NAMESPACE);
    const healthy = { status: { containerStatuses: [{ ready: true, restartCount: 0 }] } };
    expect(pods).toMatchObject([healthy, healthy]);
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
