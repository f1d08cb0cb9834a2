import { describe, expect, it } from 'vitest';
import { toTimestamp } from '../../api/timestamp.ts';
import { nodeList } from './node-list.ts';

const START = 1_900_000_000;
const at = (minutes) => START + 60 * minutes;

/** Rented at minute 0 for an hour, and ready at minute 2. */
const rental = {
  metadata: { name: 'r1' },
  spec: {
    pool: 'small',
    plannedNode: '0',
    rentedAt: toTimestamp(at(0)),
    pricePerHour: 6,
    billing: { increment: '1h', minimum: '1h' },
  },
  status: { phase: 'Ready', node: 'n1', readyAt: toTimestamp(at(2)) },
};

const reservation = { pool: 'small', nodes: '0-1', start: at(40), tasks: 2, taskSeconds: 300 };
const job = {
  metadata: { namespace: 'film', name: 'render' },
  status: { phase: 'Running', schedule: { reservations: [reservation] } },
};

function listAtMinute20(work) {
  const sources = { rentals: [rental], jobs: [job], work, currency: 'USD', now: at(20) };
  return nodeList(sources, { page: 0 });
}

const inMinutes = ({ spans }) =>
  spans.map(({ use, from, until }) => `${use} ${(from - START) / 60}-${(until - START) / 60}`);

describe('the list of nodes', () => {
  const running = { node: 'n1', job: 'film/render', from: at(5), expectedUntil: at(30) };

  it('divides paid time into work, plans and idle time, and prices the idle time', () => {
    const list = listAtMinute20({ completeSince: at(0), stretches: [running] });
    expect(list.rows.map(inMinutes)).toEqual([
      [
        'starting 0-2',
        'idle 2-5',
        'running 5-20',
        'planned 20-30',
        'idle 30-40',
        'planned 40-50',
        'idle 50-60',
      ],
      ['planned 40-50'],
    ]);
    expect(list).toMatchObject({
      held: 1,
      planned: 1,
      rentPerHour: 6,
      idleSeconds: 23 * 60,
      idleRent: 2.3,
    });
  });

  it('does not call time idle whose pods it could not have seen', () => {
    const list = listAtMinute20({ completeSince: at(10), stretches: [running] });
    expect(inMinutes(list.rows[0])[1]).toBe('unknown 2-5');
    expect(list.idleSeconds).toBe(20 * 60);
  });
});
