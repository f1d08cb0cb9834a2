import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ClusterClient } from '../../hack/cluster/client.ts';
import { runningPids } from '../../hack/cluster/pids.ts';
import { versionOf } from '../../hack/tools/catalog.ts';
import { run } from '../../hack/tools/run.ts';
import { eventually } from '../support/index.ts';

const home = mkdtempSync(join(tmpdir(), 'pjob-home-'));
const dir = join(home, 'my cluster');
const cluster = new ClusterClient(dir);
const usersKubeconfig = join(home, 'config');

function npmRunCluster(...args) {
  return run([process.execPath, 'hack/bootstrap.mjs', 'hack/cluster/main.ts', ...args], {
    env: { INIT_CWD: home, KUBECONFIG: usersKubeconfig },
  });
}

function node(name, annotations = {}) {
  const allocatable = { cpu: '8', pods: '20' };
  const status = { allocatable, capacity: allocatable };
  return { apiVersion: 'v1', kind: 'Node', metadata: { name, annotations }, status };
}

function pod(name, wishes) {
  const annotations = { 'paralleljob.dev/planned-duration': '200ms' };
  for (const key in wishes) annotations[`simulated.paralleljob.dev/${key}`] = wishes[key];
  const spec = { restartPolicy: 'Never', containers: [{ name: 'main', image: 'example:1' }] };
  return { apiVersion: 'v1', kind: 'Pod', metadata: { name, annotations }, spec };
}

function stateOf({ status }) {
  const { waiting, terminated } = status.containerStatuses?.[0].state ?? {};
  return [status.phase, (waiting ?? terminated)?.reason].join(' ').trim();
}

beforeAll(async () => {
  writeFileSync(usersKubeconfig, 'not to be touched');
  await npmRunCluster('up', 'my cluster');
});

afterAll(async () => {
  await npmRunCluster('down', dir);
  rmSync(home, { recursive: true });
});

describe('npm run cluster', () => {
  it('leaves a cluster running, with the CRDs and a kubectl of the pinned version', async () => {
    const version = await cluster.run([join(dir, 'bin/kubectl'), 'version', '--output=json']);

    expect(JSON.parse(version).serverVersion.gitVersion).toBe(versionOf('kube-apiserver'));
    expect(await cluster.list('crds')).toHaveLength(readdirSync('crds').length);
    expect(readFileSync(usersKubeconfig, 'utf8')).toBe('not to be touched');
  });

  it('refuses to start a second cluster in the same folder', async () => {
    await expect(npmRunCluster('up', dir)).rejects.toThrow('already running');
  });

  it('plays nodes and pods as their annotations ask', async () => {
    const cases = [
      ['planned', {}, 'Succeeded Completed'],
      ['longer', { duration: '1h' }, 'Running'],
      ['failing', { outcome: 'fail' }, 'Failed Error'],
      ['hanging', { outcome: 'hang' }, 'Running'],
      ['stuck', { outcome: 'never-start' }, 'Pending ContainerCreating'],
      ['no-image', { outcome: 'image-pull-error' }, 'Pending ImagePullBackOff'],
      ['chosen-1', { outcome: 'fail', only: '-1$' }, 'Failed Error'],
      ['chosen-2', { outcome: 'fail', only: '-1$' }, 'Succeeded Completed'],
      ['last', { duration: '1s' }, 'Succeeded Completed'],
    ];
    await cluster.apply([
      node('dead', { 'simulated.paralleljob.dev/outcome': 'never-start' }),
      node('slow', { 'paralleljob.dev/startup-time': '1h' }),
      node('ready'),
      ...cases.map(([name, wishes]) => pod(name, wishes)),
    ]);

    await eventually(async () => {
      const states = (await cluster.list('pods')).map((p) => [p.metadata.name, stateOf(p)]);
      expect(states.sort()).toEqual(cases.map(([name, , state]) => [name, state]).sort());
    });
    const booted = (await cluster.list('nodes')).filter(({ status }) => status.phase === 'Running');
    expect(booted).toMatchObject([node('ready')]);

    await cluster.kubectl(['delete', 'pod', 'hanging', 'stuck']);
    expect(await cluster.list('pods')).toHaveLength(cases.length - 2);
  });

  it('stops every process on "down", and says so when there is none', async () => {
    expect(await runningPids(dir)).toHaveLength(5);
    expect(await npmRunCluster('down', 'my cluster')).toContain('is stopped');
    expect(await runningPids(dir)).toEqual([]);
    expect(await npmRunCluster('down', dir)).toContain('No cluster is running');
  });
});
