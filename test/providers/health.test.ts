import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { binary } from '../../hack/tools/binaries.ts';
import { ROOT } from '../../hack/tools/paths.ts';
import { run } from '../../hack/tools/run.ts';
import {
  jobManifest,
  marketManifest,
  poolManifest,
  template,
} from '../../src/api/testing/builders.ts';
import { plainJob } from '../../src/operator/plain-jobs/testing/builders.ts';
import { eventually, startOperator, useCluster } from '../support/index.ts';

const example = (name) => parse(readFileSync(join(ROOT, 'docs/argo', name), 'utf8'));
const CHECKS = example('cd-health.yaml').data;
const STEP = example('workflow.yaml').spec.templates[0].resource;

const cluster = useCluster();

async function judge(object, ...args) {
  return run([await binary('health'), ...args], { stdin: JSON.stringify(object) });
}

/** Waits until kstatus, and Argo CD where it has a check for the kind, say this of the object. */
function untilSeenAs(resource, name, kstatus, argoCd = undefined) {
  return eventually(async () => {
    const object = await cluster.get(resource, name);
    expect(await judge(object, 'kstatus')).toMatch(kstatus);
    if (argoCd === undefined) return;
    const check = CHECKS[`resource.customizations.health.paralleljob.dev_${object.kind}`];
    expect(await judge(object, 'lua', check)).toMatch(argoCd);
  });
}

const podsThat = (outcome) => ({ annotations: { 'simulated.paralleljob.dev/outcome': outcome } });

// A job waits for a busy node if that is cheaper. These deadlines let none wait for a long task.
const SHORT = { taskDuration: '1s', deadline: '5m' };
const LONG = { taskDuration: '10m', deadline: '18m' };

const submit = (name, spec) => cluster.apply(jobManifest({ ...SHORT, ...spec }, { name }));
const edit = (resource, name, spec) =>
  cluster.kubectl(['patch', resource, name, '--type=merge', `--patch=${JSON.stringify({ spec })}`]);

it('nothing is healthy before an operator has looked at it', async () => {
  const market = marketManifest({ slot: '1s', defaultPromise: 'Earliest' });
  await cluster.apply([market, poolManifest(), plainJob()]);
  await submit('early');

  await untilSeenAs('market', 'default', /^InProgress/);
  await untilSeenAs('instancepool', 'small', /^InProgress/, /^Progressing/);
  await untilSeenAs('pj', 'early', /^InProgress/, /^Progressing/);
  await untilSeenAs('job', 'report', /^InProgress/);
});

describe.concurrent('with an operator', () => {
  beforeAll(async () => {
    await startOperator(cluster);
  });

  it('a Market and a pool are current, also after an edit', async () => {
    await edit('market', 'default', { currency: 'EUR' });
    await edit('instancepool', 'small', { maxNodes: 11 });

    await untilSeenAs('market', 'default', /^Current/);
    await untilSeenAs('instancepool', 'small', /^Current/, /^Healthy/);
  });

  it('a pool that needs an edit has failed', async () => {
    const nodeClassRef = { group: 'karpenter.k8s.aws', kind: 'EC2NodeClass', name: 'default' };
    const karpenter = { instanceType: 'c7i.large', nodeClassRef };
    await cluster.apply(poolManifest({ provider: { karpenter } }, { name: 'absent' }));

    await untilSeenAs('instancepool', 'absent', /^Failed/, /^Degraded/);
  });

  it('a job that has succeeded is current, also after an edit, as are its records', async () => {
    await untilSeenAs('pj', 'early', /^Current/, /^Healthy: All 4 tasks finished/);
    await edit('pj', 'early', { ttlSecondsAfterFinished: 3600 });
    await untilSeenAs('pj', 'early', /^Current/);

    for (const resource of ['rentals', 'accountingperiods']) {
      const [{ metadata }] = await cluster.list(resource);
      await untilSeenAs(resource, metadata.name, /^Current/);
      const { status } = await cluster.get(resource, metadata.name);
      expect(status.observedGeneration).toBe(metadata.generation);
    }
  });

  it('a job that runs is current, also after an edit', async () => {
    await submit('running', { ...LONG, template: { metadata: podsThat('hang'), ...template() } });
    await untilSeenAs('pj', 'running', /^Current/, /^Progressing: Promised by/);
    await edit('pj', 'running', { retries: 1 });
    await untilSeenAs('pj', 'running', /^Current/);
  });

  it('a job that waits for its answer is in progress', async () => {
    await submit('waiting', { template: template({ serviceAccountName: 'late' }) });
    await untilSeenAs(
      'pj',
      'waiting',
      /^InProgress: Service account/,
      /^Progressing: Service account/,
    );

    await cluster.kubectl(['create', 'serviceaccount', 'late']);
    await untilSeenAs('pj', 'waiting', /^Current/);
  });

  it('a job that is rejected has failed, and says why', async () => {
    await submit('hasty', { taskDuration: '2h' });
    await untilSeenAs('pj', 'hasty', /^Failed: .*deadline/, /^Degraded: .*deadline/);
  });

  it('so has a Job that is rejected', async () => {
    await cluster.apply(plainJob({}, { 'paralleljob.dev/task-duration': '2h' }, { name: 'slow' }));
    await untilSeenAs('job', 'slow', /^Failed/);
  });

  it('a job whose task fails has failed, and says why', async () => {
    await submit('broken', { retries: 0, template: { metadata: podsThat('fail'), ...template() } });
    await untilSeenAs('pj', 'broken', /^Failed: .*exited with code 1/, /^Degraded: .*code 1/);
  });

  it.each([
    ['succeeds', 'Succeeded', {}, ['true', 'false']],
    ['fails', 'Failed', { retries: 0, outcome: 'fail' }, ['false', 'true']],
    ['fails', 'Rejected', { deadline: '1s' }, ['false', 'true']],
    ['waits', 'Running', { ...LONG, outcome: 'hang' }, ['false', 'false']],
  ])('the Argo Workflows step %s when its job is %s', async (_, phase, changes, expected) => {
    const { outcome = 'succeed', ...spec } = changes;
    const manifest = parse(STEP.manifest);
    Object.assign(manifest.spec, SHORT, spec).template.metadata = podsThat(outcome);
    const verdictsOn = (object) =>
      Promise.all(
        [STEP.successCondition, STEP.failureCondition].map((each) =>
          judge(object, 'matches', each),
        ),
      );

    const command = [STEP.action, '--filename=-', '--output=json'];
    const created = JSON.parse(await cluster.kubectl(command, JSON.stringify(manifest)));
    expect(await verdictsOn(created)).toEqual(['false', 'false']);

    const job = await eventually(async () => {
      const current = await cluster.get('pj', created.metadata.name);
      expect(current.status.phase).toBe(phase);
      return current;
    });
    expect(await verdictsOn(job)).toEqual(expected);
  });
});
