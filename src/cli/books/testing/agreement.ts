import { parse } from 'csv-parse/sync';
import { expect, vi } from 'vitest';
import { ownBooks, sellersBooks } from '../../ui/books.ts';
import { toCsv } from '../csv.ts';
import { focusRows, rentItem } from '../focus.ts';
import { pageOf } from '../line-rows.ts';
import { printReport } from '../print.ts';
import { parseGrouping } from '../question.ts';
import { reportOn } from '../report.ts';
import { dividePeriods } from '../rows.ts';

/** In millionths. */
export const totalOf = (rows, column) =>
  rows.reduce((sum, row) => sum + Math.round((row[column] ?? 0) * 1e6), 0);

/** A view's rows, once it is checked that its table and its CSV print their amounts. */
export function view(books, span, by, options = {}) {
  const report = reportOn(books, { ...parseGrouping(by), span, ...options });
  if (report.rows.length === 0) return [];
  const [table] = printed(report).split('\n\n');
  const [headings, ...lines] = table
    .trimEnd()
    .split('\n')
    .map((line) => line.split(/ +/));
  const csv = parse(printed(report, 'csv'), { columns: true });
  for (const column of ['income', 'paid', 'rent', 'idle']) {
    if (!report.columns.includes(column)) continue;
    const amounts = report.rows.map((row) => row[column]);
    const position = headings.indexOf(column.toUpperCase());
    expect(lines.map((cells) => Number(cells[position]))).toEqual(amounts);
    expect(csv.map((row) => Number(row[column]))).toEqual(amounts);
  }
  return report.rows;
}

function printed(report, output?) {
  let text = '';
  const spy = vi.spyOn(process.stdout, 'write').mockImplementation((more) => !!(text += more));
  printReport(report, undefined, output);
  spy.mockRestore();
  return text;
}

/** Holds every view of a span against the periods' own totals. Its edges must be periods' edges. */
export function expectViewsToAgree({ periods, ledgerPages, statements }, span) {
  const seller = { periods, pages: ledgerPages.map((each) => pageOf(each)) };
  const stored = periods.filter(({ spec }) => span.has(spec.start)).map(({ status }) => status);
  const [rent, income] = [totalOf(stored, 'rent'), totalOf(stored, 'income')];
  const by = (grouping, options?) => view(seller, span, grouping, options);
  const items = dividePeriods(periods, span).charges.map((charge) => rentItem(charge));
  const focus = parse(toCsv(focusRows(items, 'account')), { columns: true });
  const page = sellersBooks({ periods, budgets: [] }, span);
  const [namespaces, labels, pools] = [by('namespace'), by('label=team'), by('pool')];
  const shared = ['namespace', 'label=team'].map((each) => by(each, { sharesIdle: true }));

  expect(pools.filter(({ used, idle }) => used < 0 || idle < 0)).toEqual([]);
  for (const users of [namespaces, labels, page.namespace])
    expect(totalOf(users, 'rent') + totalOf(pools, 'idle')).toBe(rent);
  for (const rows of [by('period'), pools, ...shared, page.period, page.pool])
    expect(totalOf(rows, 'rent')).toBe(rent);
  expect(totalOf(focus, 'BilledCost')).toBe(rent);
  for (const rows of [by('period'), namespaces, labels, page.period, page.namespace])
    expect(totalOf(rows, 'income')).toBe(income);
  expect(totalOf(by('job'), 'paid')).toBe(income);
  expect(page.reason).toMatchObject(by('reason'));

  for (const row of namespaces) {
    const { namespace } = row;
    const ownRows = namespaces.filter((each) => each.namespace === namespace);
    const exported = focus.filter(({ SubAccountId }) => SubAccountId === namespace);
    expect(totalOf(exported, 'BilledCost')).toBe(totalOf(ownRows, 'rent'));

    const own = statements.filter(({ metadata }) => metadata.namespace === namespace);
    const tenant = { namespace, pages: own.map((each) => pageOf(each)) };
    for (const grouping of ['period', 'namespace', 'job', 'label=team'])
      expect(totalOf(view(tenant, span, grouping), 'paid')).toBe(totalOf(ownRows, 'income'));
    const { period } = ownBooks({ namespace, statements: own }, span);
    expect(totalOf(period, 'income')).toBe(totalOf(ownRows, 'income'));
  }
}
