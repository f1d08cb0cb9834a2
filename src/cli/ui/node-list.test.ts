import { describe, expect, it } from 'vitest';
import { toTimestamp } from '../../api/timestamp.ts';
import { nodeList } from './node-list.ts';
import { stretchesOf } from './work-log.ts';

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
    allocatable: { cpu: 4 },
    startupTime: '2m',
    billing: { increment: '1h', minimum: '1h' },
  },
  status: { phase: 'Ready', node: 'n1', readyAt: toTimestamp(at(2)) },
};

const reservation = { pool: 'small', nodes: '0-1', start: at(40), tasks: 2, taskSeconds: 300 };
const job = {
  metadata: { namespace: 'film', name: 'render' },
  status: { phase: 'Running', schedule: { reservations: [reservation] } },
};

function listAtMinute20(work, rentals = [rental]) {
  const sources = { rentals, jobs: [job], work, currency: 'USD', now: at(20) };
  return nodeList(sources, { page: 0 });
}

const inMinutes = ({ spans }) =>
  spans.map(({ use, from, until }) => `${use} ${(from - START) / 60}-${(until - START) / 60}`);

describe('the list of nodes', () => {
  const running = {
    node: 'n1',
    job: 'film/render',
    use: 'running',
    pods: 1,
    requests: { cpu: 1 },
    from: at(5),
    expectedUntil: at(30),
  };

  it('divides paid time into work, plans and idle time', () => {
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
    expect(list).toMatchObject({ held: 1, planned: 1, rentPerHour: 6 });
  });

  it('does not call time idle whose pods it could not have seen', () => {
    const list = listAtMinute20({ completeSince: at(10), stretches: [running] });
    expect(inMinutes(list.rows[0])[1]).toBe('unknown 2-5');
  });

  it('says which jobs run on a node now, and how much of it they take', () => {
    const ended = { ...running, job: 'film/old', from: at(2), until: at(10) };
    const other = { ...running, job: 'lab/sweep', requests: { cpu: 2 } };
    const [row] = listAtMinute20({ completeSince: at(0), stretches: [ended, running, other] }).rows;
    expect(row.running).toMatchObject({ jobs: ['film/render', 'lab/sweep'], load: 0.75 });
  });

  it('counts no part of a boot as idle', () => {
    const booting = {
      ...rental,
      spec: { ...rental.spec, rentedAt: toTimestamp(at(19)) },
      status: {},
    };
    const [row] = listAtMinute20({ completeSince: at(0), stretches: [] }, [booting]).rows;
    expect(inMinutes(row)[0]).toBe('starting 19-21');
  });

  const time = (minutes) => toTimestamp(at(minutes));
  it.each([
    ['Pending', { waiting: { reason: 'ImagePullBackOff' } }, ['starting 5-20', 'idle 20-40']],
    [
      'Succeeded',
      { terminated: { startedAt: time(6), finishedAt: time(9) } },
      ['starting 5-6', 'running 6-9'],
    ],
  ])('draws a %s pod as running only while it ran', (phase, state, spans) => {
    const stretches = stretchesOf({
      job: 'render',
      metadata: { creationTimestamp: time(5) },
      spec: { nodeName: 'n1' },
      status: { phase, containerStatuses: [{ state }] },
    });
    const [row] = listAtMinute20({ completeSince: at(0), stretches }).rows;
    expect(inMinutes(row).slice(2, 4)).toEqual(spans);
  });
});
