import type { VNode } from 'preact';
import type { BudgetStanding } from '../../account.ts';
import { clock, money } from '../format.ts';
import { Card, Figures } from '../parts/layout.tsx';
import { type Column, Table } from '../parts/table.tsx';

const RUNNING_LOW = 'It is running low.';
const SPENT_NOTE = 'Unfinished jobs count too.';

const COLUMNS: readonly Column<BudgetStanding>[] = [
  { title: 'Namespace', cell: ({ namespace }) => namespace },
  { title: 'Left', cell: leftOf, style: 'number' },
  { title: 'Spent', cell: ({ spent, currency }) => money(spent, currency), style: 'number' },
  { title: 'Limit', cell: ({ limit, currency }) => money(limit, currency), style: 'number' },
  { title: 'Renews', cell: ({ end }) => clock(end), style: 'number' },
];

export function Budget({ budget }: { budget: BudgetStanding }): VNode {
  const { namespace, left, spent, limit, currency, warning, end } = budget;
  return (
    <Card title={`Budget of ${namespace}`}>
      <Figures
        of={[
          ['Left', money(left, currency), warning ? RUNNING_LOW : undefined],
          ['Spent', money(spent, currency), SPENT_NOTE],
          ['Limit', money(limit, currency)],
          ['Renews', clock(end)],
        ]}
      />
    </Card>
  );
}

export function Budgets({ budgets }: { budgets: readonly BudgetStanding[] }): VNode | null {
  if (budgets.length === 0) return null;
  return (
    <Card title="Budgets">
      <Table label="Spending limits" columns={COLUMNS} rows={budgets} />
      <small>{SPENT_NOTE}</small>
    </Card>
  );
}

function leftOf({ left, currency, warning }: BudgetStanding): VNode {
  return (
    <>
      {money(left, currency)}
      {warning && <small class="problem">{RUNNING_LOW}</small>}
    </>
  );
}
