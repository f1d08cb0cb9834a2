import type { VNode } from 'preact';
import type { BookedJobRow, OwnBooks } from '../../protocol.ts';
import { clock, money } from '../format.ts';
import { Card, Empty, Figures } from '../parts/layout.tsx';
import { type Column, Pager, Table } from '../parts/table.tsx';
import { Budget } from './budgets.tsx';
import {
  byCurrency,
  JOB_COLUMNS,
  moneyColumn,
  promisesFigure,
  Rejections,
  startOf,
  total,
} from './tables.tsx';

const PERIOD_COLUMNS = [
  { title: 'Start, in UTC', cell: startOf },
  ...JOB_COLUMNS,
  moneyColumn('Paid', 'income'),
];

const LINE_COLUMNS: Column<BookedJobRow>[] = [
  { title: 'Job', cell: ({ name }) => name },
  { title: 'Answered', cell: ({ decidedAt }) => clock(decidedAt) },
  { title: 'Outcome', cell: ({ phase, reason }) => `${phase}: ${reason}` },
  { title: 'Price', cell: ({ price, currency }) => money(price, currency), style: 'number' },
  { title: 'Paid', cell: ({ paid, currency }) => money(paid, currency), style: 'number' },
];

/** What one namespace has paid. It has nothing of what nodes cost. */
export function Own({ books }: { books: OwnBooks }): VNode {
  const { budget, period } = books;
  return (
    <>
      {budget && <Budget budget={budget} />}
      {period.length > 0 ? (
        <Payments books={books} />
      ) : (
        <Empty title="The books are empty for this time">
          A job is entered once it has been rejected or has ended.
        </Empty>
      )}
    </>
  );
}

function Payments({ books }: { books: OwnBooks }): VNode {
  const { period, reason, jobs, page, matching } = books;
  return (
    <>
      {byCurrency(period).map(([currency, rows]) => (
        <div class="card">
          <Figures of={[['Paid', money(total(rows, 'income'), currency)], promisesFigure(rows)]} />
        </div>
      ))}
      <Card title="By job">
        <Table label="Jobs" columns={LINE_COLUMNS} rows={jobs} />
        <Pager page={page} matching={matching} />
      </Card>
      <Rejections rows={reason} />
      <Card title="By period">
        <Table label="Periods" columns={PERIOD_COLUMNS} rows={period.toReversed()} />
      </Card>
    </>
  );
}
