import { expect, it } from 'vitest';
import { toTimestamp } from '../../api/timestamp.ts';
import { Span } from '../books/span.ts';
import { bookedRent, sellersBooks } from './books.ts';

const DAY = 86_400;

function period(day, rent, cost) {
  return {
    spec: { start: toTimestamp(day * DAY), end: toTimestamp((day + 1) * DAY), currency: 'USD' },
    status: {
      pools: { small: { rent } },
      namespaces: { film: { cost, costByPool: { small: cost } } },
    },
  };
}

it("gives Nodes the open period's unused rent, as Books has it", () => {
  const [periods, now] = [[period(0, 100, 10), period(1, 7.2, 3.17)], 1.5 * DAY];
  const { pool } = sellersBooks({ periods, budgets: [] }, new Span({ at: now, isRelative: true }));
  expect(pool).toMatchObject([{ rent: 7.2, idle: 4.03 }]);
  expect(bookedRent(periods, now)).toEqual({ rent: 7.2, unused: 4.03 });
});
