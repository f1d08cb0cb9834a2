import { expect, it } from 'vitest';
import { bareCost } from '../../engine/cost.ts';
import { quantile } from '../../engine/lists.ts';
import { batchScenario } from './batch.ts';
import { paperScenario } from './paper.ts';

it.each([paperScenario, batchScenario])('%o follows its seed', (generate) => {
  const small = { slots: 5, hours: 1 };
  expect(generate({ ...small, seed: 3 })).toEqual(generate({ ...small, seed: 3 }));
  expect(generate({ ...small, seed: 3 }).jobs).not.toEqual(generate({ ...small, seed: 4 }).jobs);
});

it.each(['normal', 'uniform', 'constant', 'bursts'])('%s arrivals average the rate', (arrivals) => {
  const { jobs, history, market } = paperScenario({ arrivals, jobsPerSlot: 5, slots: 600 });
  expect(Math.abs(jobs.length / 3000 - 1)).toBeLessThan(0.1);
  const periodOf = ({ arrival }) => Math.floor(arrival / market.accountingPeriod);
  expect(new Set(jobs.map(periodOf))).toEqual(new Set([periodOf(history[0]) + 1]));
});

it("draws the paper's D and k over their whole ranges", () => {
  const works = paperScenario().jobs.map(({ work }) => work);
  const extent = (values) => [Math.min(...values), Math.max(...values)];
  expect(extent(works.map(({ work }) => work / 600))).toEqual([1, 30]);
  expect(extent(works.map(({ maxTasks }) => maxTasks))).toEqual([5, 30]);
});

it.each([
  ['wide', 10],
  ['thin', 1.8],
])('%s margins have a median of %s times cost', (margins, median) => {
  const { jobs, pools } = batchScenario({ margins });
  const markups = jobs.map((job) => job.value / bareCost(job, pools));
  expect(quantile(markups, 0.5) / median).toBeCloseTo(1, 1);
});
