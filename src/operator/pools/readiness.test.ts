import { expect, test } from 'vitest';
import { ConnectionError } from '../../kube/errors.ts';
import { MisconfiguredError } from '../../providers/provider.ts';
import { checkPool } from './readiness.ts';
import { poolOf } from './testing/builders.ts';

const pool = poolOf('p');
const failing = (error: Error) => ({ check: () => Promise.reject(error) });
const ready = await checkPool({ check: async () => undefined }, pool, undefined, 0);

test('a ready pool rides out a short outage, but not a long one', async () => {
  const down = failing(new ConnectionError('no answer'));
  const silent = await checkPool(down, pool, ready, 3600);

  expect(silent).toMatchObject({ reason: 'PoolReady' });
  expect(await checkPool(down, pool, silent, 3660)).toMatchObject({
    reason: 'ProviderUnreachable',
  });
  expect(await checkPool(down, pool, undefined, 0)).toMatchObject({
    reason: 'ProviderUnreachable',
  });
});

test('a fault in the settings counts at once', async () => {
  const broken = failing(new MisconfiguredError('ReferenceMissing', 'no such class'));
  expect(await checkPool(broken, pool, ready, 60)).toMatchObject({
    reason: 'ReferenceMissing',
    message: 'no such class',
  });
});
