import { expect, it } from 'vitest';
import { simulate } from '../simulate.ts';
import { summarise } from '../summary.ts';
import { aJob, aPool, aScenario, START } from '../testing/builders.ts';
import { paperScenario } from '../workloads/paper.ts';
import { sizeFleet } from './sizing.ts';

const oneNode = { pools: [aPool({ maxNodes: 1 })] };

/** Each job's task starts, from START. */
function starts(scenario, policy) {
  const { outcomes } = simulate(scenario, { policy });
  return outcomes.map(({ tasks }) => tasks.map(({ start }) => start - START));
}

const longAndUrgent = aJob('urgent', { taskDuration: 1200, within: 1800 });

it('edf runs the earliest deadline first', () => {
  expect(starts(aScenario([aJob('short'), longAndUrgent], oneNode), 'edf')).toEqual([[1200], [0]]);
});

it('edf spends nothing on a job that can no longer finish', () => {
  const jobs = [longAndUrgent, { ...longAndUrgent, id: 'hopeless' }, aJob('later')];
  expect(starts(aScenario(jobs, oneNode), 'edf')).toEqual([[0], [], [1200]]);
});

it('ontapra runs the shortest job first', () => {
  expect(starts(aScenario([longAndUrgent, aJob('short')], oneNode), 'ontapra')).toEqual([
    [600],
    [0],
  ]);
});

it('dynalloc spreads a job up to its deadline, and keeps nodes while they are paid', () => {
  const scenario = aScenario([aJob('a', { tasks: 12 }), aJob('b', { at: 3600, taskDuration: 60 })]);
  expect(starts(scenario, 'dynalloc')[0]).toEqual(
    [0, 600, 1200, 1800, 2400, 3000].flatMap((t) => [t, t]),
  );
  expect(summarise(simulate(scenario, { policy: 'dynalloc' })).cost).toBe(3 * 3_600_000);
});

it('equal-opp takes about half of the jobs, by the seed', () => {
  const scenario = paperScenario({ slots: 20 });
  const [first, second] = [1, 2].map((seed) =>
    summarise(simulate(scenario, { policy: 'equal-opp', seed })),
  );
  expect(first.rejections.LostDraw / first.jobs).toBeCloseTo(0.5, 0.7);
  expect(second.revenue).not.toBe(first.revenue);
});

it('primal-dual prices a cheap job out as its fleet fills, and still takes a dear one', () => {
  const job = (id, value) => aJob(id, { within: 600, value });
  const jobs = [job('first', 9e6), job('cheap', 1e6), job('dear', 20e6), job('last', 9e6)];
  const { outcomes } = simulate(aScenario(jobs, { pools: [aPool({ maxNodes: 2 })] }), {
    policy: 'pd-small',
  });
  expect(outcomes.map(({ verdict }) => verdict.reason)).toEqual([
    undefined,
    'ValueTooLow',
    undefined,
    'NoCapacity',
  ]);
});

it.each([
  [undefined, 3600, 1200],
  [undefined, 1, 630],
  [45, 3600, 645],
])(
  'autoscaler with timeout %s and billing step %s holds a node for %s s',
  (idleTimeout, increment, held) => {
    const pools = [aPool({ billing: { increment, minimum: 60 } })];
    const { rentals } = simulate(aScenario([aJob('a')], { pools }), {
      policy: 'autoscaler',
      idleTimeout,
    });
    expect(rentals.map(({ start, end }) => end - start)).toEqual([held]);
  },
);

it('sizes a fleet by mean demand, passing to a dearer pool at the cap', () => {
  const pools = [aPool({ maxNodes: 4 }), aPool({ name: 'dear', pricePerHour: 9e6 })];
  const jobs = ['a', 'b', 'c'].map((id) => aJob(id, { tasks: 12 }));
  expect([...sizeFleet(aScenario(jobs, { pools }), 1).values()]).toEqual([4, 2]);
  expect([...sizeFleet(aScenario(jobs, { pools }), 0.5).values()]).toEqual([3, 0]);
});

it.each(['autoscaler', 'priced'])(
  '%s splits the price of a node that two shapes share',
  (policy) => {
    const pools = [aPool({ maxNodes: 1, allocatable: { cpu: 4, memory: 16 } })];
    const jobs = [
      aJob('cpu-heavy', { requests: { cpu: 3, memory: 1 }, within: 900 }),
      aJob('memory-heavy', { requests: { cpu: 1, memory: 12 }, within: 900 }),
    ];

    const { outcomes } = simulate(aScenario(jobs, { pools }), { policy });

    expect(outcomes.map(({ meter }) => meter.read().cost)).toEqual([300_000, 300_000]);
  },
);
