import { largest, least } from '../engine/lists.ts';
import type { Resources, Seconds } from '../engine/model.ts';
import { dateOrderOf, parseDate } from './dates.ts';
import { InputError } from './error.ts';
import { groupBy } from './groups.ts';
import {
  parseCount,
  parseElapsed,
  parseMemory,
  parseNodeCount,
  parseTimeLimit,
  parseTres,
} from './slurm.ts';
import type { Source } from './source.ts';
import { findHeader, parseTable, readCell, type Table, type TableRow } from './table.ts';
import { type JobDraft, draftOfRecord, toWorkload, type Workload } from './workload.ts';

const COLUMNS = [
  'JobID',
  'JobIDRaw',
  'JobName',
  'Submit',
  'Eligible',
  'Start',
  'End',
  'Elapsed',
  'ElapsedRaw',
  'Timelimit',
  'TimelimitRaw',
  'NCPUS',
  'AllocCPUS',
  'ReqCPUS',
  'NNodes',
  'AllocNodes',
  'ReqMem',
  'AllocTRES',
  'ReqTRES',
  'State',
] as const;

type Column = (typeof COLUMNS)[number];

export const SACCT_COMMAND =
  'sacct --allusers --allocations --starttime now-30days --parsable2 ' +
  '--format JobID,JobName,Submit,Eligible,Start,End,Elapsed,Timelimit,AllocTRES';

/** What sacct prints for a time that has not come. */
const NO_TIME = /^(unknown|none|invalid)$/i;
const ALIGNED_HEADER = /^.*\bJobID\b.*\n-+( -+)+ *$/m;

/** One row: a job, or one element of an array. */
interface Allocation {
  readonly id: string;
  readonly name?: string;
  readonly arrival: Seconds;
  readonly start?: Seconds;
  readonly elapsed: Seconds;
  readonly timeLimit?: Seconds;
  readonly nodes: number;
  readonly perNode: Resources;
  readonly statesCores: boolean;
}

/** Our own CSV may carry Slurm's columns too, but only ours has an arrival. */
export function isSacct(source: Source): boolean {
  const columns = findHeader(source, [...COLUMNS, 'arrival'])?.columns ?? [];
  if (columns.includes('arrival')) return false;
  return columns.some((column) => column.startsWith('JobID')) || ALIGNED_HEADER.test(source.text);
}

/** What Slurm's `sacct` prints with `--parsable2` or `--parsable`. */
export function parseSacct(source: Source): Workload {
  const table = tableOf(source);
  const jobRows = table.rows.filter((row) => !idOf(row).includes('.'));
  const jobIds = new Set(jobRows.map(idOf));
  const strays = table.rows.filter((row) => !jobIds.has(idOf(row).replace(/\..*/, '')));
  const order = dateOrderOf(jobRows.flatMap(({ cells }) => Object.values(cells)));
  const parseTime = (text: string): Seconds | undefined => {
    if (NO_TIME.test(text)) return undefined;
    return /^\d{9,10}$/.test(text) ? Number(text) : parseDate(text, order);
  };
  const allocations = withoutRepeats(jobRows.map((row) => allocationIn(source, row, parseTime)));
  const ran = allocations.filter((each) => typeof each !== 'string');
  const skipped = [
    ...allocations.filter((each) => typeof each === 'string'),
    ...strays.map(() => 'a step without its job'),
  ];
  const notes = [...table.notes, ...assumptions(table, ran)];
  return { ...toWorkload([...jobsOf(ran).map(toDraft), ...skipped], notes), isRecord: true };
}

function tableOf(source: Source): Table<Column> {
  const fail = (line: number | undefined, cause: string): never => {
    throw new InputError(source.name, line, `${cause}; export with: ${SACCT_COMMAND}`);
  };
  if (ALIGNED_HEADER.test(source.text)) fail(undefined, 'is in columns that cut long values off');
  const format = { columns: COLUMNS, key: 'JobID', label: 'JobName', isExported: true } as const;
  const table = parseTable(source, format);
  const has = (...columns: Column[]): boolean => columns.some((c) => table.columns.includes(c));
  if (!has('Submit', 'Eligible', 'Start')) fail(table.headerLine, 'has no Submit column');
  if (!has('Elapsed', 'ElapsedRaw') && !(has('Start') && has('End'))) {
    fail(table.headerLine, 'has no Elapsed column');
  }
  return table;
}

/** `7310`, `7310_4` in an array, `7310+1` in a heterogeneous job, or `7310.batch` for a step. */
function idOf({ cells, line }: TableRow<Column>): string {
  return cells.JobID ?? cells.JobIDRaw ?? `line-${line}`;
}

