import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LABELS } from '../../api/names.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import { groupBy } from '../../engine/lists.ts';
import { Ledger } from '../../operator/books/ledger.ts';
import { pageOf as storedPage } from '../../operator/books/pages.ts';
import { jobLine, rentLine } from '../../operator/books/testing/lines.ts';
import { pjob } from '../testing/pjob.ts';
import { pageOf } from './line-rows.ts';
import { notesOn } from './notes.ts';
import { parseInstant, Span } from './span.ts';
import { expectViewsToAgree, view } from './testing/agreement.ts';

const DAY = 86_400;
const timeOf = (day) => Date.UTC(2030, 0, 1) / 1000 + day * DAY;
const days = (since, until) => new Span({ at: timeOf(since) }, { at: timeOf(until) });
const ALL = new Span();

const job = (changes) => ({
  namespace: 'film',
  team: 'a',
  pool: 'p',
  cost: 0,
  paid: 0,
  ...changes,
});

function lineOf(given, day, i) {
  const { namespace, team, pool, cost, paid, rejected, value, after = 0.5 } = given;
  const ending = rejected
    ? { phase: 'Rejected', reason: rejected, paid: 0, seller: { cost: 0, bestRevenue: 0 } }
    : { paid, seller: { cost, costByPool: { [pool]: cost }, bestRevenue: 0 } };
  const decidedAt = toTimestamp(timeOf(day + after));
  const labels = given.labels ?? (team && { team });
  return jobLine({ namespace, name: `job-${i}`, labels, value, decidedAt, ...ending });
}

/** What the operator stores for these days, each given as its rent by pool and its jobs. */
function stored(given) {
  const books = { periods: [], ledgerPages: [], statements: [] };
  given.forEach(([rents, jobs], day) => {
    const jobLines = jobs.map((each, i) => lineOf(each, day, i));
    const rentLines = Object.entries(rents).map(([pool, rent]) => rentLine({ pool, rent }));
    const lines = [...jobLines, ...rentLines];
    const [name, start, end] = [`day-${day}`, timeOf(day), timeOf(day + 1)];
    const period = { name, start, end, currency: 'USD' };
    books.periods.push({
      metadata: { name },
      spec: { start: toTimestamp(start), end: toTimestamp(end), currency: 'USD' },
      status: { ...Ledger.of(lines).toStatus(new Map(), 0), pages: 1 },
    });
    books.ledgerPages.push(storedPage(period, 0, lines));
    for (const [namespace, own] of groupBy(jobLines, (line) => line.namespace)) {
      const copies = own.map((line) => ({ ...line, seller: undefined }));
      books.statements.push(storedPage(period, 0, copies, namespace));
    }
  });
  return books;
}

function asSeller(given, namespace?) {
  const { periods, ledgerPages } = stored(given);
  return { periods, namespace, pages: ledgerPages.map((each) => pageOf(each, namespace)) };
}

const cells = (rows, ...columns) => rows.map((row) => columns.map((column) => row[column]));

describe("a customer's statement", () => {
  const jobs = [
    job({ paid: 5, cost: 1, after: 0.9 }),
    job({ paid: 7, cost: 2, after: 0.1 }),
    job({ paid: 9, namespace: 'lab' }),
  ];
  const books = asSeller([[{ p: 4 }, jobs]], 'film');

  it('has its own jobs in order, from the very moment asked for', () => {
    expect(cells(view(books, ALL, 'job'), 'job', 'paid')).toEqual([
      ['job-1', 7],
      ['job-0', 5],
    ]);
    expect(cells(view(books, days(0, 0.9), 'job'), 'paid')).toEqual([[7]]);
    expect(cells(view(books, days(0.9, 1), 'job'), 'paid')).toEqual([[5]]);
  });

  it.each(['job', 'label=team'])(
    "by %s has nothing of the seller's cost, though she prints it",
    (by) => {
      const columnsOf = (some) => Object.keys(view(some, ALL, by)[0]);
      const secret = (column) => ['cost', 'rent', 'revenue'].includes(column);
      expect(columnsOf(books).filter(secret)).toEqual([]);
      expect(columnsOf(asSeller([[{ p: 4 }, jobs]])).some(secret)).toBe(true);
    },
  );

  it('says when it is not final, or lacks what an earlier release booked', () => {
    const some = asSeller([[{}, jobs]], 'film');
    const notes = () => notesOn(some, { by: 'job', span: ALL }).join();
    expect(notes()).toBe('');
    some.periods[0].status.namespaces.film.unsettled = 2;
    some.periods[0].status.pages = undefined;
    expect(notes()).toMatch(/have not ended \(2\).*earlier release/);
  });
});

it('counts a period that lies across two months in the first alone, and says so', () => {
  const books = asSeller([[{ p: 1 }, [job({ paid: 5 })]]]);
  const [first, second] = [days(-9, 0.25), days(0.25, 9)];
  expect([first, second].map((span) => view(books, span, 'period').length)).toEqual([1, 0]);
  expect(notesOn(books, { by: 'period', span: second })).toEqual([expect.stringContaining('cuts')]);
});

