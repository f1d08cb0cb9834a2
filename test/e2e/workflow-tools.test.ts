// Debian's Snakemake and Toil, unchanged, with their steps in real containers.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { adoptNamespace, installGatePolicy } from '../../hack/chart/gate-policy.ts';
import { HOLLOW_IMAGE } from '../../hack/cluster/containers/images.ts';
import { KubeletCluster } from '../../hack/cluster/containers/kubelet.ts';
import { succeeds } from '../../hack/tools/run.ts';
import { marketManifest, poolManifest } from '../../src/api/testing/builders.ts';
import { eventually, startOperator } from '../support/index.ts';

const PYTHON = '/usr/bin/python3';
const PACKAGES = 'snakemake toil python3-kubernetes python3-ftputil';
const SUM_OF_SQUARES = `${(300 * 301 * 601) / 6}\n`;

const dir = mkdtempSync(join(tmpdir(), 'pjob-e2e-'));
const shared = join(dir, 'shared');
const host = new KubeletCluster(dir);
let cluster;
let operator;
let booting;
let isOver = false;
let failed = false;

/** Stands in for a registry and a bucket: every pod gets this machine's programs, and one folder. */
const PROGRAMS_AND_FILES = `
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicy
metadata: {name: programs-and-files}
spec:
  reinvocationPolicy: Never
  matchConstraints:
    resourceRules: [{apiGroups: [""], apiVersions: [v1], resources: [pods], operations: [CREATE]}]
  mutations:
    - patchType: ApplyConfiguration
      applyConfiguration:
        expression: >-
          Object{spec: Object.spec{
            volumes: [
              Object.spec.volumes{name: "usr", hostPath: Object.spec.volumes.hostPath{path: "/usr"}},
              Object.spec.volumes{name: "shared", hostPath: Object.spec.volumes.hostPath{path: "${shared}"}}
            ],
            containers: [Object.spec.containers{
              name: object.spec.containers[0].name,
              image: "${HOLLOW_IMAGE}",
              imagePullPolicy: "Never",
              volumeMounts: [
                Object.spec.containers.volumeMounts{name: "usr", mountPath: "/usr", readOnly: true},
                Object.spec.containers.volumeMounts{name: "shared", mountPath: "${shared}"}
              ]
            }]
          }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicyBinding
metadata: {name: programs-and-files}
spec: {policyName: programs-and-files}
`;

beforeAll(async () => {
  if (!(await succeeds([PYTHON, '-c', 'import ftputil, kubernetes, snakemake, toil']))) {
    throw new Error(`These tests run real workflow tools. On Debian: apt-get install ${PACKAGES}`);
  }
  mkdirSync(shared);
  cluster = await host.startWithoutNodes({ images: 'busybox', crds: true });
  await cluster.apply(PROGRAMS_AND_FILES);
  await installGatePolicy(cluster);
  operator = await startOperator(cluster, { waitUntilReady: false });
  await cluster.apply([
    marketManifest({ slot: '1s' }),
    poolManifest({ allocatable: { cpu: '2', memory: '4Gi' }, startupTime: '10s', maxNodes: 2 }),
    { apiVersion: 'v1', kind: 'Node', metadata: { name: 'standing' } },
  ]);
  booting = bootNodes();
});

afterEach(({ task }) => {
  failed ||= task.result?.state === 'fail';
});

afterAll(async () => {
  isOver = true;
  await booting;
  await host.stop();
  rmSync(failed ? cluster.files.state : dir, { recursive: true });
  if (failed) console.error(`The cluster's and the operator's logs are in ${cluster.files.logs}`);
});

async function bootNodes() {
  const boot = async () => {
    await host.bootRentedNodes();
    expect(isOver).toBe(true);
  };
  await eventually(boot, { timeout: Infinity, interval: 1000 });
}

/** With settings, it gets the label too. */
async function namespace(name, settings) {
  await cluster.kubectl(['create', 'namespace', name]);
  await cluster.untilPodsAdmitted(name);
  if (settings) {
    const annotations = Object.entries(settings).map(
      ([key, text]) => `paralleljob.dev/${key}=${text}`,
    );
    await cluster.kubectl(['annotate', 'namespace', name, ...annotations]);
    await adoptNamespace(cluster, name);
  }
  return name;
}

/** Runs a tool in a new folder that holds the workflows, and returns the file `total` that it makes. */
async function totalOf(commandIn) {
  const folder = mkdtempSync(join(shared, 'run-'));
  cpSync(join(import.meta.dirname, 'workflows'), folder, { recursive: true });
  await cluster.run(['env', `--chdir=${folder}`, `HOME=${folder}`, ...(await commandIn(folder))]);
  return readFileSync(join(folder, 'total'), 'utf8');
}

