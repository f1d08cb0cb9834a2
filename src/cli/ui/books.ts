import type { AccountingPeriod } from '../../api/accounting-period.ts';
import type { Budget } from '../../api/budget.ts';
import type { Statement } from '../../api/ledger-page.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { sum } from '../../engine/lists.ts';
import type { Seconds } from '../../engine/model.ts';
import {
  type BookedRent,
  type BookRow,
  type OwnBooks,
  PAGE_SIZE,
  type SellersBooks,
} from '../../ui/protocol.ts';
import { jobsIn, ownRows, type Page, pageOf, reasonRows } from '../books/line-rows.ts';
import {
  dividePeriods,
  namespaceRows,
  periodRows,
  poolRows,
  rejectionRows,
} from '../books/rows.ts';
import { Span } from '../books/span.ts';
import type { Row } from '../books/totals.ts';
import { standingOf } from '../views/account.ts';

/** The page asks every second, and few Statements change. */
const unpacked = new WeakMap<Statement, Page>();

/** The rows of `pjob books`. */
export function sellersBooks(
  { periods, budgets }: { periods: readonly AccountingPeriod[]; budgets: readonly Budget[] },
  span: Span,
  sharesIdle = false,
): SellersBooks {
  const divided = dividePeriods(periods, span, { sharesIdle });
  return {
    period: named('period', periodRows(divided)),
    namespace: named('namespace', namespaceRows(divided)),
    pool: named('pool', poolRows(divided)),
    reason: named('reason', rejectionRows(divided)),
    budgets: budgets.map(standingOf).sort((a, b) => a.left - b.left),
  };
}

/** The open period's rent by the books, which alone know what each pod's share of a node cost. */
export function bookedRent(periods: readonly AccountingPeriod[], now: Seconds): BookedRent {
  const open = dividePeriods(periods, new Span({ at: now, isRelative: true }));
  const pools = named('pool', poolRows(open));
  return { rent: sum(pools, ({ rent }) => rent), unused: sum(pools, ({ idle = 0 }) => idle) };
}

/** The same for a tenant, with one page of its jobs, the newest first. */
export function ownBooks(
  own: { namespace: string; statements: readonly Statement[]; budget?: Budget },
  span: Span,
  page = 0,
): OwnBooks {
  const { namespace, budget } = own;
  const pages = own.statements.map(unpack).filter(({ period }) => span.hasPeriod(period));
  const jobs = jobsIn(pages, new Span()).reverse();
  return {
    onlyNamespace: namespace,
    budget: budget && standingOf(budget),
    period: named('period', ownRows(pages, span, 'period', namespace)),
    reason: named('reason', reasonRows(jobs)),
    jobs: jobs.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE).map((job) => {
      const { name, phase, reason, price, paid, currency } = job;
      const decidedAt = parseTimestamp(job.decidedAt);
      return { name, phase, reason, decidedAt, price, paid, currency };
    }),
    page,
    matching: jobs.length,
  };
}

function unpack(statement: Statement): Page {
  const page = unpacked.get(statement) ?? pageOf(statement);
  unpacked.set(statement, page);
  return page;
}

function named(key: string, rows: readonly Row[]): BookRow[] {
  return rows.map((row) => ({ ...row, name: row[key] }) as BookRow);
}
