import { expect, it } from 'vitest';
import { compare } from './comparison.ts';
import { examplePools } from './example.ts';
import { toData } from './report/data.ts';
import { describeSaving } from './report/saving.ts';
import { aJob, aPool, aScenario } from './testing/builders.ts';

const HOURLY = { increment: 3600, minimum: 3600 };
const pool = (changes) =>
  aPool({ pricePerHour: 1e6, billing: HOURLY, allocatable: { cpu: 1 }, maxNodes: 20, ...changes });
const oneHour = (id, changes) => aJob(id, { taskDuration: 3000, value: undefined, ...changes });

async function replay(jobs, pools = [pool()], market = {}, more = {}) {
  const { policies = ['priced', 'autoscaler'], realTimes } = more;
  const scenario = aScenario(jobs, { pools, realTimes });
  const comparison = await compare(
    { ...scenario, market: { ...scenario.market, ...market } },
    { policies },
  );
  const { sentence, findings, assumptions } = describeSaving(comparison, []);
  return {
    data: toData(comparison, {}),
    sentence,
    findings: findings.join(' '),
    assumptions: assumptions.join(' '),
  };
}

it('gives both rents and both counts of deadlines, and what the saving costs in time', async () => {
  const job = aJob('a', { tasks: 4, taskDuration: 600, within: 7200, value: undefined });
  const { sentence, findings, data } = await replay([job]);
  expect(sentence).toBe(
    'The operator would have run 1 job for 1.00 USD in rent and met 1 deadline, ' +
      'against 4.00 USD and 1 deadline under an autoscaler: 75% less rent.',
  );
  expect(findings).toContain('done within 40m and 95% within 40m, against 10m and 10m');
  expect(findings).toContain('too few jobs');
  expect(findings).toContain('100% of the saving comes after the last job has arrived');
  expect(data.saving).toMatchObject({
    share: 0.75,
    operator: { rent: 1 },
    autoscaler: { rent: 4 },
  });
});

it('says so where there is nothing to save', async () => {
  const { sentence, findings } = await replay([oneHour('a')]);
  expect(sentence).toMatch(/: no saving\.$/);
  expect(findings).toContain('do not count on a saving');
});

it('does not count a job that was turned down as a saving', async () => {
  const { sentence, findings, data } = await replay([
    oneHour('a'),
    oneHour('late', { within: 60 }),
  ]);
  expect(data.policies.map(({ cost }) => cost)).toEqual([1, 2]);
  expect(sentence).toMatch(/run 1 of 2 jobs for 1.00 USD .* against 1.00 USD .*: no saving/);
  expect(findings).toContain('leaves out 1 job (turned down as DeadlineTooSoon): late.');
});

it("does not count spot's discount as a saving, since an autoscaler gets it too", async () => {
  const pools = [pool(), pool({ name: 'spot', capacityType: 'spot', pricePerHour: 3e5 })];
  const jobs = [oneHour('a', { within: 86_400 }), oneHour('b', { at: 86_400, allowSpot: false })];
  const { data, assumptions } = await replay(jobs, pools);
  expect(data.policies[1].cost).toBe(2);
  expect(data.saving.autoscaler.rent).toBe(1.3);
  expect(assumptions).toContain('never taken back');
});

it('says so where the operator pays more', async () => {
  // The margin makes the operator plan for the fast pool, though the slow one would have done.
  const pools = [pool(), pool({ name: 'fast', speed: 2, pricePerHour: 3e6 })];
  const margin = { perTask: 0, share: 0.5 };
  const { sentence, findings } = await replay([oneHour('a', { within: 3600 })], pools, { margin });
  expect(sentence).toMatch(/: 200% more rent\.$/);
  expect(findings).toContain('costs more than an autoscaler');
});

const BOTH = { policies: ['priced', 'karpenter', 'tuned', 'autoscaler'] };
const BY_THE_SECOND = { increment: 1, minimum: 1 };

it('states the saving against Karpenter and a tuned autoscaler', async () => {
  const job = aJob('a', { tasks: 4, taskDuration: 600, within: 7200, value: undefined });
  const { sentence, data } = await replay([job], [pool()], {}, BOTH);
  expect(sentence).toBe(
    'The operator would have run 1 job for 1.00 USD in rent and met 1 deadline, ' +
      'against 4.00 USD and 1 deadline under Karpenter: 75% less rent; and ' +
      'against 4.00 USD and 1 deadline under a tuned autoscaler: 75% less rent.',
  );
  expect(data.saving).toMatchObject({ karpenter: { share: 0.75 }, tuned: { share: 0.75 } });
});

it('puts down to billing steps what only hourly billing saves', async () => {
  const job = aJob('a', { tasks: 4, taskDuration: 900, within: 7200, value: undefined });
  const { data } = await replay([job], [pool()], {}, BOTH);
  expect(data.saving.tuned.savedBy).toEqual({ spot: 0, packing: 0, billingSteps: 3 });
});

it('puts down to packing what fewer starts of nodes save', async () => {
  const job = aJob('a', { tasks: 8, taskDuration: 60, within: 7200, value: undefined });
  const pools = [pool({ billing: BY_THE_SECOND, startupTime: 90 })];
  const { operator, tuned } = (await replay([job], pools, {}, BOTH)).data.saving;
  expect(tuned.rent).toBeGreaterThan(1.5 * operator.rent);
  expect(tuned.savedBy).toEqual({
    spot: 0,
    packing: expect.closeTo(tuned.rent - operator.rent),
    billingSteps: 0,
  });
});

it('counts it against the operator where only the baselines risk a spot node', async () => {
  const pools = [pool(), pool({ name: 'spot', capacityType: 'spot', pricePerHour: 3e5 })];
  const { data } = await replay([oneHour('a', { within: 3600 })], pools, {}, BOTH);
  expect(data.saving.operator.rent).toBe(1);
  expect(data.saving.karpenter).toMatchObject({ rent: 0.3, savedBy: { spot: -0.7 } });
});

it('leaves a job that was stopped at its cost limit out of every rent, and names it', async () => {
  const runaway = oneHour('runaway', { tasks: 10, within: 86_400, maxCost: 2e6 });
  const jobs = [oneHour('a'), { ...runaway, hasNoDuration: true }];
  const realTimes = new Map([['runaway', [7200]]]);
  const { sentence, findings, data } = await replay(jobs, [pool()], {}, { ...BOTH, realTimes });
  expect(sentence).toMatch(/run 1 of 2 jobs for 1.00 USD .* against 1.00 USD .*: no saving/);
  expect(findings).toContain('(stopped unfinished at its maxCost): runaway.');
  expect(data.leftOut).toEqual([{ name: 'runaway', cause: 'stopped unfinished at its maxCost' }]);
});

it.each([
  [{ requests: { cpu: 1, 'example.com/fpga': 1 } }, 'no pool has example.com/fpga'],
  [{ requests: { cpu: 2 } }, 'no pool has enough cpu'],
  [
    { placement: { nodeAffinity: [[[{ key: 'type', operator: 'In', values: ['big'] }]]] } },
    'no pool has the labels that it selects (type In big)',
  ],
])('states no saving where no job ran, and says what no pool has (%#)', async (changes, cause) => {
  const { sentence, findings, data } = await replay([oneHour('a', changes)]);
  expect(sentence).toContain('no saving to state');
  expect(findings).toContain(cause);
  expect(data.saving).toBeUndefined();
});

it("gives the example EC2's billing and a real node's times", () => {
  const real = { billing: { increment: 1, minimum: 60 }, startupTime: 90, releaseTime: 30 };
  expect(examplePools()).toMatchObject([real, real, real, real]);
});
