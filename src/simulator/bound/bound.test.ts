import { describe, expect, it } from 'vitest';
import { POLICIES } from '../policy-names.ts';
import { withMarket } from '../scenario.ts';
import { simulate } from '../simulate.ts';
import { estimateBestRevenue, summarise } from '../summary.ts';
import { aJob, aPool, aScenario } from '../testing/builders.ts';
import { integerOptimum } from '../testing/integer-optimum.ts';
import { batchScenario } from '../workloads/batch.ts';
import { paperScenario } from '../workloads/paper.ts';
import { BoundTooLargeError, solveBound } from './bound.ts';

const divisible = (slots, maxTasks) => ({
  work: {
    kind: 'divisible',
    items: 600 * slots,
    work: 600 * slots,
    maxTasks,
    maxTaskDuration: 600,
  },
});
const revenueOf = async (jobs, changes) => (await solveBound(aScenario(jobs, changes))).revenue;

function tiny(seed, margins) {
  const scenario = paperScenario({
    seed,
    margins,
    slots: 2,
    jobsPerSlot: 2,
    arrivals: 'constant',
    deadlineSlots: 3,
    demand: [1, 6],
    maxTasks: [3, 6],
  });
  return { ...scenario, pools: scenario.pools.slice(0, 2) };
}

describe('by hand', () => {
  it('pays for one hour when the work fills it', async () => {
    expect(await revenueOf([aJob('a', divisible(6, 6))])).toBe(6_400_000);
  });

  it('pays for whole hours when the work is due in one slot', async () => {
    expect(await revenueOf([aJob('a', { ...divisible(2, 2), within: 600 })])).toBe(2_800_000);
  });

  it('takes the dearer, faster pool as far as the bound on tasks demands', async () => {
    const pools = [aPool(), aPool({ name: 'fast', speed: 2, pricePerHour: 9_000_000 })];
    expect(await revenueOf([aJob('a', divisible(12, 6))], { pools })).toBe(1_000_000);
  });

  it('serves only the share of a job that the cap lets through', async () => {
    const pools = [aPool({ maxNodes: 1 })];
    expect(await revenueOf([aJob('a', divisible(12, 12))], { pools })).toBe(1_400_000);
  });

  it('promises a fixed job no sooner than its parallelism allows', async () => {
    const job = aJob('a', { tasks: 4, maxParallelism: 2, decay: [{ after: 3600, value: 4e6 }] });
    const pools = [aPool({ billing: { increment: 1, minimum: 1 } })];
    expect(await revenueOf([job], { pools })).toBe(8_000_000 - 2_400_000);
  });

  it('lets tasks of different sizes share a node', async () => {
    const jobs = [6, 4].map((cpu) => aJob(`cpu-${cpu}`, { requests: { cpu }, within: 600 }));
    const pools = [aPool({ allocatable: { cpu: 10, pods: 9 } })];
    expect(await revenueOf(jobs, { pools })).toBe(16_400_000);
  });

  it.each([
    [1, 1],
    [0.5, 0.5 * (5.4 / 6.4) + 0.5],
    [0, 1],
  ])('weighs a loss against satisfaction at weight %s', async (revenueWeight, objective) => {
    const jobs = [
      aJob('gain', divisible(6, 6)),
      aJob('loss', { ...divisible(6, 6), value: 2.6e6 }),
    ];
    const bound = await solveBound(withMarket(aScenario(jobs), { revenueWeight }));
    expect(bound.objective).toBeCloseTo(objective, 6);
  });

  it('pays for the time that tasks really take, as does the estimate', async () => {
    const realTimes = new Map([['a', [100, 500]]]);
    const pools = [aPool({ billing: { increment: 1, minimum: 1 } })];
    const scenario = aScenario([aJob('a', { tasks: 2, taskDuration: 3000 })], { pools, realTimes });
    expect((await solveBound(scenario)).revenue).toBe(9_400_000);
    expect(estimateBestRevenue(scenario)).toBe(9_400_000);
  });

  it('is zero when no job can run', async () => {
    expect(await revenueOf([aJob('a', { requests: { gpu: 1 } })])).toBe(0);
  });
});

describe('against the integer program', () => {
  it('equals its optimum where nothing is gained by fractions', async () => {
    const scenario = aScenario([aJob('a', divisible(4, 4)), aJob('b', divisible(8, 8))]);
    expect((await solveBound(scenario)).revenue).toBe(await integerOptimum(scenario));
  });

  it.each([1, 2, 3])('is a little above its optimum, seed %s', async (seed) => {
    const scenario = tiny(seed, 'wide');
    const ratio = (await solveBound(scenario)).revenue / (await integerOptimum(scenario));
    expect(ratio).toBeGreaterThanOrEqual(1);
    expect(ratio).toBeLessThan(1.2);
  });
});

it.each([
  ['wide margins', tiny(1, 'wide')],
  ['thin margins', paperScenario({ slots: 6, jobsPerSlot: 3, margins: 'thin' })],
  ['fixed jobs', batchScenario({ hours: 1, jobsPerHour: 15, mostTasks: 20 })],
])('is beaten by no policy: %s', async (_name, scenario) => {
  const bound = await solveBound(scenario);
  for (const policy of POLICIES) {
    const { revenue, objective } = summarise(simulate(scenario, { policy }), bound.revenue);
    expect(revenue, policy).toBeLessThanOrEqual(bound.revenue);
    expect(objective, policy).toBeLessThanOrEqual(bound.objective + 1e-9);
  }
});

it('refuses a program that is too large, before building it', async () => {
  const scenario = withMarket(aScenario([aJob('a', { within: 366 * 86_400 })]), { slot: 1 });
  await expect(solveBound(scenario)).rejects.toThrow(BoundTooLargeError);
});
