// The stored books and the budgets that rest on them, played on a virtual clock.
import { describe, expect, test } from 'vitest';
import { linesOf } from '../../../src/api/ledger-lines.ts';
import { EVENTS } from '../../../src/kube/kinds.ts';
import {
  BUDGETS,
  JOBS,
  LEDGER_PAGES,
  MARKETS,
  MEMORIES,
  PERIODS,
  RENTALS,
  STATEMENTS,
} from '../../../src/operator/kinds.ts';
import { START } from './lockstep/play.ts';
import { useStage } from './lockstep/stage.ts';
import { messageOf, micros, reasonOf } from './workbench.ts';

const jobLinesOf = (page) => linesOf(page).filter(({ type }) => type === 'job');

const play = useStage();

const MARKET = { name: 'default' };
/** A job pays 50, so the second is one too many. */
const LIMITED = { spendingLimits: { perNamespace: 60 } };

const submitting = (at, name, options) => [at, (tenant) => tenant.submit(name, options)];
const editing = (at, spec) => [at, ({ client }) => client.patch(MARKETS, MARKET, { spec })];
const crashing = (at) => [at, (_, running) => running.crash()];
const reasonsOf = (run, ...names) => names.map((name) => reasonOf(run.job(name)));
const periodsOf = (run) =>
  run.journal.state
    .now('period')
    .toSorted((a, b) => Date.parse(a.spec.start) - Date.parse(b.spec.start));

/** A step that notes the objects of a kind, since the cluster is emptied when the play ends. */
function reading(at, kind, into) {
  return [at, async ({ client }) => into.push(...(await client.list(kind)))];
}

async function deleteAll(client, kind) {
  for (const { metadata } of await client.list(kind)) await client.delete(kind, metadata);
}

/** As Velero does by default: with new UIDs, and no statuses. */
async function restoreWithoutStatuses(client, kinds) {
  for (const kind of kinds) {
    for (const { metadata, spec } of await client.list(kind)) {
      const { name, namespace, labels, annotations, finalizers } = metadata;
      if (finalizers) await client.patch(kind, metadata, { metadata: { finalizers: null } });
      await client.delete(kind, metadata);
      const restored = { name, namespace, labels, annotations, finalizers };
      await client.create(kind, { metadata: restored, spec });
    }
  }
}

test.for(['Berlin', 'Local', '+01:00'])('the time zone %s is refused', async (timeZone) => {
  let refusal;
  const edit = ({ client }) =>
    client
      .patch(MARKETS, MARKET, { spec: { spendingLimits: { timeZone } } })
      .catch((error) => (refusal = error));

  await play({ script: [[1, edit]] });

  expect(refusal.message).toContain('must be a time zone such as Europe/Berlin');
});

test('a line outlives its job, and the copy of it shows no cost', async () => {
  const [pages, statements] = [[], []];
  const labelled = (tenant) => {
    const job = tenant.manifest('paid', { ttlSecondsAfterFinished: 0 });
    job.metadata.labels = { team: 'trailers', other: 'x' };
    return tenant.client.create(JOBS, job);
  };
  const run = await play({
    market: { bookedLabels: ['team'], terms: { markup: 1 } },
    script: [
      [1, labelled],
      submitting(15, 'metered', { value: undefined, taskDuration: '3s' }),
      submitting(30, 'huge', { cpu: '64', value: 7 }),
      reading(40, LEDGER_PAGES, pages),
      reading(40, STATEMENTS, statements),
    ],
  });

  const lines = pages.flatMap(jobLinesOf);
  expect(lines).toMatchObject([
    { name: 'paid', reason: 'PromiseKept', price: 50, paid: 50, promise: 'kept' },
    { name: 'metered', paid: run.job('metered').status.paid },
    { name: 'huge', phase: 'Rejected', reason: 'FitsNoPool', value: 7, paid: 0 },
  ]);
  expect(lines[0].labels).toEqual({ team: 'trailers' });
  expect(lines[1].paid / lines[1].seller.cost).toBeCloseTo(2, 2);
  expect(statements.flatMap(linesOf)).toEqual(
    lines.map((line) => ({ ...line, seller: undefined })),
  );
  expect(periodsOf(run)[0].status.rejections).toEqual({ FitsNoPool: { jobs: 1, value: 7 } });
});

