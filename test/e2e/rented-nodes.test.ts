import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { PAUSE_IMAGE } from '../../hack/cluster/containers/images.ts';
import { KubeletCluster } from '../../hack/cluster/containers/kubelet.ts';
import { installOperatorRbac, pjobCommand, RELEASE } from '../../hack/cluster/operator.ts';
import { startUi } from '../../hack/cluster/ui.ts';
import { writeWrapper } from '../../hack/tools/wrapper.ts';
import { figure, goTo, inspect, rowOf, see, useBrowser } from '../support/browser.ts';
import { eventually, OPERATOR_NAMESPACE, startOperator } from '../support/index.ts';

const dir = mkdtempSync(join(tmpdir(), 'pjob-e2e-'));
const host = new KubeletCluster(dir);
let cluster;
let kubeconfig;
let operator;
let failed = false;

const object = (kind, name, spec) => ({
  apiVersion: 'paralleljob.dev/v1alpha1',
  kind,
  metadata: { name },
  spec,
});

const pool = (name, spec) =>
  object('InstancePool', name, {
    allocatable: { cpu: '1', memory: '1Gi' },
    billing: { increment: '1s', minimum: '1s' },
    startupTime: '10s',
    maxNodes: 1,
    provider: { simulated: {} },
    ...spec,
  });

beforeAll(async () => {
  cluster = await host.startWithoutNodes({ images: 'busybox', crds: true });
  kubeconfig = await installOperatorRbac(cluster);
  await launchOperator();
  await cluster.apply([
    object('Market', 'default', { slot: '1s' }),
    pool('on-demand', { pricePerHour: 3 }),
    pool('spot', { pricePerHour: 1, capacityType: 'spot' }),
  ]);
});

afterEach(({ task }) => {
  failed ||= task.result?.state === 'fail';
});

afterAll(async () => {
  await host.stop();
  rmSync(failed ? cluster.files.state : dir, { recursive: true });
  if (failed) console.error(`The cluster's and the operator's logs are in ${cluster.files.logs}`);
});

/** Its port can be reached only from inside the cluster's network namespace. */
async function launchOperator() {
  operator = await startOperator(cluster, { kubeconfig, waitUntilReady: false });
}

async function restartOperator() {
  const leader = async () =>
    (await cluster.get('lease', RELEASE, OPERATOR_NAMESPACE)).spec.holderIdentity;
  const old = await leader();
  // To its process group, since nsenter passes no signal on.
  process.kill(-operator.pid, 'SIGTERM');
  await launchOperator();
  await until(async () => expect([old, '', undefined]).not.toContain(await leader()));
}

function until(condition) {
  const attempt = async () => {
    await host.bootRentedNodes();
    return condition();
  };
  return eventually(attempt, {
    timeout: 300_000,
    interval: 1000,
    checkHope: () => operator.assertRunning(),
  });
}

const untilStatus = (name, expected) =>
  until(async () => {
    const { status } = await cluster.get('pj', name);
    expect(status).toMatchObject(expected);
    return status;
  });

const podsOf = (job) => cluster.list('pods', `--selector=paralleljob.dev/job=${job}`);

const edit = (resource, spec) =>
  cluster.kubectl(['patch', resource, '--type=merge', `--patch=${JSON.stringify({ spec })}`]);

const shell = (script, more) => ({
  name: 'main',
  image: PAUSE_IMAGE,
  command: ['sh', '-c', script],
  ...more,
});

/** Task 1 fills a buffer of 96 MiB, and task 0 one of 1 MiB. */
function hungryJob(name, spec) {
  const script =
    'exec busybox dd if=/dev/zero of=/dev/null count=1 bs=$((1 + 95 * JOB_COMPLETION_INDEX))M';
  const resources = { limits: { cpu: '500m', memory: '64Mi' } };
  const template = { spec: { containers: [shell(script, { resources })] } };
  const terms = { taskDuration: '10s', deadline: '1h', promise: 'Earliest', allowSpot: false };
  return object('ParallelJob', name, { tasks: 2, retries: 0, ...terms, ...spec, template });
}

