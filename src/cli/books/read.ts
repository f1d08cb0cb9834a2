import type { AccountingPeriod } from '../../api/accounting-period.ts';
import { type Budget, BUDGET_NAME } from '../../api/budget.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Client } from '../../kube/client.ts';
import type { Connection } from '../../kube/connect.ts';
import { unlessForbidden } from '../../kube/errors.ts';
import { BUDGETS, LEDGER_PAGES, PERIODS, STATEMENTS } from '../../operator/kinds.ts';
import { type Page, pageOf } from './line-rows.ts';
import { goesByLabel, needsLines, type Question } from './question.ts';

/** As much of the books as the user may read. */
export interface Books {
  /** Unset for a tenant, whose pages are its namespace's Statements. */
  readonly periods?: readonly AccountingPeriod[];
  readonly pages: readonly Page[];
  /** Always set for a tenant. */
  readonly namespace?: string;
  readonly budget?: Budget['spec'];
}

/** Node time is carried from period to period, so earlier jobs have a part in a span's rent. */
const LONGEST_CARRY: Seconds = 31 * 86_400;

export async function readBooks(
  connection: Connection,
  question: Question,
  chosenNamespace?: string,
): Promise<Books> {
  const { client } = connection;
  const periods = await client.list(PERIODS).catch(unlessForbidden);
  const namespace = periods ? chosenNamespace : connection.namespace;
  const budget = namespace === undefined ? undefined : await budgetOf(client, namespace);
  const pages: Page[] = [];
  if (periods && !needsLines(question)) return { periods, pages, namespace, budget };
  const dividesRent = goesByLabel(question) && namespace === undefined;
  const { labelSelector } = question.span.startingEarlier(dividesRent ? LONGEST_CARRY : 0);
  // The seller's own pages outlive a customer's namespace.
  const batches = periods
    ? client.pages(LEDGER_PAGES, { labelSelector })
    : client.pages(STATEMENTS, { namespace, labelSelector });
  for await (const { items } of batches)
    for (const object of items) pages.push(pageOf(object, namespace));
  return { periods, pages, namespace, budget };
}

async function budgetOf(client: Client, namespace: string): Promise<Budget['spec'] | undefined> {
  const budget = await client
    .find(BUDGETS, { namespace, name: BUDGET_NAME })
    .catch(unlessForbidden);
  return budget?.spec;
}
