// A workflow tool's pods and runs, on the web page and in `pjob describe`. The test plays the tool.
import { beforeAll, expect, it, vi } from 'vitest';
import { startUi } from '../../hack/cluster/ui.ts';
import { ANNOTATIONS, GATE, LABELS } from '../../src/api/names.ts';
import { template } from '../../src/api/testing/builders.ts';
import { pjob } from '../../src/cli/testing/pjob.ts';
import { figure, goTo, hasState, inspect, rowOf, see, useBrowser } from '../support/browser.ts';
import { eventually, startOperator, useCluster } from '../support/index.ts';

const cluster = useCluster();
const open = useBrowser();
let address;

beforeAll(async () => {
  vi.stubEnv('KUBECONFIG', cluster.kubeconfig);
  await cluster.kubectl(['apply', '--filename=config/demo/market.yaml']);
  await cluster.kubectl(['annotate', 'namespace', 'default', `${ANNOTATIONS.deadline}=20m`]);
  [, { address }] = await Promise.all([startOperator(cluster), startUi(cluster)]);
  await cluster.kubectl(['wait', '--for=condition=Ready', 'ipool', '--all', '--timeout=2m']);
});

function gated(run, step, duration) {
  const labels = { 'nextflow.io/runName': run, 'nextflow.io/processName': step };
  const annotations = { 'simulated.paralleljob.dev/duration': duration };
  const { spec } = template({ restartPolicy: 'Never', schedulingGates: [{ name: GATE }] });
  return { metadata: { labels, annotations }, spec };
}

function pod(run, step, duration, name = `${run}-${step}`) {
  const { metadata, spec } = gated(run, step, duration);
  return { apiVersion: 'v1', kind: 'Pod', metadata: { ...metadata, name }, spec };
}

async function runUntil(phase, ...pods) {
  await cluster.apply(pods);
  const names = pods.map(({ metadata }) => `pod/${metadata.name}`);
  await cluster.kubectl([
    'wait',
    `--for=jsonpath={.status.phase}=${phase}`,
    '--timeout=2m',
    ...names,
  ]);
}

const stepOf = async (name) => (await cluster.get('pod', name)).metadata.labels[LABELS.job];
const described = async (name) => (await pjob('describe', name)).out;

it("shows an adopted step with its run's forecast and critical path", async () => {
  await runUntil('Succeeded', pod('monday', 'fetch', '2s'));
  await runUntil('Succeeded', pod('monday', 'align', '25s'), pod('monday', 'thumbnails', '1s'));
  await runUntil('Succeeded', pod('monday', 'report', '2s'));
  expect(await described('pod/monday-report')).toContain("This is its pipeline's first run");
  await eventually(async () => {
    expect((await cluster.get('pj', await stepOf('monday-report'))).status.phase).toBe('Succeeded');
  });

  await runUntil(
    'Running',
    pod('tuesday', 'fetch', '1h'),
    pod('tuesday', 'fetch', '1h', 'another'),
  );
  const name = await stepOf('tuesday-fetch');
  const page = await open(`${address}#jobs?search=adopted+tuesday`);
  await see(page, 'default · run tuesday · adopted');
  await goTo(page, name);
  await see(page, 'Its tasks are the pods of nextflow');
  await see(page, '2 running');
  await see(page, /should end .* before its deadline/);
  expect(await rowOf(page, 'Steps', 'align')).toMatchObject({
    Step: expect.stringContaining('critical path'),
    State: 'Expected',
  });
  expect((await rowOf(page, 'Steps', 'thumbnails')).Step).not.toContain('critical path');
  expect(await described('another')).toMatch(/align +Expected .*<- critical path/);
  expect(await page.getByRole('button').allInnerTexts()).toEqual(['Apply']);
  await inspect(page, 'job-step');

  await page.getByLabel('New deadline for the run').fill('3h');
  await page.keyboard.press('Enter');
  await see(page, `${name} is changed.`);
  await eventually(async () => {
    const { deadline } = (await cluster.get('pj', name)).status.run;
    expect(deadline).toBe((await cluster.get('pj', name)).spec.deadline);
  });

  await goTo(page, 'Nodes');
  await page
    .getByRole('img', { name: `Running tasks of default/${name}` })
    .first()
    .waitFor();
  await inspect(page, 'nodes-adopted');
});

it('finds the step of a Job whose pod a spending limit keeps gated, and shows the budget', async () => {
  const patch = { spec: { spendingLimits: { namespaces: { default: 0.01 } } } };
  await cluster.kubectl(['patch', 'market/default', '--type=merge', '-p', JSON.stringify(patch)]);
  await eventually(() => cluster.get('budget', 'default'));
  const spec = { template: gated('wednesday', 'costly', '1s') };
  await cluster.apply({
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: { name: 'tools-own' },
    spec,
  });

  const text = await eventually(async () => {
    const text = await described('job/tools-own');
    expect(text).toMatch(/Reason: +NamespaceSpendingLimit/);
    return text;
  });
  expect(text).toMatch(/Budget: +its namespace has 0\.00 of 0\.01 USD left/);

  const [, name] = /^Name: +(costly\S*)/.exec(text);
  const page = await open(`${address}#job?namespace=default&name=${name}`);
  await hasState(page, 'Pending');
  expect(await figure(page, 'Left')).toBe('0.00 USD');
  await inspect(page, 'job-held-by-budget');
});

it('tells the steps of gated pods apart, though nothing names them', async () => {
  const patch = { spec: { bookedLabels: ['team', 'project'] } };
  await cluster.kubectl(['patch', 'market/default', '--type=merge', '-p', JSON.stringify(patch)]);
  await eventually(async () => {
    const { metadata, status } = await cluster.get('market', 'default');
    expect(status.observedGeneration).toBe(metadata.generation);
  });
  const { spec } = gated();
  const teams = ['red', 'blue'];
  await cluster.apply(
    teams.map((team) => {
      const metadata = { name: team, labels: { team, project: 'atlas' } };
      return { apiVersion: 'v1', kind: 'Pod', metadata, spec };
    }),
  );

  for (const team of teams) {
    await eventually(async () => {
      const { out } = await pjob('describe', `pod/${team}`, '--output=json');
      expect(JSON.parse(out).metadata.labels).toMatchObject({ team });
    });
  }
});
