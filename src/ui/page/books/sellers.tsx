import type { VNode } from 'preact';
import type { BookRow, SellersBooks } from '../../protocol.ts';
import { money } from '../format.ts';
import { changeQuery } from '../location.ts';
import { colour } from '../parts/canvas.ts';
import { Chart } from '../parts/chart.tsx';
import { Choice } from '../parts/choice.tsx';
import { Card, Empty, Figures, Legend } from '../parts/layout.tsx';
import { Table } from '../parts/table.tsx';
import { Budgets } from './budgets.tsx';
import {
  byCurrency,
  JOB_COLUMNS,
  moneyColumn,
  nameColumn,
  promisesFigure,
  Rejections,
  startOf,
  total,
} from './tables.tsx';

const IDLE_TIME = [
  ['', 'Without idle time'],
  ['shared', 'With idle time shared'],
] as const;

const RENT_COLUMNS = [moneyColumn('Rent', 'rent'), moneyColumn('Revenue', 'revenue')];

const PERIOD_COLUMNS = [
  { title: 'Start, in UTC', cell: periodOf },
  moneyColumn('Income', 'income'),
  ...RENT_COLUMNS,
  ...JOB_COLUMNS,
];

const NAMESPACE_COLUMNS = [
  nameColumn('Namespace'),
  moneyColumn('Spent', 'income'),
  ...RENT_COLUMNS,
  ...JOB_COLUMNS,
];

const POOL_COLUMNS = [
  nameColumn('Pool'),
  moneyColumn('Rent', 'rent'),
  moneyColumn('Not used by any job', 'idle'),
];

export function Sellers({ books, idle }: { books: SellersBooks; idle?: string }): VNode {
  const { period, namespace, pool, reason, budgets } = books;
  if (!period.some(({ submitted = 0, rent }) => submitted > 0 || rent > 0)) {
    return (
      <Empty title="The books are empty for this time">
        They fill as jobs are answered and nodes are rented.
      </Empty>
    );
  }
  return (
    <>
      {byCurrency(period).map(([currency, periods]) => (
        <Totals currency={currency} periods={periods} />
      ))}
      <Card title="By namespace">
        <Choice
          label="Idle time"
          options={IDLE_TIME}
          chosen={idle}
          onChoose={(chosen) => changeQuery({ idle: chosen })}
        />
        <Table label="Namespaces" columns={NAMESPACE_COLUMNS} rows={namespace} />
        <small>
          What a namespace has spent is the cluster's income. Its rent is the node time that its
          jobs used{idle ? ", and as large a share of each pool's idle time" : ''}.
        </small>
      </Card>
      <Budgets budgets={budgets} />
      <Card title="By pool">
        <Table label="Pools" columns={POOL_COLUMNS} rows={pool} />
        <small>A job's use counts once the job has ended.</small>
      </Card>
      <Rejections rows={reason} />
      <Card title="By period">
        <Table label="Periods" columns={PERIOD_COLUMNS} rows={period.toReversed()} />
      </Card>
    </>
  );
}

function Totals({ currency, periods }: { currency: string; periods: readonly BookRow[] }): VNode {
  const bars = (key: 'income' | 'rent', fill: string): object => ({
    type: 'bar',
    data: periods.map((row) => row[key]),
    color: colour(fill),
    barMaxWidth: 28,
  });
  return (
    <div class="card">
      <Figures
        of={[
          ['Income', money(total(periods, 'income'), currency)],
          ['Rent', money(total(periods, 'rent'), currency)],
          ['Revenue', money(total(periods, 'revenue'), currency)],
          promisesFigure(periods),
        ]}
      />
      {periods.length > 1 && (
        <>
          <Chart
            label="Income and rent by period, as in the table below"
            categories={periods.map(startOf)}
            series={() => [bars('income', 'running'), bars('rent', 'idle')]}
          />
          <Legend of={{ running: 'Income', idle: 'Rent' }} />
        </>
      )}
    </div>
  );
}

function periodOf(row: BookRow): string {
  return row.state === 'open' ? `${startOf(row)} (open)` : startOf(row);
}