async function endsOf(job) {
  const ends = (await podsOf(job)).map(({ metadata, spec, status }) => [
    metadata.labels['batch.kubernetes.io/job-completion-index'],
    spec.containers[0].resources.limits.memory,
    status.containerStatuses[0].state.terminated.reason,
  ]);
  return ends.map((end) => end.join(' ')).sort();
}

it('retries a container that is killed for memory with more, and no other', async () => {
  await cluster.apply(hungryJob('hungry', { onOutOfMemory: { max: '512Mi' } }));

  await untilStatus('hungry', { phase: 'Succeeded', failed: 0 });
  expect(await endsOf('hungry')).toEqual([
    '0 64Mi Completed',
    '1 128Mi Completed',
    '1 64Mi OOMKilled',
  ]);
});

it('does the same by hand with pjob retry --memory', async () => {
  await cluster.apply(hungryJob('starved', { maxFailedTasks: 1 }));
  await untilStatus('starved', { phase: 'Failed', failedTasks: [{ index: 1, exitCode: 137 }] });

  await cluster.run([...pjobCommand(), 'retry', 'starved', '--memory=200Mi']);

  await untilStatus('starved-retry-1', { phase: 'Succeeded' });
  expect(await endsOf('starved-retry-1')).toEqual(['1 200Mi Completed']);
});

const LAST_NUMBER = 10_000;

/**
 * Adds up the numbers to LAST_NUMBER, slowly until the file `hurry` is there. It saves on SIGTERM
 * alone, holds the save back while the file `stall` is there, and then exits with 0.
 */
const ADDER = `
cd /data
n=0 sum=0
[ -f saved ] && read n sum <saved
trap 'stop=yes' TERM
echo "start $NODE $n" >>journal
while [ $n -lt ${LAST_NUMBER} ] && [ -z "$stop" ]; do
  n=$((n + 1)) sum=$((sum + n))
  [ -f hurry ] || sleep 1
done
if [ -n "$stop" ]; then
  while [ -f stall ]; do sleep 1; done
  echo "$n $sum" >saved
  echo "save $NODE $n" >>journal
else
  echo $sum >result
fi`;

it('moves a container that saves on SIGTERM from spot to on-demand and back', async () => {
  const data = join(dir, 'data');
  mkdirSync(data);
  const journal = () =>
    readFileSync(join(data, 'journal'), 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.split(' '));
  const untilStarted = (start, poolName) =>
    until(() => {
      const [, node] = journal().filter(([what]) => what === 'start')[start];
      expect(node).toMatch(new RegExp(`^${poolName}-`));
      return node;
    });
  const container = shell(ADDER, {
    env: [{ name: 'NODE', valueFrom: { fieldRef: { fieldPath: 'spec.nodeName' } } }],
    resources: { requests: { cpu: '1' } },
    volumeMounts: [{ name: 'data', mountPath: '/data' }],
  });
  const volumes = [{ name: 'data', hostPath: { path: data } }];
  await cluster.apply(
    object('ParallelJob', 'adder', {
      tasks: 1,
      taskDuration: '2h',
      deadline: '12h',
      checkpoint: { every: '10m' },
      retries: 0,
      template: { spec: { containers: [container], volumes, terminationGracePeriodSeconds: 300 } },
    }),
  );
  const spotNode = await untilStarted(0, 'spot');

  // The cloud takes its spot nodes back, and the job has no time to wait for others.
  writeFileSync(join(data, 'stall'), '');
  await edit('instancepool/spot', { maxNodes: 0 });
  await cluster.kubectl([
    'taint',
    'node',
    spotNode,
    'aws-node-termination-handler/spot-itn:NoSchedule',
  ]);
  await until(async () =>
    expect((await podsOf('adder'))[0].metadata).toHaveProperty('deletionTimestamp'),
  );
  await restartOperator();
  await edit('pj/adder', { deadline: '2h30m' });
  await untilStatus('adder', { observedGeneration: 2, active: 1 });
  rmSync(join(data, 'stall'));
  await untilStarted(1, 'on-demand');

  await edit('pj/adder', { deadline: '12h' });
  await untilStatus('adder', { observedGeneration: 3 });
  await edit('instancepool/spot', { maxNodes: 1 });
  await untilStarted(2, 'spot');
  writeFileSync(join(data, 'hurry'), '');

  const status = await untilStatus('adder', { phase: 'Succeeded' });
  expect(readFileSync(join(data, 'result'), 'utf8')).toBe(
    `${(LAST_NUMBER * (LAST_NUMBER + 1)) / 2}\n`,
  );
  expect(journal().map(([what]) => what)).toEqual(['start', 'save', 'start', 'save', 'start']);
  const [, firstSave, second, secondSave, third] = journal().map(([, , number]) => Number(number));
  expect([second, third]).toEqual([firstSave, secondSave]);
  expect(third).toBeGreaterThan(0);
  expect(status.failed).toBe(0);
  // The node that was rented for the move back is the one that it got.
  expect(await cluster.list('rentals', '--selector=paralleljob.dev/pool=spot')).toHaveLength(2);
  expect(Object.keys(status.costByPool).sort()).toEqual(['on-demand', 'spot']);
});