/** The row, or the cause for which it is skipped. */
function allocationIn(
  source: Source,
  row: TableRow<Column>,
  parseTime: (text: string) => Seconds | undefined,
): Allocation | string {
  const cell = <T>(column: Column, read: (text: string) => T): T | undefined =>
    readCell(source, row, column, read);
  const [start, end] = [cell('Start', parseTime), cell('End', parseTime)];
  const between = start === undefined || end === undefined ? undefined : end - start;
  // Start and End are local times, so Elapsed is the one that is right when the clocks change.
  const elapsed = cell('ElapsedRaw', parseCount) ?? cell('Elapsed', parseElapsed) ?? between;
  const unfinished = whyUnfinished(row, elapsed);
  if (unfinished !== undefined || elapsed === undefined) return unfinished ?? 'never started';
  return {
    id: idOf(row),
    name: row.cells.JobName,
    // A job that waits for another is eligible only once that has ended.
    arrival: cell('Eligible', parseTime) ?? cell('Submit', parseTime) ?? start ?? NaN,
    start,
    elapsed,
    timeLimit: cell('Timelimit', parseTimeLimit) ?? cell('TimelimitRaw', parseTimeLimit),
    ...sizeIn(cell),
  };
}

function whyUnfinished({ cells }: TableRow<Column>, elapsed = 0): string | undefined {
  const { Start: start = '', End: end = '', State: state = '' } = cells;
  if (NO_TIME.test(start) || /^PENDING/i.test(state)) return 'never started';
  if (NO_TIME.test(end) || /^(RUNNING|SUSPENDED)/i.test(state)) return 'still running';
  // Older releases give a job that was cancelled in the queue the time of that as its start.
  const wasAllocated = /^(COMPLETED|FAILED)/i.test(state) || (!state && 'AllocTRES' in cells);
  return elapsed > 0 || wasAllocated ? undefined : 'never started';
}

function sizeIn(
  cell: <T>(column: Column, read: (text: string) => T) => T | undefined,
): Pick<Allocation, 'nodes' | 'perNode' | 'statesCores'> {
  const tres = cell('AllocTRES', parseTres) ?? cell('ReqTRES', parseTres) ?? {};
  const first = (columns: Column[], read: (text: string) => number): number | undefined =>
    columns.map((column) => cell(column, read)).find(Boolean);
  const nodes = tres.nodes ?? first(['NNodes', 'AllocNodes'], parseNodeCount) ?? 1;
  const stated = tres.cpus ?? first(['NCPUS', 'AllocCPUS', 'ReqCPUS'], parseCount);
  const cpus = stated ?? nodes;
  const memory = tres.memory ?? cell('ReqMem', (text) => parseMemory(text, { cpus, nodes }));
  const perNode = {
    cpu: Math.ceil(cpus / nodes),
    ...(memory && { memory: Math.ceil(memory / nodes) }),
    ...(tres.gpus && { 'nvidia.com/gpu': Math.ceil(tres.gpus / nodes) }),
  };
  return { nodes, perNode, statesCores: stated !== undefined };
}

/** Exports of days that follow one another both list a job that ran over midnight. */
function withoutRepeats(rows: readonly (Allocation | string)[]): (Allocation | string)[] {
  const seen = new Set<string>();
  return rows.map((row) => {
    if (typeof row === 'string') return row;
    const key = `${row.id} ${row.start ?? row.arrival}`;
    if (seen.has(key)) return 'listed twice';
    seen.add(key);
    return row;
  });
}

/** The elements of an array make one job. */
function jobsOf(allocations: readonly Allocation[]): Allocation[][] {
  return [...groupBy(allocations, (each) => /^(\d+)_/.exec(each.id)?.[1] ?? each).values()];
}

function toDraft(elements: readonly Allocation[]): JobDraft | string {
  const first = least(elements, ({ arrival }) => arrival);
  if (!first) return 'never started';
  const number = first.id.replace(/_.*/, '');
  return draftOfRecord({
    id: first.name ? `${first.name}-${number}` : `job-${number}`,
    arrival: first.arrival,
    requests: first.perNode,
    times: elements.flatMap(({ nodes, elapsed }) => Array<Seconds>(nodes).fill(elapsed)),
    estimate: largest(elements, ({ timeLimit = 0 }) => timeLimit),
  });
}

function assumptions({ columns }: Table<Column>, ran: readonly Allocation[]): string[] {
  const lacks = (pattern: RegExp): boolean => !columns.some((column) => pattern.test(column));
  const notes = {
    'a job with no NCPUS or AllocTRES takes one core': ran.some(({ statesCores }) => !statesCores),
    'has no ReqMem or AllocTRES column, so memory plays no part': lacks(/Mem|TRES/),
    'has no JobID column, so the elements of an array are separate jobs': lacks(/^JobID$/),
    'a job on several nodes is replayed as one task for each, and these need not start together':
      ran.some(({ nodes }) => nodes > 1),
  };
  return Object.entries(notes).flatMap(([note, applies]) => (applies ? [note] : []));
}
