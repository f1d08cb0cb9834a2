import { describe, expect, test } from 'vitest';
import { LABELS, POOL_TAINT } from '../../src/api/names.ts';
import type { ProviderSpec } from '../../src/api/providers.ts';
import type { Client } from '../../src/kube/client.ts';
import { NODES, type Kind, type KubeObject } from '../../src/kube/kinds.ts';
import { isReady } from '../../src/kube/nodes.ts';
import { PurchaseError, type Order } from '../../src/providers/provider.ts';
import { eventually } from '../support/index.ts';
import type { Access } from './support/connections.ts';

/** What the contract must be told about one provider. */
export interface Subject {
  /** Settings that give the named rental a node which no other rental can take over. */
  working(name: string): ProviderSpec;
  soldOut: { provider: ProviderSpec; says: RegExp };
  neverJoining: Partial<Order>;
  /** All that exists for a rental, besides its Node. */
  artefacts(name: string): Promise<KubeObject[]>;
  /** Makes someone else's object under this name. */
  plantStranger(name: string): Promise<{ client: Client; kind: Kind; object: KubeObject }>;
}

/** Looks as often as the operator does: quicker polling would starve the controllers. */
function patiently<T>(attempt: () => Promise<T>) {
  return eventually(attempt, { interval: 1000, timeout: 300_000 });
}

export function orderOf(name: string, provider: ProviderSpec): Order {
  const allocatable = { cpu: 8, pods: 110 };
  return {
    name,
    pool: 'contract',
    provider,
    capacityType: 'on-demand',
    allocatable,
    startupTime: 0,
  };
}

/** What the operator relies on, whichever way a node is rented. */
export function describeContract(access: Access, subject: Subject) {
  const order = (name: string) => orderOf(name, subject.working(name));
  const nodesOf = ({ name }: Order) =>
    access.admin.list(NODES, { labelSelector: `${LABELS.rental}=${name}` });
  const held = () => access.providers.holdings(subject.working('any'));

  function until(wanted: Order, ...states: string[]) {
    return patiently(async () => {
      const observation = await access.providers.observe(wanted);
      expect(states).toContain(observation.state);
      return observation;
    });
  }

  async function join(wanted: Order) {
    await access.providers.rent(wanted);
    return (await until(wanted, 'joined')).nodeName;
  }

  async function releaseWhole(wanted: Order) {
    await patiently(async () => {
      await access.providers.release(wanted);
      expect((await access.providers.observe(wanted)).state).toBe('gone');
    });
    expect(await nodesOf(wanted)).toEqual([]);
    await patiently(async () => expect(await subject.artefacts(wanted.name)).toEqual([]));
  }

  describe.concurrent('the provider contract', () => {
    test('a check passes under the chart’s RBAC, and buys nothing', async () => {
      await access.providers.check(order('checked'));

      expect(await access.providers.observe(order('checked'))).toMatchObject({ state: 'gone' });
      expect(await subject.artefacts('checked')).toEqual([]);
    });

    test('buying twice under one name gives one node, ready and marked as ours', async () => {
      const wanted = order('twice');
      await Promise.all([access.providers.rent(wanted), access.providers.rent(wanted)]);
      const nodeName = await join(wanted);
      expect(await join(wanted)).toBe(nodeName);

      const nodes = await nodesOf(wanted);
      expect(nodes.map(({ metadata }) => metadata.name)).toEqual([nodeName]);
      expect(isReady(nodes[0])).toBe(true);
      expect(nodes[0].metadata.labels[LABELS.pool]).toBe('contract');
      expect(nodes[0].spec.taints).toContainEqual({
        key: POOL_TAINT,
        value: 'contract',
        effect: 'NoSchedule',
      });
      await releaseWhole(wanted);
    });

    test('a release takes exactly its own node, and can be repeated', async () => {
      const [kept, released] = [order('kept'), order('released')];
      const [keptNode, releasedNode] = await Promise.all([join(kept), join(released)]);
      expect(keptNode).not.toBe(releasedNode);

      await releaseWhole(released);
      await access.providers.release(released);

      expect(await access.providers.observe(kept)).toMatchObject({
        state: 'joined',
        nodeName: keptNode,
      });
      await releaseWhole(kept);
    });

    test('with no capacity it says why, and leaves nothing', async () => {
      const wanted = orderOf('sold-out', subject.soldOut.provider);
      const refusal = await access.providers.rent(wanted).catch((error) => error);

      if (refusal) {
        expect(refusal).toBeInstanceOf(PurchaseError);
        expect(refusal.message).toMatch(subject.soldOut.says);
      } else {
        await patiently(async () => {
          expect((await access.providers.observe(wanted)).detail).toMatch(subject.soldOut.says);
        });
      }
      expect(await nodesOf(wanted)).toEqual([]);
      await releaseWhole(wanted);
    });

    test('a node that never joins stays starting, and can be given back', async () => {
      const [stuck, control] = [{ ...order('stuck'), ...subject.neverJoining }, order('control')];
      await access.providers.rent(stuck);
      await join(control);

      expect((await access.providers.observe(stuck)).state).toBe('starting');
      await Promise.all([stuck, control].map(releaseWhole));
    });

    test('a node that is taken away is reported', async () => {
      const wanted = order('taken');
      const name = await join(wanted);

      await access.admin.delete(NODES, { name });

      await until(wanted, 'leaving', 'gone');
      await releaseWhole(wanted);
    });

    test('an orphan is found, and can be released by what was found', async () => {
      await join(order('orphan'));

      const found = (await held()).find(({ name }) => name === 'orphan');
      expect(found).toEqual({ name: 'orphan', pool: 'contract' });

      await releaseWhole(order(found.name));
      expect(await held()).not.toContainEqual(found);
    });

    test('what is not ours is neither adopted, listed nor deleted', async () => {
      const { client, kind, object } = await subject.plantStranger('stranger');

      await expect(access.providers.rent(order('stranger'))).rejects.toThrow(PurchaseError);
      expect((await access.providers.observe(order('stranger'))).state).toBe('gone');
      expect((await held()).map(({ name }) => name)).not.toContain('stranger');
      await access.providers.release(order('stranger'));

      const { metadata } = await client.get(kind, object.metadata);
      expect(metadata.uid).toBe(object.metadata.uid);
      expect(metadata.deletionTimestamp).toBeUndefined();
      expect(metadata.labels?.[LABELS.rental]).toBeUndefined();
      await client.delete(kind, metadata);
    });
  });
}
