import { CsvError, parse } from 'csv-parse/sync';
import { nearest, spellingDistance } from '../api/nearest.ts';
import { InputError } from './error.ts';
import { requireUnicode, type Source } from './source.ts';

const DELIMITERS = [',', ';', '\t', '|'];
const MOST_LINES_ABOVE_HEADER = 50;

export interface TableRow<Column extends string> {
  readonly line: number;
  /** Trimmed. An empty cell is absent. */
  readonly cells: Partial<Record<Column, string>>;
}

export interface Table<Column extends string> {
  readonly headerLine: number;
  readonly delimiter: string;
  readonly columns: readonly Column[];
  /** Headings that are neither a known column nor a likely misspelling of one. */
  readonly ignored: readonly string[];
  readonly rows: readonly TableRow<Column>[];
}

interface Header {
  readonly line: number;
  readonly delimiter: string;
  readonly headings: readonly string[];
}

/** The first line that names two known columns, in any case and spacing. A title may be above. */
export function findHeader({ text }: Source, known: readonly string[]): Header | undefined {
  for (const [index, content] of text.split('\n', MOST_LINES_ABOVE_HEADER).entries()) {
    for (const delimiter of DELIMITERS) {
      const headings = content.split(delimiter);
      if (headings.filter((heading) => columnFor(heading, known)).length < 2) continue;
      return { line: index + 1, delimiter, headings };
    }
  }
  return undefined;
}

export function parseTable<Column extends string>(
  source: Source,
  known: readonly Column[],
): Table<Column> {
  requireUnicode(source);
  const header = findHeader(source, known);
  if (!header) {
    throw new InputError(source.name, 1, `found no header; the columns are ${known.join(', ')}`);
  }
  const [first, ...records] = recordsOf(source, header);
  const headings = first?.fields ?? [];
  const byPosition = headings.map((heading) => columnFor(heading, known));
  const columns = byPosition.filter((column) => column !== undefined);
  const ignored = headings.filter((heading, index) => heading && !byPosition[index]);
  const fault = faultInHeader(columns, ignored, known);
  if (fault) throw new InputError(source.name, header.line, fault);

  const rows = records
    .filter(({ fields }) => fields.some(Boolean) && fields.join() !== headings.join())
    .map(({ line, fields }) => {
      if (fields.some((field, index) => field && index >= headings.length)) {
        const cause = `has ${fields.length} cells, and the header has ${headings.length}`;
        throw new InputError(source.name, line, `${cause}; quote a cell that holds the delimiter`);
      }
      const cells: TableRow<Column>['cells'] = {};
      for (const [index, column] of byPosition.entries()) {
        if (column && fields[index]) cells[column] = fields[index];
      }
      return { line, cells };
    });
  return { headerLine: header.line, delimiter: header.delimiter, columns, ignored, rows };
}

function recordsOf({ name, text }: Source, header: Header): { line: number; fields: string[] }[] {
  const above = header.line - 1;
  const records: { line: number; fields: string[] }[] = [];
  try {
    parse(text.split('\n').slice(above).join('\n'), {
      delimiter: header.delimiter,
      relax_column_count: true,
      relax_quotes: true,
      ltrim: header.delimiter !== '\t',
      on_record: (fields, { lines }) => {
        records.push({ line: above + lines, fields: fields.map((field) => field.trim()) });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const line = (records.at(-1)?.line ?? above) + 1;
    throw new InputError(name, line, `not valid CSV: ${error.message.split(':')[0] ?? ''}`);
  }
  return records;
}

function faultInHeader(
  columns: readonly string[],
  ignored: readonly string[],
  known: readonly string[],
): string | undefined {
  const repeated = columns.find((column, index) => columns.indexOf(column) !== index);
  if (repeated) return `two columns are named ${repeated}`;
  const absent = known.filter((column) => !columns.includes(column));
  for (const heading of ignored) {
    const meant = nearest(plain(heading), absent);
    if (meant && isLikelyMeant(plain(heading), meant)) {
      return `unknown column ${JSON.stringify(heading)}; did you mean ${meant}?`;
    }
  }
  return undefined;
}

/** A slip of a letter or two, or the name with a unit after it. */
function isLikelyMeant(heading: string, column: string): boolean {
  const slips = column.length > 4 ? 2 : 1;
  return spellingDistance(heading, column) <= slips || heading.startsWith(plain(column));
}

function columnFor<Column extends string>(
  heading: string,
  known: readonly Column[],
): Column | undefined {
  return known.find((column) => plain(column) === plain(heading));
}

function plain(heading: string): string {
  return heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}