it("says where a namespace's totals may be among those of others", () => {
  const day = [{}, [job({ namespace: '(others)' }), job({})]];
  const notes = (namespace) => notesOn(asSeller([day], namespace), { by: 'period', span: ALL });
  expect([notes('film'), notes('lab')]).toEqual([[], [expect.stringContaining('(others)')]]);
});

it('has the period under way in the last hour', () => {
  const now = Date.now() / 1000;
  const period = { start: toTimestamp(now - DAY), end: toTimestamp(now + DAY) };
  expect(new Span(parseInstant('1h')).hasPeriod(period)).toBe(true);
});

it('counts rejections by reason, with the value that was turned away', () => {
  const jobs = [
    job({ rejected: 'ValueTooLow', value: 0.1 }),
    job({ rejected: 'ValueTooLow', value: 0.2 }),
  ];
  const books = asSeller([[{}, [...jobs, job({ rejected: 'FitsNoPool' }), job({ value: 9 })]]]);
  expect(cells(view(books, ALL, 'reason'), 'reason', 'rejected', 'value')).toEqual([
    ['FitsNoPool', 1, 0],
    ['ValueTooLow', 2, 0.3],
  ]);
});

it("shares a pool's idle time among its users alone, by their node time", () => {
  const jobs = [
    job({ cost: 3 }),
    job({ cost: 1, namespace: 'lab' }),
    job({ cost: 2, namespace: 'web', pool: 'q' }),
  ];
  const books = asSeller([[{ p: 8, q: 2, unused: 5 }, jobs]]);
  const rows = view(books, ALL, 'namespace', { sharesIdle: true });
  expect(cells(rows, 'namespace', 'rent', 'idle')).toEqual([
    ['(idle)', 5, 5],
    ['film', 6, 3],
    ['lab', 2, 1],
    ['web', 2, 0],
  ]);
});

it("gives a job's node time after midnight to its own team, and not to the next day's", () => {
  const books = asSeller([
    [{ p: 2 }, [job({ cost: 10 })]],
    [{ p: 12 }, [job({ cost: 1, team: 'b' }), job({ cost: 2, team: undefined })]],
  ]);
  expect(cells(view(books, days(1, 2), 'label=team'), 'label', 'rent')).toEqual([
    ['', 2],
    ['a', 8],
    ['b', 1],
  ]);
  expect(notesOn(books, { by: 'label', key: 'constructor', span: ALL })).toEqual([
    expect.stringContaining('bookedLabels'),
  ]);
});

it("counts each namespace's pipelines apart, and jobs that were booked with none", () => {
  const step = (run, changes) =>
    job({ labels: { [LABELS.run]: run, [LABELS.pipeline]: 'nightly' }, ...changes });
  const given = [
    [{ p: 8 }, [step('mon', { cost: 1, paid: 2 }), step('mon', { cost: 2, paid: 3 })]],
    [{ p: 20 }, [step('tue', { cost: 4, paid: 5 }), step('tue', { namespace: 'lab', cost: 7 })]],
    [{ p: 9 }, [job({ team: undefined, cost: 6, paid: 8 })]],
  ];
  const columns = ['namespace', 'pipeline', 'runs', 'submitted'];

  expect(cells(view(asSeller(given), ALL, 'pipeline'), ...columns, 'rent')).toEqual([
    ['', '', 0, 1, 6],
    ['film', 'nightly', 2, 3, 7],
    ['lab', 'nightly', 1, 1, 7],
  ]);
  expect(cells(view(asSeller(given, 'film'), ALL, 'pipeline'), ...columns, 'paid')).toEqual([
    ['', '', 0, 1, 8],
    ['film', 'nightly', 2, 3, 10],
  ]);
});

it('gives the same amounts in every view and format, for any span', () => {
  const money = fc.nat(5e8).map((micros) => micros / 1e6);
  const pool = fc.constantFrom('p', 'q');
  const anyJob = fc.record({
    namespace: fc.constantFrom('film', 'lab', 'web'),
    team: fc.constantFrom('a', 'b', undefined),
    rejected: fc.constantFrom(undefined, undefined, 'ValueTooLow', 'NoCapacity'),
    after: fc.constantFrom(0, 0.5),
    ...{ pool, cost: money, paid: money, value: money },
  });
  const day = fc.tuple(fc.dictionary(pool, money), fc.array(anyJob, { maxLength: 5 }));
  const property = fc.property(
    fc.array(day, { maxLength: 4 }),
    fc.nat(3),
    fc.nat(4),
    (given, since, length) => expectViewsToAgree(stored(given), days(since, since + length)),
  );
  fc.assert(property, { seed: 1, numRuns: 100 });
});

it.each([
  ['--by label', 'or label=KEY'],
  ['--by label=', 'or label=KEY'],
  ['--since 2030-02-01 --until 2030-01-01', 'later than --until'],
  ['--share-idle', '--share-idle needs'],
  ['--by job --share-idle -o focus', '--share-idle needs'],
  ['--by label=team -o focus', 'does not go with'],
])('refuses "%s" before it asks any cluster', async (flags, complaint) => {
  const { code, err } = await pjob('books', '--kubeconfig', '/nonexistent', ...flags.split(' '));
  expect([code, err]).toEqual([2, expect.stringContaining(complaint)]);
});
