import { beforeAll, describe, expect, test } from 'vitest';

import { NODES } from '../../../src/kube/kinds.ts';
import { useStage } from './lockstep/stage.ts';
import { OUTCOME, reasonOf } from './workbench.ts';

const SEED = Number(process.env.SEED ?? 1);

const play = useStage();

/** A job of each fate, on one node that is held across the end of a period. */
const SCENARIO = {
  seed: SEED,
  market: { accountingPeriod: '1m' },
  pool: { maxNodes: 1, allocatable: { cpu: '3' }, billing: { increment: '15s', minimum: '15s' } },
  script: [
    [
      55,
      (tenant) =>
        tenant.submit('good', { tasks: 2, taskDuration: '2s', maxParallelism: 1, value: 1.234567 }),
    ],
    [55, (tenant) => tenant.submit('broken', { retries: 1, annotations: { [OUTCOME]: 'fail' } })],
    [55, (tenant) => tenant.submit('dropped', { taskDuration: '1m', value: undefined })],
    [55, (tenant) => tenant.submit('hasty', { deadline: '1s' })],
    [61, (tenant) => tenant.remove('dropped')],
  ],
};

function expectAllWell(run, why) {
  expect(run.violations, why).toEqual([]);
  expect(
    ['good', 'broken', 'hasty'].map((name) => run.job(name).status),
    why,
  ).toMatchObject([
    { phase: 'Succeeded', failed: 0 },
    { phase: 'Failed', failed: 2 },
    { phase: 'Rejected' },
  ]);
}

describe(`with events that come late or twice (SEED=${SEED})`, () => {
  let undisturbed;
  beforeAll(async () => {
    undisturbed = await play(SCENARIO);
  });

  const striking = (fault, at) => ({
    ...SCENARIO,
    atWrite: (_, index) => (index === at ? fault : undefined),
  });

  test('each job meets its fate, and the auditor finds nothing', () => {
    expectAllWell(undisturbed);
    expect(undisturbed.terms).toBe(1);
    expect(['good', 'dropped'].map((name) => reasonOf(undisturbed.job(name)))).toEqual([
      'PromiseKept',
      'Deleted',
    ]);
    expect(undisturbed.rentals.map(({ status }) => status.reason)).toEqual(['Idle']);
    expect(undisturbed.journal.state.now('period')).toHaveLength(2);
  });

  test('the seed decides every write and its time, after a crash too', async () => {
    const crash = striking('stop after', Math.floor(undisturbed.writes.length / 3));
    const { writes } = await play(crash);

    expect((await play(crash)).writes).toEqual(writes);
    expect((await play({ ...crash, seed: SEED + 1 })).writes).not.toEqual(writes);
  });

  // A stop loses all that is in memory, so one just after a write is also one before the next.
  // Each gap between two writes is therefore played once, and the seed says at which end.
  test(
    'a stop before or after any write loses nothing and doubles nothing',
    { timeout: 900_000 },
    async () => {
      const { writes } = undisturbed;
      for (let gap = 0; gap <= writes.length; gap++) {
        const isBefore = gap === 0 || (gap < writes.length && (gap + SEED) % 2 === 0);
        const [fault, index] = isBefore ? ['stop before', gap] : ['stop after', gap - 1];

        const run = await play(striking(fault, index));

        expect(run.writes.slice(0, index + 1)).toEqual(writes.slice(0, index + 1));
        expect(run.terms).toBe(2);
        expectAllWell(run, `${fault} ${writes[index]}`);
      }
    },
  );

  test('nor does losing the reply to every write', async () => {
    const tried = new Set();
    const atWrite = ({ method, path, body }) => {
      const write = JSON.stringify([method, path, body]);
      if (tried.has(write)) return undefined;
      tried.add(write);
      return 'lose reply';
    };

    expectAllWell(await play({ ...SCENARIO, atWrite }));
  });
});

describe('a purchase that is cut short', () => {
  const script = [[1, (tenant) => tenant.submit('only')]];
  const pool = { maxNodes: 1, billing: { increment: '1m', minimum: '1m' }, pricePerHour: 60 };
  const isPurchase = ({ method, path }) => method === 'POST' && path.endsWith('/nodes');

  function atFirstPurchase(fault, then) {
    let purchases = 0;
    return (request, _, run) => {
      if (!isPurchase(request) || purchases++ > 0) return undefined;
      then?.(run);
      return fault;
    };
  }

  async function takeNodeAway({ journal }) {
    const [{ metadata }] = journal.state.now('node');

    await journal.client.delete(NODES, metadata);
  }

  test('is billed if its node comes and goes while nobody leads', async () => {
    const atWrite = atFirstPurchase('stop after');
    const run = await play({ script, pool, atWrite, whileDown: takeNodeAway });

    expect(run.violations).toEqual([]);
    expect(run.rentals[0].status).toMatchObject({ reason: 'PurchaseUnconfirmed', cost: 1 });
    expect(run.job('only').status.phase).toBe('Succeeded');
  });

  test('is not made again if its reply is lost and its node is seen to go', async () => {
    const atWrite = atFirstPurchase('lose reply', (run) =>
      run.turns.after(0, () => takeNodeAway(run)),
    );
    const run = await play({ script, pool, atWrite });

    expect(run.violations).toEqual([]);
    expect(run.rentals[0].status).toMatchObject({ reason: 'NodeNeverJoined', cost: 1 });
  });

  test('is free if the provider refuses it', async () => {
    const availability = {
      from: '2030-01-01T00:00:00Z',
      step: '10s',
      nodes: [0, 1, 1, 1, 1, 1, 1, 1, 1],
    };
    const run = await play({
      script,
      pool: { ...pool, provider: { simulated: { availability } } },
    });

    expect(run.violations).toEqual([]);
    expect(run.rentals[0].status).toMatchObject({ reason: 'PurchaseFailed', cost: 0 });
  });
});

test.each([1, 2, 3])(
  'the default Market keeps early promises on a full pool through a crash, seed %i',
  async (seed) => {
    const jobs = [
      [3, '100s'],
      [2, '40s'],
      [4, '30s'],
      [1, '90s'],
    ];
    const played = await play({
      seed,
      market: { slot: '1m', margin: undefined },
      pool: { maxNodes: 1 },
      limit: 1200,
      script: jobs.map(([tasks, taskDuration], i) => [
        1 + i,
        (tenant) => tenant.submit(`job-${i}`, { tasks, taskDuration, promise: 'Earliest' }),
      ]),
      atWrite: (_, index) => (index === 8 * seed ? 'stop after' : undefined),
    });

    expect(played.terms).toBeGreaterThan(1);
    expect(jobs.map((_, i) => reasonOf(played.job(`job-${i}`)))).toEqual(
      jobs.map(() => 'PromiseKept'),
    );
    expect(played.violations).toEqual([]);
  },
);
