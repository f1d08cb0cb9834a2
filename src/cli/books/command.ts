import { Command, Option } from 'commander';
import { sum } from '../../engine/lists.ts';
import type { Connection } from '../../kube/connect.ts';
import { POOLS } from '../../operator/kinds.ts';
import { onCluster } from '../cluster.ts';
import {
  examples,
  outputOption,
  parsedBy,
  withClusterOptions,
  type NamespaceOptions,
} from '../options.ts';
import { printNote, type DataFormat } from '../output.ts';
import { toCsv } from './csv.ts';
import { bookedPrice, focusRows, paymentItem, rentItem, type FocusItem } from './focus.ts';
import { jobsIn } from './line-rows.ts';
import { notesOn } from './notes.ts';
import { printReport } from './print.ts';
import { goesByLabel, parseGrouping, type Grouping, type Question } from './question.ts';
import { readBooks, type Books } from './read.ts';
import { reportOn, requireSeller } from './report.ts';
import { dividePeriods } from './rows.ts';
import { parseInstant, Span, type Instant } from './span.ts';

interface BooksOptions extends NamespaceOptions {
  readonly by: Grouping;
  readonly since?: Instant;
  readonly until?: Instant;
  readonly shareIdle?: boolean;
  readonly account?: string;
  readonly output?: DataFormat | 'csv' | 'focus';
}

export function booksCommand(): Command {
  const by =
    'one row for each period, namespace, pool, pipeline, job, reason for rejection, or label=KEY';
  const command = new Command('books')
    .summary('show income, rent and promises kept')
    .description(
      'Show income, rent, revenue, satisfaction and promises kept. With rights in only one ' +
        'namespace, show what it has paid and what is left of its budget.',
    )
    .addOption(
      new Option('--by <what>', by)
        .argParser(parsedBy(parseGrouping))
        .default({ by: 'period' }, 'period'),
    )
    .option(
      '--since <when>',
      'only periods that start, or jobs answered, from then on: a date, a time, or 7d for a week ago',
      parsedBy(parseInstant),
    )
    .option('--until <when>', 'only those before this', parsedBy(parseInstant))
    .option('-n, --namespace <name>', "only this namespace's jobs")
    .option('--share-idle', "add each pool's idle time to the rent of those who used the pool")
    .addOption(outputOption('csv', 'focus'))
    .option(
      '--account <id>',
      "with -o focus: the billing account (default: the cluster's address)",
    );
  return withClusterOptions(command)
    .addHelpText(
      'after',
      examples(
        'pjob books',
        'pjob books --by pool --since 7d',
        'pjob books --by pipeline --since 30d',
        'pjob books --by job -n acme --since 2030-01-01 --until 2030-02-01 -o csv > acme.csv',
        'pjob books --by label=team --share-idle --since 2030-01-01 --until 2030-02-01',
        'pjob books --since 2030-01-01 --until 2030-02-01 -o focus > january-focus.csv',
      ),
    )
    .action(showBooks);
}

async function showBooks(options: BooksOptions, command: Command): Promise<void> {
  const { since, until, namespace, output } = options;
  const conflict = conflictIn(options);
  if (conflict) command.error(`error: ${conflict}`);
  const span = new Span(since, until);
  const question = { ...options.by, span, sharesIdle: options.shareIdle };
  await onCluster(options, async (connection) => {
    const books = await readBooks(connection, question, namespace);
    if (question.sharesIdle || question.by === 'pool') requireSeller(books);
    if (output === 'focus') await printFocus(connection, books, question, options.account);
    else printReport(reportOn(books, question), books.budget, output);
    for (const note of notesOn(books, question)) printNote(note);
  });
}

function conflictIn(options: BooksOptions): string | undefined {
  const { since, until, namespace, shareIdle, account, output } = options;
  const { by } = options.by;
  const isFocus = output === 'focus';
  if (since && until && since.at > until.at) return '--since is later than --until';
  if (account !== undefined && !isFocus) return '--account needs -o focus';
  if (isFocus && (goesByLabel({ by }) || by === 'reason'))
    return `-o focus does not go with --by ${by}`;
  if (by === 'pool' && namespace !== undefined && !isFocus)
    return '--by pool does not go with --namespace, since nodes are shared';
  const hasUsers =
    namespace === undefined
      ? by === 'namespace' || goesByLabel({ by })
      : by === 'namespace' || by === 'period';
  if (shareIdle && !hasUsers && (!isFocus || by === 'job'))
    return '--share-idle needs --by namespace, --by pipeline or label=KEY without --namespace, or -o focus';
  return undefined;
}

/** The rent, by period, pool and namespace. For a tenant, or by job, it is what jobs have paid. */
async function printFocus(
  connection: Connection,
  books: Books,
  question: Question,
  account = new URL(connection.server).host,
): Promise<void> {
  const items =
    books.periods && question.by !== 'job'
      ? await rentItems(connection, books, question)
      : jobsIn(books.pages, question.span)
          .filter(({ phase }) => phase !== 'Rejected')
          .map(paymentItem);
  process.stdout.write(toCsv(focusRows(items, account)));
  const odd = items.find(({ currency }) => !/^[A-Z]{3}$/.test(currency));
  if (odd)
    printNote(`FOCUS wants a currency code such as USD, and the books have "${odd.currency}".`);
}

async function rentItems(
  { client }: Connection,
  books: Books,
  { span, sharesIdle }: Question,
): Promise<FocusItem[]> {
  const periods = requireSeller(books);
  const charges = dividePeriods(periods, span, { sharesIdle }).charges.filter(
    ({ namespace }) => namespace === (books.namespace ?? namespace),
  );
  const pools = charges.every(bookedPrice) ? [] : await client.list(POOLS);
  const prices = new Map(pools.map(({ metadata, spec }) => [metadata.name, spec.pricePerHour]));
  const unsettled = sum(periods, ({ status }) => status?.unsettled ?? 0);
  if (unsettled > 0)
    printNote(`The node time of jobs that have not ended (${unsettled}) shows as idle.`);
  return charges.map((charge) => rentItem(charge, prices.get(charge.pool)));
}
