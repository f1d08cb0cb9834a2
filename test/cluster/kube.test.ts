import { setImmediate } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { Cache } from '../../src/kube/cache.ts';
import { Client } from '../../src/kube/client.ts';
import { connect } from '../../src/kube/connect.ts';
import { Election, fenced, NotLeaderError } from '../../src/kube/election.ts';
import { ApiError, ConnectionError, isAlreadyExists, isConflict } from '../../src/kube/errors.ts';
import { Events } from '../../src/kube/events.ts';
import { coreKind, EVENTS, LEASES } from '../../src/kube/kinds.ts';
import { eventually, useCluster } from '../support/index.ts';

const MAPS = coreKind('ConfigMap', 'configmaps');
const namespace = 'default';
const never = new AbortController().signal;

const cluster = useCluster({ crds: false });
let connection;
let client: Client;

beforeAll(async () => {
  connection = await connect({ kubeconfig: cluster.kubeconfig, timeout: 120 });
  client = connection.client;
});
afterAll(() => connection.close());

function create(name: string, group = name) {
  return client.create(MAPS, {
    metadata: { namespace, name, labels: { group } },
    data: { n: '0' },
  });
}

function edit({ metadata }, n: string) {
  return client.patch(MAPS, metadata, { data: { n } });
}

/** A cache of one group, whose watches pass through `watch`. Returns it with a log of changes. */
async function startCache(
  group: string,
  finished,
  watch = (...call) => connection.transport.watch(...call),
) {
  const wrapped = new Client({ send: (request) => connection.transport.send(request), watch });
  const cache = new Cache(wrapped, MAPS, { namespace, labelSelector: `group=${group}` });
  const changes = [];
  const show = (map) => (map ? `${map.metadata.name}=${map.data.n}` : 'none');
  cache.onChange((current, previous) => changes.push(`${show(previous)} > ${show(current)}`));
  finished(() => cache.stop());
  await cache.start();
  return { cache, changes };
}

/** Holds the first watch back until `open` is called; with an error, that watch then fails. */
function gate() {
  let open;
  let first = new Promise((resolve) => (open = resolve));
  async function watch(...call) {
    const error = await first;
    first = undefined;
    if (error) throw error;
    return connection.transport.watch(...call);
  }
  return { watch, open };
}

describe('the client', () => {
  test('tells a taken name from a stale version', async () => {
    const stale = await create('typed');
    await edit(stale, '1');

    await expect(create('typed')).rejects.toSatisfy(isAlreadyExists);
    await expect(client.replace(MAPS, stale)).rejects.toSatisfy(isConflict);
    expect(await client.find(MAPS, { namespace, name: 'absent' })).toBeUndefined();
  });

  test('does not delete a newer object of the same name', async () => {
    const old = await create('reborn');
    expect(await client.delete(MAPS, old.metadata)).toBe(true);
    expect(await client.delete(MAPS, old.metadata)).toBe(false);
    const { metadata } = await create('reborn');

    expect(await client.delete(MAPS, old.metadata)).toBe(false);
    expect((await client.get(MAPS, metadata)).metadata.uid).toBe(metadata.uid);
  });

  test('lists past one page', async () => {
    await Promise.all(Array.from({ length: 501 }, (_, n) => create(`many-${n}`, 'many')));
    expect(await client.list(MAPS, { labelSelector: 'group=many' })).toHaveLength(501);
  });

  test('knows which kinds are served', async () => {
    expect(await client.serves(MAPS)).toBe(true);
    expect(await client.serves({ ...MAPS, apiVersion: 'absent.example/v1' })).toBe(false);
    expect(await client.discover('coordination.k8s.io', 'Lease')).toEqual(LEASES);
  });

  test('finds a kind that its group’s preferred version lacks', async () => {
    const group = 'bootstrap.example.com';
    const schema = { openAPIV3Schema: { type: 'object' } };
    const crd = (kind, plural, ...names) => ({
      apiVersion: 'apiextensions.k8s.io/v1',
      kind: 'CustomResourceDefinition',
      metadata: { name: `${plural}.${group}` },
      spec: {
        group,
        scope: 'Namespaced',
        names: { kind, plural },
        versions: names.map((name, n) => ({ name, schema, served: true, storage: n === 0 })),
      },
    });
    await cluster.apply([
      crd('New', 'news', 'v1beta1', 'v1beta2'),
      crd('Old', 'olds', 'v1alpha2', 'v1alpha3'),
    ]);
    const versionOf = async (kind) => (await client.discover(group, kind))?.apiVersion;

    await eventually(async () => {
      expect(await versionOf('New')).toBe(`${group}/v1beta2`);
      expect(await versionOf('Old')).toBe(`${group}/v1alpha3`);
    });
    expect(await versionOf('Absent')).toBeUndefined();
  });
});