test('a restore without statuses keeps the books and the budget, and books no rent twice', async () => {
  let before;
  const run = await play({
    market: { spendingLimits: { perNamespace: 60, per: 'Month' }, accountingPeriod: '30s' },
    pool: { billing: { increment: '1s', minimum: '2m' } },
    script: [submitting(1, 'first'), crashing(40), submitting(65, 'second')],
    whileDown: (running) => {
      [before] = periodsOf(running);
      const kinds = [JOBS, RENTALS, PERIODS, LEDGER_PAGES, MEMORIES];
      return restoreWithoutStatuses(running.journal.client, kinds);
    },
  });

  const periods = periodsOf(run);
  const rent = periods.reduce((sum, { status }) => sum + micros(status.rent), 0);
  expect(run.terms).toBe(2);
  expect(before.status).toMatchObject({ closed: true, income: 50 });
  expect(periods[0].status).toEqual(before.status);
  expect(rent).toBe(micros(run.rentals.at(-1).status.cost));
  expect(reasonOf(run.job('second'))).toBe('NamespaceSpendingLimit');
});

describe('an edit of the Market', () => {
  test('of its currency, before any job, leaves no books in the old one', async () => {
    const run = await play({ script: [editing(5, { currency: 'EUR' }), submitting(8, 'first')] });

    expect(run.terms).toBe(1);
    expect(run.violations).toEqual([]);
    expect(periodsOf(run)).toMatchObject([{ spec: { currency: 'EUR' }, status: { income: 50 } }]);
  });

  test.for([{ currency: 'EUR' }, { accountingPeriod: '720h' }, { accountingPeriod: '20s' }])(
    'to %o ends the open period, and renews no budget even after a crash',
    async (edit) => {
      const run = await play({
        market: LIMITED,
        // The node is held across the edit.
        pool: { billing: { increment: '10s', minimum: '30s' } },
        script: [
          submitting(1, 'first'),
          editing(15, edit),
          submitting(15, 'second'),
          crashing(25),
          submitting(45, 'third'),
        ],
      });

      const [cut, next] = periodsOf(run);
      expect(run.violations).toEqual([]);
      expect(reasonsOf(run, 'second', 'third')).toEqual(Array(2).fill('NamespaceSpendingLimit'));
      expect(cut).toMatchObject({
        spec: { currency: 'USD' },
        status: { income: 50, closed: true },
      });
      expect(next.spec).toMatchObject({ start: cut.spec.end, currency: edit.currency ?? 'USD' });
      expect(Date.parse(cut.spec.end) - START).toBeLessThan(18_000);
    },
  );
});

test.for([PERIODS, LEDGER_PAGES])(
  'deleting the $plural loses no total, and renews no budget',
  async (kind) => {
    const run = await play({
      market: LIMITED,
      script: [submitting(1, 'first'), crashing(20), submitting(45, 'second')],
      whileDown: ({ journal }) => deleteAll(journal.client, kind),
    });

    expect(reasonOf(run.job('second'))).toBe('NamespaceSpendingLimit');
    expect(periodsOf(run)).toMatchObject([{ status: { submitted: 2, income: 50 } }]);
  },
);

test.for(['job', 'rent'])(
  'an upgrade books no %s twice that an earlier release had entered with a receipt',
  async (type) => {
    let hasLine = false;
    let hasStopped = false;
    /** The leader stops between the period's write and that of the line's source. */
    const atWrite = ({ path, body }) => {
      if (path.includes('ledgerpages')) hasLine ||= linesOf(body).at(-1).type === type;
      if (hasStopped || !hasLine || !/accountingperiods.*status/.test(path)) return undefined;
      hasStopped = true;
      return 'stop after';
    };
    const asEarlierRelease = async ({ journal: { client, state }, rentals }) => {
      const line = (await client.list(LEDGER_PAGES)).flatMap(linesOf).at(-1);
      const receipts = [line.uid ?? `${rentals[0].metadata.uid}@${line.until}`];
      await deleteAll(client, LEDGER_PAGES);
      const status = { pages: null, receipts };
      await client.patchStatus(PERIODS, state.now('period')[0].metadata, { status });
    };

    const run = await play({
      market: LIMITED,
      pool: { billing: { increment: '10s', minimum: '10s' } },
      script: [submitting(1, 'first'), submitting(40, 'second')],
      atWrite,
      whileDown: asEarlierRelease,
    });

    expect(run.terms).toBe(2);
    expect(run.violations).toEqual([]);
    expect(messageOf(run.job('second'))).toContain('has 10.00 USD left');
  },
);

