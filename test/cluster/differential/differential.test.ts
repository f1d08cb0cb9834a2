import { beforeAll, describe, expect, it } from 'vitest';
import { marketManifest, poolManifest } from '../../../src/api/testing/builders.ts';
import { connect } from '../../../src/kube/connect.ts';
import { NODES } from '../../../src/kube/kinds.ts';
import { plainJob } from '../../../src/operator/plain-jobs/testing/builders.ts';
import { startOperator, useCluster } from '../../support/index.ts';
import { generatedScenarios } from './generator.ts';
import { play } from './play.ts';
import type { Scenario } from './scenario.ts';
import { TABLE } from './table.ts';

const SEED = Number(process.env.PJOB_DIFFERENTIAL_SEED ?? 1);
const GENERATED = Number(process.env.PJOB_DIFFERENTIAL_JOBS ?? 30);

/** One node holds every pod, so that no plan has a cause to run fewer than `parallelism`. */
const ROOM = { cpu: '200', memory: '200Gi', pods: '200' };

const cluster = useCluster();
let client;
let namespaces;
let jobs = 0;

beforeAll(async () => {
  await cluster.apply([
    marketManifest({ slot: '1s', margin: { perTask: '1s', share: 0 } }),
    poolManifest({ allocatable: ROOM, maxNodes: 1, billing: { increment: '1h' } }),
  ]);
  await startOperator(cluster);
  const connection = await connect({ kubeconfig: cluster.kubeconfig });
  client = connection.client;
  const status = { allocatable: ROOM, capacity: ROOM };
  await client.create(NODES, { metadata: { name: 'for-kubernetes' }, status });
  namespaces = { theirs: await cluster.namespace(), ours: await cluster.namespace() };
  return () => connection.close();
});

function manifestOf({ spec, hangs }: Scenario, metadata) {
  const container = (name) => ({
    name,
    image: 'busybox',
    resources: { requests: { cpu: '500m' } },
  });
  const template = {
    metadata: { annotations: { 'simulated.paralleljob.dev/outcome': 'hang' } },
    spec: { restartPolicy: 'Never', containers: [container('task'), container('helper')] },
  };
  const annotations = {
    'paralleljob.dev/deadline': '5h',
    'paralleljob.dev/task-duration': hangs ? '1s' : '10m',
  };
  return plainJob({ ...spec, template }, annotations, metadata);
}

/** In 1.30 a complete Job has no reason, and a Job that is cut short still counts pods as ready. */
function asInLaterReleases(end) {
  if (process.env.PJOB_KUBERNETES !== '1.30') return end;
  return { ...end, reason: end.reason ?? 'CompletionsReached', ready: 0 };
}

/** Runs the scenario under both controllers, and returns the end that they agree on. */
async function expectSameEnd(scenario: Scenario) {
  const name = `job-${++jobs}`;
  const managed = manifestOf(scenario, { name, namespace: namespaces.ours });
  const plain = manifestOf(scenario, { name, namespace: namespaces.theirs });
  delete plain.spec.managedBy;

  const [theirs, ours] = await Promise.all([
    play(client, plain, scenario).then(asInLaterReleases),
    play(client, managed, scenario),
  ]);

  expect(ours, JSON.stringify(scenario)).toEqual(theirs);
  return theirs;
}

describe.concurrent("a managed Job ends as under Kubernetes' own controller", () => {
  it.each(TABLE)('with %s', async (_, reason, scenario) => {
    expect(await expectSameEnd(scenario)).toMatchObject({ reason });
  });

  const generated = generatedScenarios(SEED, GENERATED);
  it.each(generated)(`with generated scenario %# of seed ${SEED}`, async (scenario) => {
    await expectSameEnd(scenario);
  });
});
