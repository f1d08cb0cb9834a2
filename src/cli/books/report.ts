// Which rows and columns answer a question.
import type { AccountingPeriod } from '../../api/accounting-period.ts';
import type { UsersOf } from './charges.ts';
import {
  type GroupOf,
  groupRows,
  jobRow,
  jobsIn,
  labelOf,
  ownRows,
  reasonRows,
  usersByGroup,
} from './line-rows.ts';
import { pipelineOf, pipelineRows } from './pipelines.ts';
import type { Question } from './question.ts';
import type { Books } from './read.ts';
import { type DividedPeriods, dividePeriods, namespaceRows, periodRows, poolRows } from './rows.ts';
import type { Row } from './totals.ts';

export interface Report {
  readonly columns: readonly string[];
  /** Each has the columns as its keys, in order. */
  readonly rows: readonly Row[];
}

const COUNTS = ['submitted', 'accepted', 'satisfaction', 'promisesKept', 'promisesBroken'];
const SELLERS_TOTALS = [...COUNTS, 'income', 'rent', 'revenue', 'currency'];
const CUSTOMERS_TOTALS = [...COUNTS, 'paid', 'currency'];
const JOB = ['decidedAt', 'namespace', 'job', 'phase', 'reason', 'promisedBy', 'completionTime'];
const PAYMENT = ['tasks', 'succeeded', 'value', 'price', 'paid'];

export function reportOn(books: Books, question: Question): Report {
  const [columns, rows] = answer(books, question);
  const picked = (row: Row): Row => Object.fromEntries(columns.map((key) => [key, row[key]]));
  return { columns, rows: rows.map(picked) };
}

function answer(books: Books, question: Question): [string[], Row[]] {
  const { periods, pages, namespace } = books;
  const { by, span, sharesIdle } = question;
  const totals = sharesIdle ? [...SELLERS_TOTALS, 'used', 'idle'] : SELLERS_TOTALS;
  const divided = (usersOf?: UsersOf): DividedPeriods =>
    dividePeriods(requireSeller(books), span, { sharesIdle, usersOf });
  // One namespace's lines are a statement for its customer, whoever prints them.
  const isStatement = namespace !== undefined;
  const groupTotals = isStatement ? CUSTOMERS_TOTALS : totals;
  const grouped = (groupOf: GroupOf): Row[] =>
    isStatement
      ? groupRows(jobsIn(pages, span), groupOf)
      : namespaceRows(divided(usersByGroup(pages, groupOf))).map((row) => ({
          ...row,
          group: row.namespace,
        }));

  switch (by) {
    case 'job': {
      const cost = isStatement ? [] : ['cost'];
      return [[...JOB, ...PAYMENT, ...cost, 'currency', 'uid'], jobsIn(pages, span).map(jobRow)];
    }
    case 'reason':
      return [[by, 'rejected', 'value', 'currency'], reasonRows(jobsIn(pages, span))];
    case 'label': {
      const rows = grouped((job) => labelOf(job, question.key));
      return [[by, ...groupTotals], rows.map((row) => ({ ...row, label: row.group }))];
    }
    case 'pipeline': {
      const rows = pipelineRows(grouped(pipelineOf), jobsIn(pages, span));
      return [['namespace', by, 'runs', ...groupTotals], rows];
    }
    case 'pool':
      return [[by, 'rent', 'currency', 'used', 'idle'], poolRows(divided())];
    case 'namespace':
    case 'period':
      if (!periods && isStatement)
        return [[by, ...CUSTOMERS_TOTALS], ownRows(pages, span, by, namespace)];
      return by === 'period'
        ? [[by, 'state', ...totals], periodRows(divided(), namespace)]
        : [[by, ...totals], namespaceRows(divided(), namespace)];
  }
}

export function requireSeller({ periods }: Books): readonly AccountingPeriod[] {
  if (periods) return periods;
  throw new Error('rent is shown only to those who may list accountingperiods');
}