test('a limit on rent takes the job that pays much, and names no amount to the one it refuses', async () => {
  const run = await play({
    pool: { pricePerHour: 3600 },
    market: { spendingLimits: { rent: 100 } },
    script: [
      submitting(1, 'rich', { value: 400 }),
      submitting(20, 'long', { value: 4000, taskDuration: '5m' }),
    ],
  });

  expect(reasonsOf(run, 'rich', 'long')).toEqual(['PromiseKept', 'ClusterSpendingLimit']);
  expect(messageOf(run.job('long'))).not.toContain('USD');
});

test("a namespace's Budget says what is left of its month, and warns", async () => {
  const [budgets, events, afterwards] = [[], [], []];
  const month = { per: 'Month', timeZone: 'America/New_York' };
  await play({
    market: { spendingLimits: { ...month, perNamespace: 60, cluster: 62, warnAt: 0.8 } },
    script: [
      submitting(1, 'first'),
      reading(20, BUDGETS, budgets),
      reading(20, EVENTS, events),
      editing(21, { spendingLimits: null }),
      reading(30, BUDGETS, afterwards),
    ],
  });

  const span = { start: '2029-12-01T05:00:00Z', end: '2030-01-01T05:00:00Z' };
  const warned = events.filter(({ reason }) => reason === 'NearSpendingLimit');
  expect(budgets.map(({ spec }) => spec)).toEqual([
    { ...span, currency: 'USD', limit: 60, spent: 50, left: 10, warning: true },
  ]);
  expect(warned.map(({ involvedObject }) => involvedObject.kind).sort()).toEqual([
    'Budget',
    'Market',
  ]);
  expect(warned.filter(({ message }) => message.includes('USD'))).toMatchObject([
    { involvedObject: { kind: 'Budget' } },
  ]);
  expect(afterwards).toEqual([]);
});

test('a stream of jobs fills pages of a bounded size, and shares their writes', async () => {
  const [pages, statements] = [[], []];
  // Long labels fill a page with fewer jobs.
  const keys = Array.from(
    { length: 8 },
    (_, n) => `${'k'.repeat(60)}.${'k'.repeat(60)}.${'k'.repeat(60)}/${n}`,
  );
  const labels = Object.fromEntries(keys.map((key) => [key, 'v'.repeat(63)]));
  const burst = (name) => async (tenant) => {
    for (let n = 0; n < 30; n++) {
      const { metadata, spec } = tenant.manifest(`${name}-${n}`, { cpu: '64' });
      await tenant.client.create(JOBS, { metadata: { ...metadata, labels }, spec });
    }
  };
  const run = await play({
    market: { bookedLabels: keys },
    script: [
      [1, burst('early')],
      [2, burst('late')],
      reading(90, LEDGER_PAGES, pages),
      reading(90, STATEMENTS, statements),
    ],
  });

  const writesTo = (plural) => run.writes.filter((write) => write.split(' ')[2].includes(plural));
  expect(run.violations).toEqual([]);
  expect(pages.map(({ spec }) => spec.number)).toEqual([0, 1]);
  expect(JSON.stringify(linesOf(pages[0])).length).toBeLessThan(132 * 1024);
  expect([pages, statements].map((each) => each.flatMap(jobLinesOf).length)).toEqual([60, 60]);
  expect(writesTo('ledgerpages').length).toBeLessThan(60);
});

test('pages and Statements go with their period', async () => {
  const [pages, statements] = [[], []];
  const run = await play({
    market: { accountingPeriod: '20s', retention: { periods: 2 } },
    script: [
      submitting(1, 'early'),
      submitting(41, 'late'),
      reading(55, LEDGER_PAGES, pages),
      reading(55, STATEMENTS, statements),
    ],
  });

  expect(periodsOf(run)).toHaveLength(2);
  for (const each of [pages, statements]) {
    expect(each.flatMap(jobLinesOf).map(({ name }) => name)).toEqual(['late']);
  }
});
