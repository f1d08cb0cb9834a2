import fc from 'fast-check';
import { expect, test } from 'vitest';
import { T0 } from '../testing/builders.ts';
import { Ledger, unsettled } from './ledger.ts';
import { periodAt, periodNamed } from './period.ts';

const NOTHING = new Map();
const paid = (receipt, namespace, income) => ({
  receipt,
  job: {
    namespace,
    figures: { submitted: 1, accepted: 1, satisfied: 1, income, bestRevenue: income },
  },
});

test('an entry counts once, also after the ledger has been stored and read again', () => {
  const ledger = new Ledger();
  ledger.enter(paid('a', 'films', 1_500_000));
  const reread = new Ledger(ledger.toStatus(NOTHING, 1));

  reread.enter(paid('a', 'films', 1_500_000));

  expect(reread.toStatus(NOTHING, 1)).toMatchObject({ submitted: 1, income: 1.5, receipts: ['a'] });
});

test("keeps each namespace's cost by pool, also after it has been stored and read again", () => {
  const used = (receipt, costs) => ({
    receipt,
    job: { namespace: 'films', figures: {}, costByPool: new Map(Object.entries(costs)) },
  });
  const ledger = new Ledger();
  ledger.enter(used('a', { big: 1_000_000, small: 5 }));
  const reread = new Ledger(ledger.toStatus(NOTHING, 1));

  reread.enter(used('b', { big: 500_000 }));

  const { costByPool } = reread.toStatus(NOTHING, 1).namespaces.films;
  expect(costByPool).toEqual({ big: 1.5, small: 0.000005 });
});

test('live jobs and held nodes show in the totals, but are not read back as final', () => {
  const ledger = new Ledger();
  ledger.enter({
    ...paid('a', 'films', 4_000_000),
    pools: { big: { rent: 1_000_000, paidSeconds: 9 } },
  });
  const final = ledger.toStatus(NOTHING, 0.5);
  ledger.addJobs('films', unsettled(1, 7_000_000));

  const status = ledger.toStatus(new Map([['big', 1_000_000]]), 0.5);

  expect(status).toMatchObject({ submitted: 2, committed: 7, rent: 2, revenue: 2 });
  expect(status).toMatchObject({ satisfaction: 1, objective: 0.75 });
  expect(new Ledger(status).toStatus(NOTHING, 0.5)).toEqual(final);
});

test('no millionth is lost however often the books are stored', () => {
  const property = fc.property(fc.array(fc.nat({ max: 1e9 }).map((n) => n * 997)), (amounts) => {
    let status = {};
    amounts.forEach((amount, n) => {
      const ledger = new Ledger(JSON.parse(JSON.stringify(status)));
      ledger.enter(paid(`${n}`, `team-${n % 3}`, amount));
      status = ledger.toStatus(NOTHING, 1);
    });
    expect(Math.round((status.income ?? 0) * 1e6)).toBe(amounts.reduce((a, b) => a + b, 0));
  });
  fc.assert(property, { seed: 1 });
});

test('past a thousand namespaces the rest share a line, and its spending limit', () => {
  const ledger = new Ledger();
  for (let n = 0; n < 1500; n++) ledger.addJobs(`team-${n}`, unsettled(1, 1));

  const { namespaces, submitted } = ledger.toStatus(NOTHING, 1);

  expect([Object.keys(namespaces).length, submitted]).toEqual([1001, 1500]);
  expect([ledger.committed('team-0'), ledger.committed('team-1400')]).toEqual([1, 500]);
});

test.each([1, 1.5, 600, 86_400, 30 * 86_400])('a period of %d s is known by its name', (length) => {
  const period = periodAt(T0 + 12_346.7, length);

  expect(period.name).toMatch(/^[a-z0-9][a-z0-9.-]*[a-z0-9]$/);
  expect(periodNamed(period.name)).toEqual(period);
});
