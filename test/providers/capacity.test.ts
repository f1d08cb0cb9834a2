// Spot, reserved and edited pools, through the real operator on simulated nodes.
import { beforeAll, describe, expect, test } from 'vitest';
import { POOLS } from '../../src/operator/kinds.ts';
import { useSimulatedMarket } from './support/connections.ts';
import {
  addPool,
  because,
  finishTasks,
  nodesOf,
  rentalsOf,
  submit,
  untilJob,
  untilPool,
  untilReleased,
  untilRunning,
} from './support/objects.ts';

const access = useSimulatedMarket();
const { cluster } = access;
let admin;
beforeAll(() => void (admin = access.admin));

/** A supply of `nodes[0]` until `changeAt`, and of `nodes[1]` from then on. */
function supply(nodes: number[], changeAt = Date.now()) {
  const from = new Date(changeAt - 3_600_000).toISOString();
  return { simulated: { availability: { from, step: '1h', nodes } } };
}

/** A spot pool and an on-demand one at three times its price. */
async function addPair(name: string, provider: object) {
  await addPool(admin, `${name}-spot`, { capacityType: 'spot', pricePerHour: 1200, provider });
  await addPool(admin, `${name}-firm`);
  return [`${name}-spot`, `${name}-firm`];
}

describe.concurrent('capacity', () => {
  test('a task whose spot node is taken back runs again, and uses no retry', async () => {
    const pools = await addPair('taken', supply([1, 1]));
    await submit(admin, 'taken', { pools, held: true, retries: 0, deadline: '140s' });
    const [{ spec }] = await untilRunning(admin, 'taken', 1);
    expect(await nodesOf(admin, 'taken-spot')).toMatchObject([
      { metadata: { name: spec.nodeName } },
    ]);

    const provider = supply([1, 0], Date.now() + 2000);
    await admin.patch(POOLS, { name: 'taken-spot' }, { spec: { provider } });

    const [lost] = (await untilReleased(admin, 'taken-spot')).filter(({ status }) => status.node);
    expect(lost.status.reason).toBe('NodeLost');
    expect(await finishTasks(admin, 'taken', [spec.nodeName])).toMatchObject(
      because('PromiseKept'),
    );
    expect(await untilReleased(admin, 'taken-firm')).toHaveLength(1);
  });

  test('a job that opts out of spot never runs there', async () => {
    const pools = await addPair('wary', supply([9, 9]));

    await submit(admin, 'wary', { pools, allowSpot: false });
    await untilJob(admin, 'wary', 'Succeeded');

    expect(await rentalsOf(admin, 'wary-spot')).toEqual([]);
  });

  test('after a failed purchase the work moves to another pool, and nothing is charged', async () => {
    await addPool(admin, 'empty', { pricePerHour: 1200, provider: supply([0, 0]) });
    await addPool(admin, 'stocked');

    // With time to spare, it would wait for the cheaper pool.
    await submit(admin, 'moved', { pools: ['empty', 'stocked'], deadline: '75s' });
    expect(await untilJob(admin, 'moved', 'Succeeded')).toMatchObject(because('PromiseKept'));

    const failed = await untilReleased(admin, 'empty');
    expect(failed.length).toBeGreaterThan(0);
    expect(failed.length).toBeLessThan(4);
    for (const { status } of failed)
      expect(status).toMatchObject({ reason: 'PurchaseFailed', cost: 0 });
  });

  test('reserved capacity is used first, though its stated price is higher', async () => {
    await addPool(admin, 'reserved', { capacityType: 'reserved', pricePerHour: 7200 });
    await addPool(admin, 'unreserved');

    await submit(admin, 'prepaid', { pools: ['reserved', 'unreserved'] });
    await untilJob(admin, 'prepaid', 'Succeeded');

    expect(await rentalsOf(admin, 'reserved')).toHaveLength(1);
    expect(await rentalsOf(admin, 'unreserved')).toEqual([]);
  });

  test('a price edit leaves the billing step that is paid for, and applies to the next', async () => {
    const billing = { increment: '1h', minimum: '1h' };
    await addPool(admin, 'edited', { pricePerHour: 1, billing });
    await submit(admin, 'before', {
      pools: ['edited'],
      cpu: '8',
      taskDuration: '50m',
      deadline: '2h',
      held: true,
    });
    await untilRunning(admin, 'before', 1);

    await admin.patch(POOLS, { name: 'edited' }, { spec: { pricePerHour: 5 } });
    await submit(admin, 'after', { pools: ['edited'], cpu: '8', deadline: '10m' });
    await untilJob(admin, 'after', 'Succeeded');
    await admin.delete(POOLS, { name: 'edited' });
    await cluster.kubectl(['delete', 'paralleljob', 'before']);

    const costs = (await untilReleased(admin, 'edited')).map(({ status }) => status.cost);
    expect(costs.sort()).toEqual([1, 5]);
  });
});

test('a pool that lacks a permission names it, and recovers when it is granted', async () => {
  const role = await cluster.get('clusterrole', 'paralleljob-operator');
  const isTheSimulatedRule = ({ resources, verbs }) =>
    resources.includes('nodes') && verbs.includes('create');
  const setRules = (rules) =>
    cluster.kubectl([
      'patch',
      'clusterrole',
      role.metadata.name,
      '--patch',
      JSON.stringify({ rules }),
    ]);
  await setRules(role.rules.filter((rule) => !isTheSimulatedRule(rule)));

  const ready = await addPool(admin, 'barred', {}, 'PermissionMissing');
  expect(ready.message).toBe('the operator may not create, delete nodes');

  await setRules(role.rules);
  await untilPool(admin, 'barred', 'PoolReady');
});
