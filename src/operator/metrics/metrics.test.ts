import { expect, test } from 'vitest';
import { Metrics } from './metrics.ts';

test('series come and go with their pool, whatever is counted late', async () => {
  const metrics = new Metrics();
  const atFirst = await metrics.text();

  metrics.setPools(['big']);
  expect(await metrics.text()).toContain('paralleljob_rent_total{pool="big"} 0');
  metrics.setPools([]);
  metrics.count('rent_total', { pool: 'big' }, 1);

  expect(await metrics.text()).toBe(atFirst);
});

test('among many pools, only those in use have series', async () => {
  const metrics = new Metrics();
  const pools = async () => (await metrics.text()).match(/(?<=rent_total\{pool=")[^"]+/g) ?? [];

  metrics.setPools(Array.from({ length: 51 }, (_, n) => `p${n}`));
  expect(await pools()).toEqual([]);
  metrics.setPoolsInUse(['p7', 'deleted']);
  expect(await pools()).toEqual(['p7']);
  metrics.setPoolsInUse([]);
  expect(await pools()).toEqual([]);
});

test('a replica that has stopped leading reports no figures but that', async () => {
  const metrics = new Metrics();
  metrics.readGauges = (set) => set('revenue', {}, 5);
  expect(await metrics.text()).toMatch(/^paralleljob_revenue 5$/m);

  metrics.readGauges = undefined;

  expect(await metrics.text()).toMatch(/^paralleljob_leader 0$/m);
  expect(await metrics.text()).not.toMatch(/^paralleljob_revenue /m);
});
