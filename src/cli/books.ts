import { Command, Option } from 'commander';
import { isDuration, parseDuration } from '../api/duration.ts';
import { isTimestamp, parseTimestamp } from '../api/timestamp.ts';
import type { Seconds } from '../engine/model.ts';
import { PERIODS } from '../operator/kinds.ts';
import {
  bookRows,
  COLUMNS,
  GROUPINGS,
  MONEY_COLUMNS,
  type Grouping,
  type Row,
} from './books-rows.ts';
import { onCluster } from './cluster.ts';
import { toCsv, type Cell } from './csv.ts';
import {
  examples,
  outputOption,
  parsedBy,
  withClusterOptions,
  type NamespaceOptions,
} from './options.ts';
import { print, printData, printNote, showMoney, table, type DataFormat } from './output.ts';

interface BooksOptions extends NamespaceOptions {
  readonly by: Grouping;
  readonly since?: Seconds;
  readonly until?: Seconds;
  readonly output?: DataFormat | 'csv';
}

export function booksCommand(): Command {
  const command = new Command('books')
    .summary('show income, rent and promises kept')
    .description('Show income, rent, revenue, satisfaction and promises kept.')
    .addOption(new Option('--by <what>', 'one row for each').choices(GROUPINGS).default('period'))
    .option(
      '--since <when>',
      'only periods that end after this: a date, a time, or 7d for a week ago',
      parsedBy(instant),
    )
    .option('--until <when>', 'only periods that start before this', parsedBy(instant))
    .option('-n, --namespace <name>', "only this namespace's jobs")
    .addOption(outputOption('csv'));
  return withClusterOptions(command)
    .addHelpText(
      'after',
      examples(
        'pjob books',
        'pjob books --by pool --since 7d',
        'pjob books --by namespace --since 2030-01-01 --until 2030-02-01 -o csv > january.csv',
      ),
    )
    .action(books);
}

/** A date is its midnight in UTC, from which periods are counted too. */
function instant(text: string): Seconds {
  if (isDuration(text)) return Date.now() / 1000 - parseDuration(text);
  const timestamp = [text, `${text}T00:00:00Z`].find(isTimestamp);
  if (timestamp === undefined)
    throw new Error('Write it as 2030-01-31, 2030-01-31T18:00:00Z or 7d.');
  return parseTimestamp(timestamp);
}

async function books(options: BooksOptions, command: Command): Promise<void> {
  const { by, namespace, since = -Infinity, until = Infinity, output } = options;
  if (by === 'pool' && namespace !== undefined) {
    command.error('error: --by pool does not go with --namespace, since nodes are shared');
  }
  const periods = await onCluster(options, ({ client }) => client.list(PERIODS));
  const chosen = periods.filter(
    ({ spec }) => parseTimestamp(spec.end) > since && parseTimestamp(spec.start) < until,
  );
  const rows = bookRows(chosen, by, namespace);
  const columns = COLUMNS[by];
  if (output === 'csv') {
    process.stdout.write(toCsv([columns, ...rows.map((row) => columns.map((key) => row[key]))]));
  } else if (output) printData({ items: rows }, output);
  else if (rows.length === 0) printNote('The books hold nothing for this yet.');
  else print(booksTable(columns, rows));
}

function booksTable(columns: readonly string[], rows: readonly Row[]): string[] {
  const headings = columns.map((key) => key.replace(/^promises/, '').toUpperCase());
  return table([headings, ...rows.map((row) => columns.map((key) => shown(key, row[key])))]);
}

function shown(column: string, cell: Cell): string {
  if (typeof cell !== 'number') return cell ?? '-';
  if (column === 'satisfaction') return `${(cell * 100).toFixed(1)}%`;
  return MONEY_COLUMNS.includes(column) ? showMoney(cell) : String(cell);
}
