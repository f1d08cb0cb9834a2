import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { hasEnded } from '../../src/api/parallel-job-status.ts';
import { Cache } from '../../src/kube/cache.ts';
import { NODES } from '../../src/kube/kinds.ts';
import { JOBS, RENTALS } from '../../src/operator/kinds.ts';
import { useSimulatedMarket } from '../providers/support/connections.ts';
import { addPool, nodesOf, rentalsOf, untilReleased } from '../providers/support/objects.ts';
import { deny } from '../providers/support/policies.ts';
import { eventually, pjobCommand } from '../support/index.ts';

const access = useSimulatedMarket();
const HOURLY = { pricePerHour: 0.5, billing: { increment: '1h', minimum: '1h' } };

/** In a process of its own, since it reads an answer and takes signals. */
function doctor(args: string[], answer = '') {
  const flags = ['--kubeconfig', access.cluster.kubeconfig];
  const [program, ...rest] = pjobCommand();
  const child = spawn(program, [...rest, 'doctor', ...flags, ...args]);
  const seen = { out: '', err: '' };
  child.stdout.on('data', (text) => (seen.out += text));
  child.stderr.on('data', (text) => (seen.err += text));
  child.stdin.end(answer);
  return { child, seen, ended: once(child, 'close').then(([code]) => ({ code, ...seen })) };
}

async function expectNothingLeft(pool: string, namespace: string) {
  await untilReleased(access.admin, pool);
  await eventually(async () => expect(await access.admin.list(JOBS, { namespace })).toEqual([]));
}

/** Follows objects, and tells the resourceVersion at which one first passed `isIt`. */
async function versionWhen(kind, selection, isIt, onTestFinished) {
  const cache = new Cache(access.admin, kind, selection);
  const found = { version: NaN };
  cache.onChange((object) => {
    if (object && isIt(object)) found.version ||= Number(object.metadata.resourceVersion);
  });
  await cache.start();
  onTestFinished(() => cache.stop());
  return found;
}

describe.concurrent('pjob doctor --rent', () => {
  test('says the cost, asks, and gives back at once a node that is paid for an hour', async () => {
    const namespace = await access.cluster.namespace();
    const restricted = 'pod-security.kubernetes.io/enforce=restricted';
    await access.cluster.kubectl(['label', 'namespace', namespace, restricted]);
    await addPool(access.admin, 'hourly', HOURLY);
    const args = ['--rent', 'hourly', '-n', namespace];

    const declined = await doctor(args).ended;
    expect(declined.code).toBe(1);
    expect(declined.err).toMatch(/cost 0\.50 USD.*Rent it\?.*nothing was rented/s);
    expect(await rentalsOf(access.admin, 'hourly')).toEqual([]);

    const { code, out } = await doctor(args, 'y\n').ended;
    expect(out).toMatch(
      /ok +Answer +\S+s .*\nok +Purchase .*\nok +Node .*\nok +Pod .*\nok +Release .*cost 0\.50 USD/,
    );
    expect(code).toBe(0);
    expect(await nodesOf(access.admin, 'hourly')).toEqual([]);
    await expectNothingLeft('hourly', namespace);
  });

  test('names a purchase that fails, and stops trying', async () => {
    const namespace = await access.cluster.namespace();
    const availability = { from: '2020-01-01T00:00:00Z', step: '1h', nodes: [0] };
    await addPool(access.admin, 'sold-out', { provider: { simulated: { availability } } });

    const { code, out } = await doctor(['--rent=sold-out', '--yes', '-ojson', '-n', namespace])
      .ended;

    expect(code).toBe(1);
    expect(JSON.parse(out).items.slice(-2)).toMatchObject([
      {
        check: 'Purchase',
        state: 'problem',
        message: expect.stringContaining('PurchaseFailed'),
        fix: expect.stringContaining('quota'),
      },
      { check: 'Release', state: 'ok', seconds: expect.any(Number) },
    ]);
    await expectNothingLeft('sold-out', namespace);
  });

  test('quotes a policy that refuses the release, as does a plain doctor', async () => {
    await addPool(access.admin, 'kept', HOURLY);
    const lift = await deny(access.cluster, 'kept', { resource: 'nodes', operation: 'DELETE' });

    const { code, out } = await doctor(['--rent', 'kept', '--yes']).ended;

    expect(code).toBe(1);
    expect(out).toMatch(/PROBLEM +Release .*ReleaseRefused.*forbidden by kept.*\n +Fix: Exempt/);
    expect((await doctor([]).ended).out).toMatch(
      /PROBLEM +Pools +kept is degraded \(ReleaseRefused/,
    );
    expect((await doctor(['--rent', 'kept', '--yes']).ended).err).toContain('kept has nodes now');
    await lift();
    await untilReleased(access.admin, 'kept');
  });

  test('releases a starting node when it is interrupted', async ({ onTestFinished }) => {
    const namespace = await access.cluster.namespace();
    await addPool(access.admin, 'slow', { ...HOURLY, startupTime: '10m' });
    const { child, seen, ended } = doctor(['--rent', 'slow', '--yes', '-n', namespace]);
    await eventually(() => expect(seen.out).toMatch(/ok +Purchase/));
    const [node] = await nodesOf(access.admin, 'slow');
    const jobEnded = await versionWhen(
      JOBS,
      { namespace },
      ({ status }) => hasEnded(status),
      onTestFinished,
    );
    const rentalDeleted = await versionWhen(
      RENTALS,
      { labelSelector: 'paralleljob.dev/pool=slow' },
      ({ metadata }) => metadata.deletionTimestamp,
      onTestFinished,
    );

    child.kill('SIGINT');

    expect((await ended).out).toMatch(/PROBLEM +Node .*Interrupted.*ok +Release/s);
    expect(await access.admin.find(NODES, node.metadata)).toBeUndefined();
    await expectNothingLeft('slow', namespace);
    // In the other order, the operator may rent a second node for the job.
    await eventually(() => expect(jobEnded.version).toBeLessThan(rentalDeleted.version), {
      timeout: 10_000,
    });
  });
});