describe.concurrent('a cache', () => {
  test('follows changes, and keeps its index', async ({ onTestFinished }) => {
    const map = await create('followed');
    const { cache, changes } = await startCache('followed', onTestFinished);
    const byValue = cache.index(({ data }) => data.n);

    await edit(map, '1');
    await eventually(() => expect(byValue.get('1')).toHaveLength(1));
    expect(byValue.get('0')).toEqual([]);
    await client.delete(MAPS, map.metadata);

    await eventually(() => expect(byValue.get('1')).toEqual([]));
    expect(changes).toEqual(['none > followed=0', 'followed=0 > followed=1', 'followed=1 > none']);
  });

  test('lists again after a 410, and tells a new object from an old one', async ({
    onTestFinished,
  }) => {
    const maps = await Promise.all(['gone', 'same', 'twin'].map((name) => create(name, 'gap')));
    const { watch, open } = gate();
    const { changes } = await startCache('gap', onTestFinished, watch);
    changes.length = 0;

    await Promise.all([maps[0], maps[2]].map(({ metadata }) => client.delete(MAPS, metadata)));
    await create('twin', 'gap');
    open(new ApiError({ code: 410 }));

    await eventually(() =>
      expect(changes).toEqual(['gone=0 > none', 'twin=0 > none', 'none > twin=0']),
    );
  });

  test('resumes after a reset where it left off', async ({ onTestFinished }) => {
    const map = await create('reset');
    const { watch, open } = gate();
    const { changes } = await startCache('reset', onTestFinished, watch);

    await edit(map, '1');
    await edit(map, '2');
    open(new ConnectionError('reset'));

    await eventually(() =>
      expect(changes.slice(1)).toEqual(['reset=0 > reset=1', 'reset=1 > reset=2']),
    );
  });

  test('never goes back on a write that it was told of', async ({ onTestFinished }) => {
    const map = await create('told');
    const { watch, open } = gate();
    const { cache, changes } = await startCache('told', onTestFinished, watch);

    await edit(map, '1');
    const second = await edit(map, '2');
    cache.remember(second);
    open();
    await client.delete(MAPS, map.metadata);
    await eventually(() => expect(cache.size).toBe(0));
    cache.remember(second);

    expect(changes.slice(1)).toEqual(['told=0 > told=2', 'told=2 > none']);
  });
});

describe('an election', () => {
  /** No lease runs out within a test, unless its holder is given a short one. */
  function candidate(name: string, identity: string, { lease = 600, send } = {}) {
    const timing = { lease, renewDeadline: lease / 2, retry: 0.05 };
    const through = send ? new Client({ send, watch: vi.fn() }) : client;
    return new Election(through, { namespace, name, identity, timing });
  }

  test('has one winner, who hands over on release without waiting out the lease', async () => {
    const rivals = ['a', 'b', 'c'].map((identity) => candidate('handover', identity));
    const waiting = new Map(rivals.map((each) => [each, each.acquire(never).then(() => each)]));

    while (waiting.size > 0) {
      const winner = await Promise.race(waiting.values());
      waiting.delete(winner);
      expect(rivals.filter(({ leads }) => leads)).toEqual([winner]);
      await winner.release();
    }
    expect((await client.get(LEASES, { namespace, name: 'handover' })).spec.leaseTransitions).toBe(
      2,
    );
  });

  test('is lost by a leader that is cut off, before another can win it', async () => {
    let isCutOff = false;
    const send = (request) =>
      isCutOff ? Promise.reject(new ConnectionError()) : connection.transport.send(request);
    const [old, next] = [candidate('cut', 'old', { lease: 3, send }), candidate('cut', 'next')];
    await old.acquire(never);

    isCutOff = true;
    await next.acquire(never);

    expect(old.leads).toBe(false);
    await old.lost;
    isCutOff = false;
    await old.release();
    expect((await client.get(LEASES, { namespace, name: 'cut' })).spec.holderIdentity).toBe('next');
    await next.release();
  });

  test('is known to be lost on waking from a pause, before any timer has run', async () => {
    const paused = candidate('pause', 'a');
    await paused.acquire(never);
    const later = performance.now() + 301_000;

    const clock = vi.spyOn(performance, 'now').mockReturnValue(later);
    const ledOnWaking = paused.leads;
    clock.mockRestore();

    expect(ledOnWaking).toBe(false);
    await paused.release();
  });

  test('that is lost during a TLS handshake stops the write', async ({ onTestFinished }) => {
    const fresh = await connect({ kubeconfig: cluster.kubeconfig });
    onTestFinished(() => fresh.close());
    const election = { leads: true };
    const metadata = { namespace, name: 'too-late' };

    const write = new Client(fenced(fresh.transport, election)).create(MAPS, { metadata });
    await setImmediate();
    election.leads = false;

    await expect(write).rejects.toThrow(NotLeaderError);
    expect(await client.find(MAPS, metadata)).toBeUndefined();
  });
});

test('a repeated Event is sent once', async () => {
  const map = await create('noisy');
  const events = new Events(client, { component: 'test' });

  for (const message of ['one', 'one', 'two', 'one']) events.warning(MAPS, map, 'Noise', message);
  await events.flush();

  const sent = await client.list(EVENTS, {
    fieldSelector: `involvedObject.uid=${map.metadata.uid}`,
  });
  expect(sent.map(({ message }) => message).sort()).toEqual(['one', 'two']);
});

test('a cache outlives a restart of the API server', async ({ onTestFinished }) => {
  const map = await create('restart');
  const { changes } = await startCache('restart', onTestFinished);

  await cluster.restartApiServer();
  await eventually(() => edit(map, '1'));

  await eventually(() => expect(changes).toEqual(['none > restart=0', 'restart=0 > restart=1']));
});
