import { expect, it } from 'vitest';
import { toSchedule } from './schedule.ts';
import { simulate } from './simulate.ts';
import { aJob, aScenario } from './testing/builders.ts';

function podsOf(tasksPerPod, realTimes?: number[]) {
  const work = { kind: 'fixed', tasks: 1000, taskDuration: 0.1, tasksPerPod };
  const scenario = aScenario([aJob('short', { work, value: undefined })], {
    realTimes: realTimes && new Map([['short', realTimes]]),
  });
  return toSchedule(simulate(scenario)).jobs[0].tasks;
}

it('simulates a pod for each range, which lasts as long as its own tasks', () => {
  const times = Array.from({ length: 1000 }, (_, index) => (index === 450 ? 7.1 : 0.1));
  const pods = podsOf(400, times).sort((a, b) => a.items[0] - b.items[0]);
  expect(pods.map(({ items, start, end }) => [...items, Math.round(end - start)])).toEqual([
    [0, 400, 40],
    [400, 800, 47],
    [800, 1000, 20],
  ]);
});

it('simulates a runner that hands back what it has no time for', () => {
  const pods = podsOf('auto', [3]).sort((a, b) => a.items[0] - b.items[0]);
  expect(pods[0].end - pods[0].start).toBeLessThan(10);
  expect(pods.reduce((next, { items }) => (items[0] === next ? items[1] : NaN), 0)).toBe(1000);
});