describe('the web page', () => {
  // The page's port, too, can be reached only from the cluster's network namespace.
  const open = useBrowser((chromium) => {
    const launcher = join(dir, 'chromium');
    writeWrapper(launcher, ['nsenter', `--net=/proc/${operator.pid}/ns/net`, chromium]);
    return launcher;
  });
  let address;

  beforeAll(async () => {
    ({ address } = await startUi(cluster));
    const billing = { increment: '1h', minimum: '1h' };
    await cluster.apply(pool('hourly', { pricePerHour: 6, billing }));
  });

  function hourlyJob(name, spec, container) {
    const containers = [{ ...container, resources: { requests: { cpu: '250m' } } }];
    const template = { spec: { containers, nodeSelector: { 'paralleljob.dev/pool': 'hourly' } } };
    const terms = { taskDuration: '1m', deadline: '1h', promise: 'Earliest', retries: 0 };
    return object('ParallelJob', name, { ...terms, ...spec, template });
  }

  it("shows a failed task's own words, and a command that prints all of them", async () => {
    const script = String.raw`busybox seq 200; printf '\033[31m%s is torn\033[0m\n' $PJOB_ITEM; exit 3`;
    await cluster.apply(hourlyJob('torn', { each: ['a.png'] }, shell(script)));
    await untilStatus('torn', { phase: 'Failed' });

    const page = await open(`${address}#job?namespace=default&name=torn`);
    await see(page, 'Task 0 (a.png) failed once');
    const shown = await page.locator('.failure pre').innerText();
    expect(shown).toMatch(/\n200\na\.png is torn\n?$/);
    expect(shown).not.toMatch(/^1\n/);

    const [, ...args] = (await page.getByText(/^pjob logs/).innerText()).split(' ');
    expect(await cluster.run([...pjobCommand(), ...args])).toMatch(/^1\n2\n[^]*a\.png is torn/);
    await inspect(page, 'job-real-log');
  });

  it('shows what runs on an hourly node, and the unused rent that the books have', async () => {
    const lost = { name: 'main', image: 'absent', imagePullPolicy: 'Never' };
    await cluster.apply([
      hourlyJob('small', { tasks: 1 }, shell('exec busybox sleep 3000')),
      hourlyJob('imageless', { tasks: 1 }, lost),
    ]);
    await until(async () => expect((await podsOf('small'))[0].status.phase).toBe('Running'));

    const page = await open(`${address}#job?namespace=default&name=imageless`);
    await see(page, /cannot start \(ErrImageNeverPull/);
    await see(page, '1 starting');
    await goTo(page, 'Nodes');
    await see(page, '25% full');
    const node = await rowOf(page, 'Nodes', 'hourly');
    expect(node).toMatchObject({
      'Running now': expect.stringMatching(/^small\s+25% full$/),
      Rent: '6.00 USD',
    });
    await inspect(page, 'nodes-hourly');

    await eventually(
      async () => {
        const unused = parseFloat(await figure(page, 'Idle, or used by unfinished jobs'));
        const books = await cluster.run([
          ...pjobCommand(),
          'books',
          '--by=pool',
          '--since=1s',
          '-o',
          'json',
        ]);
        expect(unused).toBeGreaterThan(5);
        expect(unused).toBeCloseTo(
          JSON.parse(books).items.reduce((all, { idle }) => all + idle, 0),
          1,
        );
      },
      { timeout: 180_000 },
    );
  });
});