const snakemake = (namespace) =>
  totalOf((folder) => [
    // It then looks at its pods every second, and not every ten.
    'CI=true',
    ...[PYTHON, '-m', 'snakemake', `--kubernetes=${namespace}`, '--jobs=3', '--k8s-cpu-scalar=0.5'],
    // It insists on a store, which the Snakefile never uses.
    ...['--default-remote-provider=FTP', '--default-remote-prefix=unused'],
    ...['--config', `folder=${folder}`],
  ]);

const toil = (namespace) =>
  totalOf(async (folder) => {
    // It takes its namespace from the kubeconfig.
    const kubeconfig = join(folder, 'kubeconfig');
    cpSync(cluster.kubeconfig, kubeconfig);
    const context = ['config', 'set-context', '--current', `--namespace=${namespace}`];
    await cluster.kubectl([`--kubeconfig=${kubeconfig}`, ...context]);
    return [
      `KUBECONFIG=${kubeconfig}`,
      ...[PYTHON, 'squares.py', join(folder, 'store'), `--output=${join(folder, 'total')}`],
      ...['--batchSystem=kubernetes', '--retryCount=0', '--disableChaining', '--disableCaching'],
      ...['--defaultCores=0.5', '--defaultMemory=100M', '--defaultDisk=10M'],
    ];
  });

const jobsIn = (namespace) => cluster.list('paralleljobs', `--namespace=${namespace}`);

/** How many pods of each family the operator has seen to their end. */
function expectPodsByFamily(namespace, expected) {
  const check = async () => {
    const pods = {};
    for (const { metadata, status } of await jobsIn(namespace)) {
      expect(status).toMatchObject({ phase: 'Succeeded' });
      const family = metadata.labels['paralleljob.dev/family'];
      pods[family] = (pods[family] ?? 0) + status.succeeded;
    }
    expect(pods).toEqual(expected);
  };
  return eventually(check, { checkHope: () => operator.assertRunning() });
}

/** The run as its first step tells of it, once that has a forecast. */
function firstForecast(namespace, earlierRuns) {
  return eventually(async () => {
    const run = (await jobsIn(namespace))
      .map(({ status }) => status?.run)
      .find((run) => run?.earlierRuns === earlierRuns && run.step === 'split');
    expect(run?.forecast).toBeDefined();
    return run;
  });
}

describe.concurrent('a workflow', () => {
  it.each([
    ['snakemake', snakemake],
    ['toil', toil],
  ])('of %s needs no operator in a namespace without the label', async (name, tool) => {
    const plain = await namespace(`plain-${name}`);
    expect(await tool(plain)).toBe(SUM_OF_SQUARES);
    expect(await jobsIn(plain)).toEqual([]);
  });

  it("of Toil's Jobs has the same result on rented nodes, step by step", async () => {
    const adopted = await namespace('toil', { deadline: '10m' });
    expect(await toil(adopted)).toBe(SUM_OF_SQUARES);
    await expectPodsByFamily(adopted, { 'toil.split': 1, 'toil.square': 2, 'toil.total': 1 });
  });

  it("of Snakemake's pods has it too, and its third run is foreseen and in time", async () => {
    const adopted = await namespace('snakemake', { deadline: '10m', pipeline: 'squares' });
    const pods = (runs) => ({
      'squares.split': runs,
      'squares.square': 3 * runs,
      'squares.total': runs,
    });
    for (const runs of [1, 2]) {
      expect(await snakemake(adopted)).toBe(SUM_OF_SQUARES);
      await expectPodsByFamily(adopted, pods(runs));
    }

    const [run, total] = await Promise.all([firstForecast(adopted, 2), snakemake(adopted)]);
    const end = Date.now();
    expect(total).toBe(SUM_OF_SQUARES);
    expect(end).toBeLessThan(Date.parse(run.deadline));
    expect(run.steps.map(({ name }) => name)).toEqual(['split', 'square', 'total']);
    expect(run.steps.at(-1).state).toBe('Expected');
    // Wide bounds, since a busy machine changes how long each run takes.
    const start = Date.parse(run.startTime);
    const forecastOverReal = (Date.parse(run.forecast.finish) - start) / (end - start);
    expect(forecastOverReal).toBeGreaterThan(1 / 3);
    expect(forecastOverReal).toBeLessThan(3);
  });
});
